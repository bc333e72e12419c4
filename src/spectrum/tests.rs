//! Lanczos and DACG on pencils whose spectra are known.

use super::dacg::{self, End};
use super::lanczos::{self, Estimate};
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, DensePencil, Interval, suitable_xi};
use crate::random::Random;
use crate::sparse::dot;

/// A residual with about equal weight on all eigenvectors.
fn random_residual(pencil: &DensePencil, random: &mut Random) -> Vec<f64> {
    pencil
        .inverse_seed
        .iter()
        .map(|inverse| random.between(-1.0, 1.0) / inverse.sqrt())
        .collect()
}

/// Runs Lanczos on a random pencil with these eigenvalues, without a known bound.
fn run_lanczos(
    eigenvalues: &[f64],
    random: &mut Random,
    is_enough: impl FnMut(&Estimate) -> bool,
) -> Estimate {
    let (mut pencil, _) = DensePencil::with_spectrum(eigenvalues, random);
    let start = random_residual(&pencil, random);
    let size = eigenvalues.len();
    lanczos::run(&mut pencil, start, size, f64::INFINITY, is_enough).unwrap()
}

#[test]
fn the_upper_bound_covers_an_isolated_top_eigenvalue_after_any_number_of_steps() {
    let mut random = Random::new(3);
    for top in [1.001, 1.02, 1.2, 30.0] {
        let mut eigenvalues: Vec<f64> = (1..100).map(|i| i as f64 / 99.0).collect();
        eigenvalues.push(top);

        let last = run_lanczos(&eigenvalues, &mut random, |found| {
            assert!(found.bounds.upper >= top, "{found:?}");
            assert!(found.ritz.upper <= top * (1.0 + 1e-12), "{found:?}");
            found.steps >= 40
        });
        assert!(last.bounds.upper < 1.02 * top);
    }
}

#[test]
fn an_invariant_space_ends_the_run_with_the_exact_ends() {
    let eigenvalues = [2.0, 2.0, 5.0, 5.0, 7.0, 7.0];
    let found = run_lanczos(&eigenvalues, &mut Random::new(4), |_| false);

    assert_eq!(found.steps, 3);
    assert!((found.bounds.lower - 2.0).abs() < 1e-9);
    assert!((found.bounds.upper - 7.0).abs() < 1e-4);
}

#[test]
fn a_negative_eigenvalue_is_reported() {
    let eigenvalues = [-1.0, 1.0, 2.0, 3.0];
    let found = run_lanczos(&eigenvalues, &mut Random::new(5), |found| found.steps >= 4);

    let error = found.check_definite(0.0).unwrap_err();
    assert!(error.to_string().contains("indefinite"));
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
    let degree = 8;
    let interval = Interval::new(bounds, suitable_xi(bounds, degree));
    let polynomial = Chebyshev::new(interval, degree);
    let left_end = End::Left(&polynomial, bounds.upper);

    let mut found = Vec::new();
    for index in 0..6 {
        let start = random_residual(&pencil, &mut random);
        let pair = dacg::next_eigenpair(&mut pencil, left_end, &found, start).unwrap();

        assert!(pair.converged);
        assert_eq!(pair.is_null, index == 0);
        assert!((pair.value - eigenvalues[index]).abs() < 1e-5 * eigenvalues[index] + 1e-12);
        assert!(dot(&pair.vector.dual, &eigenvectors[index]).abs() > 0.9999);
        found.push(pair);
    }

    let start = random_residual(&pencil, &mut random);
    let top = dacg::next_eigenpair(&mut pencil, End::Right, &[], start).unwrap();
    assert!((top.value - 1.0).abs() < 1e-4);
}
