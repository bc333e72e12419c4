//! Both recurrences against the closed form, and the properties of the choice of degree.

use super::chebyshev::{self, Chebyshev};
use super::{Bounds, Costs, DensePencil, Interval, Pencil, cheapest_degree, newton, suitable_xi};
use crate::random::Random;
use crate::sparse::dot;

/// x p(x) from the trigonometric form of the Chebyshev polynomials.
fn closed_form(interval: Interval, degree: usize, x: f64) -> f64 {
    let order = (degree + 1) as f64;
    let chebyshev = |t: f64| {
        if t > 1.0 {
            (order * t.acosh()).cosh()
        } else {
            (order * t.acos()).cos()
        }
    };

    let at_x = chebyshev((interval.theta - x) / interval.delta);
    let at_zero = chebyshev(interval.theta / interval.delta);
    1.0 - at_x / at_zero
}

/// p(M⁻¹A)M⁻¹ r, as a sum over the eigenvectors.
fn by_eigenvectors(
    interval: Interval,
    degree: usize,
    eigenvalues: &[f64],
    eigenvectors: &[Vec<f64>],
    r: &[f64],
) -> Vec<f64> {
    let mut z = vec![0.0; r.len()];
    for (&eigenvalue, eigenvector) in eigenvalues.iter().zip(eigenvectors) {
        let weight = closed_form(interval, degree, eigenvalue) / eigenvalue * dot(eigenvector, r);
        for (z, entry) in z.iter_mut().zip(eigenvector) {
            *z += weight * entry;
        }
    }
    z
}

fn assert_close(found: &[f64], expected: &[f64], what: &str) {
    let tolerance = 1e-10 * dot(expected, expected).sqrt();
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() < tolerance, "{what}");
    }
}

#[test]
fn both_recurrences_give_the_closed_form_with_as_many_products_as_the_degree() {
    const SIZE: usize = 20;
    let bounds = Bounds {
        lower: 0.01,
        upper: 3.0,
    };
    let mut random = Random::new(1);

    for levels in 0..7 {
        let degree = (1 << levels) - 1;
        let eigenvalues: Vec<f64> = (0..SIZE)
            .map(|_| random.between(bounds.lower, bounds.upper))
            .collect();
        let (mut pencil, eigenvectors) = DensePencil::with_spectrum(&eigenvalues, &mut random);
        let interval = Interval::new(bounds, random.between(0.0, 0.02));
        let r: Vec<f64> = (0..SIZE).map(|_| random.between(-1.0, 1.0)).collect();
        let expected = by_eigenvectors(interval, degree, &eigenvalues, &eigenvectors, &r);

        let polynomial = Chebyshev::new(interval, degree);
        let mut z = pencil.vector().unwrap();
        let mut work = pencil.vectors().unwrap();
        chebyshev::apply(&mut pencil, &polynomial, &r, &mut z, &mut work).unwrap();
        assert_eq!(pencil.products, degree);
        assert_close(&z, &expected, &format!("Chebyshev, degree {degree}"));

        let zetas = newton::scalings(interval, levels);
        let mut z = pencil.vector().unwrap();
        let mut work: Vec<_> = (0..levels).map(|_| pencil.vectors().unwrap()).collect();
        newton::apply(&mut pencil, &zetas, &r, &mut z, &mut work).unwrap();
        assert_eq!(pencil.products, 2 * degree);
        assert_close(&z, &expected, &format!("Newton, degree {degree}"));
    }
}

#[test]
fn the_range_of_values_holds_from_zero_to_the_right_end() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let lower = 10f64.powf(random.between(-6.0, 0.0));
        let bounds = Bounds { lower, upper: 2.0 };
        let degree = random.below(80);
        let interval = Interval::new(bounds, suitable_xi(bounds, degree));

        let (least, most) = interval.range_of_values(degree);
        let allowed = least * (1.0 - 1e-9)..=most * (1.0 + 1e-9);
        for percent in 0..=100 {
            let x = interval.right() * percent as f64 / 100.0;
            let value = interval.evaluate(degree, x);
            assert!(allowed.contains(&value), "{bounds:?}, degree {degree}");
        }
    }
}

#[test]
fn a_spectrum_of_one_point_is_inverted_exactly() {
    let bounds = Bounds {
        lower: 4.0,
        upper: 4.0,
    };
    let interval = Interval::new(bounds, 0.0);
    assert_eq!(interval.evaluate(9, 4.0), 0.25);
}

#[test]
fn the_degree_rises_with_difficulty_and_with_the_cost_of_an_iteration() {
    let degree = |lower, iteration| {
        let bounds = Bounds { lower, upper: 2.0 };
        let costs = Costs {
            iteration,
            step: 1.0,
        };
        cheapest_degree(bounds, 1_000_000, costs, 0..500)
    };

    assert_eq!(degree(2.0, 20.0), 0);
    assert!(degree(1.0, 20.0) < degree(1e-3, 20.0));
    assert!(degree(1e-3, 20.0) < degree(1e-5, 20.0));
    assert!(degree(1e-5, 20.0) < degree(1e-5, 500.0));
}
