use super::dacg::{self, End};
use super::lanczos;
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, DensePencil, Interval, suitable_xi};
use crate::random::Random;
use crate::sparse::dot;

fn random_residual(pencil: &DensePencil, random: &mut Random) -> Vec<f64> {
    pencil
        .inverse_seed
        .iter()
        .map(|inverse| random.between(-1.0, 1.0) / inverse.sqrt())
        .collect()
}

#[test]
fn the_upper_bound_covers_an_isolated_top_eigenvalue_after_any_number_of_steps() {
    let mut random = Random::new(3);
    for top in [1.001, 1.02, 1.2, 30.0] {
        let eigenvalues: Vec<f64> = (1..100).map(|i| i as f64 / 99.0).chain([top]).collect();
        let (mut pencil, _) = DensePencil::with_spectrum(&eigenvalues, &mut random);
        let start = random_residual(&pencil, &mut random);
        let last = lanczos::run(&mut pencil, start, 100, f64::INFINITY, |found| {
            assert!(
                found.bounds.upper >= top && found.ritz.upper <= top * (1.0 + 1e-12),
                "{found:?}"
            );
            found.steps >= 40
        });
        assert!(last.unwrap().bounds.upper < 1.02 * top);
    }
}

#[test]
fn an_invariant_space_ends_the_run_with_the_exact_ends() {
    let mut random = Random::new(4);
    let (mut pencil, _) = DensePencil::with_spectrum(&[2.0, 2.0, 5.0, 5.0, 7.0, 7.0], &mut random);
    let start = random_residual(&pencil, &mut random);
    let found = lanczos::run(&mut pencil, start, 6, f64::INFINITY, |_| false).unwrap();
    assert_eq!(found.steps, 3);
    assert!((found.bounds.lower - 2.0).abs() < 1e-9 && (found.bounds.upper - 7.0).abs() < 1e-4);
}

#[test]
fn a_negative_eigenvalue_is_reported() {
    let mut random = Random::new(5);
    let (mut pencil, _) = DensePencil::with_spectrum(&[-1.0, 1.0, 2.0, 3.0], &mut random);
    let start = random_residual(&pencil, &mut random);
    let found = lanczos::run(&mut pencil, start, 4, f64::INFINITY, |found| {
        found.steps >= 4
    })
    .unwrap();
    assert!(
        found
            .check_definite(0.0)
            .unwrap_err()
            .to_string()
            .contains("indefinite")
    );
}

#[test]
fn dacg_finds_the_known_eigenpairs_at_both_ends_and_marks_the_null_space() {
    let mut random = Random::new(6);
    let eigenvalues: Vec<f64> = (0..60).map(|i| (i as f64 / 59.0).powi(2)).collect();
    let (mut pencil, eigenvectors) = DensePencil::with_spectrum(&eigenvalues, &mut random);
    let bounds = Bounds {
        lower: 0.0,
        upper: 1.0,
    };
    let polynomial = Chebyshev::new(Interval::new(bounds, suitable_xi(bounds, 8)), 8);
    let mut found = Vec::new();
    for index in 0..6 {
        let start = random_residual(&pencil, &mut random);
        let pair =
            dacg::next_eigenpair(&mut pencil, End::Left(&polynomial, 1.0), &found, start).unwrap();
        assert!(pair.converged && pair.is_null == (index == 0));
        assert!((pair.value - eigenvalues[index]).abs() < 1e-5 * eigenvalues[index] + 1e-12);
        assert!(dot(&pair.vector.dual, &eigenvectors[index]).abs() > 0.9999);
        found.push(pair);
    }
    let start = random_residual(&pencil, &mut random);
    assert!(
        (dacg::next_eigenpair(&mut pencil, End::Right, &[], start)
            .unwrap()
            .value
            - 1.0)
            .abs()
            < 1e-4
    );
}
