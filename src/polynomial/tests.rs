use super::chebyshev::Chebyshev;
use super::*;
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
    1.0 - chebyshev((interval.theta - x) / interval.delta)
        / chebyshev(interval.theta / interval.delta)
}

#[test]
fn both_recurrences_give_the_closed_form_with_as_many_products_as_the_degree() {
    let mut random = Random::new(1);
    for levels in 0..7 {
        let eigenvalues: Vec<f64> = (0..20).map(|_| random.between(0.01, 3.0)).collect();
        let (mut pencil, eigenvectors) = DensePencil::with_spectrum(&eigenvalues, &mut random);
        let interval = Interval::new(
            Bounds {
                lower: 0.01,
                upper: 3.0,
            },
            random.between(0.0, 0.02),
        );
        let degree = (1 << levels) - 1;
        let r: Vec<f64> = (0..20).map(|_| random.between(-1.0, 1.0)).collect();
        let weight = |k: usize| {
            closed_form(interval, degree, eigenvalues[k]) / eigenvalues[k]
                * dot(&eigenvectors[k], &r)
        };
        let expected: Vec<f64> = (0..20)
            .map(|i| (0..20).map(|k| weight(k) * eigenvectors[k][i]).sum())
            .collect();

        let [mut by_chebyshev, mut by_newton] = pencil.vectors().unwrap();
        let mut work = pencil.vectors().unwrap();
        chebyshev::apply(
            &mut pencil,
            &Chebyshev::new(interval, degree),
            &r,
            &mut by_chebyshev,
            &mut work,
        )
        .unwrap();
        assert_eq!(pencil.products, degree);
        let mut work: Vec<_> = (0..levels).map(|_| pencil.vectors().unwrap()).collect();
        newton::apply(
            &mut pencil,
            &newton::scalings(interval, levels),
            &r,
            &mut by_newton,
            &mut work,
        )
        .unwrap();
        assert_eq!(pencil.products, 2 * degree);

        let tolerance = 1e-10 * dot(&expected, &expected).sqrt();
        for i in 0..20 {
            assert!(
                (by_chebyshev[i] - expected[i]).abs() < tolerance,
                "Chebyshev, degree {degree}"
            );
            assert!(
                (by_newton[i] - expected[i]).abs() < tolerance,
                "Newton, degree {degree}"
            );
        }
    }
}

#[test]
fn the_range_of_values_holds_from_zero_to_the_right_end() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let (bounds, degree) = (
            Bounds {
                lower: 10f64.powf(random.between(-6.0, 0.0)),
                upper: 2.0,
            },
            random.below(80),
        );
        let interval = Interval::new(bounds, suitable_xi(bounds, degree));
        let (least, most) = interval.range_of_values(degree);
        for point in 0..=100 {
            let value = interval.evaluate(degree, interval.right() * point as f64 / 100.0);
            assert!(
                value >= least * (1.0 - 1e-9) && value <= most * (1.0 + 1e-9),
                "{bounds:?}, degree {degree}"
            );
        }
    }
}

#[test]
fn a_spectrum_of_one_point_is_inverted_exactly() {
    assert_eq!(
        Interval::new(
            Bounds {
                lower: 4.0,
                upper: 4.0
            },
            0.0
        )
        .evaluate(9, 4.0),
        0.25
    );
}

#[test]
fn the_degree_rises_with_difficulty_and_with_the_cost_of_an_iteration() {
    let degree = |lower, iteration| {
        cheapest_degree(
            Bounds { lower, upper: 2.0 },
            1_000_000,
            Costs {
                iteration,
                step: 1.0,
            },
            0..500,
        )
    };
    assert_eq!(degree(2.0, 20.0), 0);
    assert!(degree(1.0, 20.0) < degree(1e-3, 20.0));
    assert!(degree(1e-3, 20.0) < degree(1e-5, 20.0));
    assert!(degree(1e-5, 20.0) < degree(1e-5, 500.0));
}
