//! The sparse factor against a dense one.

use super::{Factor, Symbolic};
use crate::random::Random;
use crate::sparse::Csr;

/// The Laplacian of a random graph, plus `shift` on the diagonal. No weight is positive, so no fill cancels.
fn random_matrix(random: &mut Random, size: usize, edges: usize, shift: f64) -> Csr {
    let mut entries: Vec<_> = (0..size).map(|row| (row, row, shift)).collect();
    for _ in 0..edges {
        let i = random.below(size);
        let j = random.below(size);
        let weight = random.between(0.5, 2.0);
        if i != j {
            entries.extend([(i, i, weight), (j, j, weight)]);
            entries.extend([(i, j, -weight), (j, i, -weight)]);
        }
    }
    Csr::from_entries(size, entries.into_iter())
}

/// The columns of L in the given order. What lies above the diagonal means nothing.
fn dense_factor(matrix: &Csr, positions: &[u32]) -> Vec<Vec<f64>> {
    let size = matrix.rows();
    let mut columns = vec![vec![0.0; size]; size];
    for (row, column, value) in matrix.all_entries() {
        columns[positions[column] as usize][positions[row] as usize] = value;
    }

    for j in 0..size {
        let (done, rest) = columns.split_at_mut(j + 1);
        let column = &mut done[j];
        let root = column[j].sqrt();
        for value in column.iter_mut() {
            *value /= root;
        }
        for (k, later) in (j + 1..).zip(rest) {
            for i in k..size {
                later[i] -= column[i] * column[k];
            }
        }
    }
    columns
}

fn factor(matrix: &Csr, is_wanted: &[bool]) -> Option<Factor> {
    Factor::new(Symbolic::new(matrix, is_wanted).unwrap(), matrix)
}

#[test]
fn the_factor_has_the_entries_of_the_dense_one() {
    let mut random = Random::new(1);
    for size in 0..60 {
        // From no edges at all, through forests, to nearly full factors.
        let matrix = random_matrix(&mut random, size, size * (size % 7) / 2, 0.1);
        let is_wanted: Vec<bool> = (0..size).map(|_| random.below(5) == 0).collect();
        let factor = factor(&matrix, &is_wanted).unwrap();
        let lower = factor.lower();

        let dense = dense_factor(&matrix, &factor.symbolic.positions);
        for (column, mut expected) in dense.into_iter().enumerate() {
            expected[column] = 1.0 / expected[column];
            let expected_rows: Vec<u32> = (column as u32..size as u32)
                .filter(|&row| expected[row as usize] != 0.0)
                .collect();

            let entries = lower.starts[column] as usize..lower.starts[column + 1] as usize;
            assert_eq!(lower.rows[entries.clone()], expected_rows);
            for entry in entries {
                let ratio = lower.values[entry] / expected[lower.rows[entry] as usize];
                assert!((ratio - 1.0).abs() < 1e-12, "size {size}: {ratio}");
            }
        }
    }
}

#[test]
fn the_wanted_rows_are_solved_without_the_first_columns_or_more_fill() {
    let mut random = Random::new(2);
    let size = 200;
    let matrix = random_matrix(&mut random, size, 2 * size, 0.1);
    let is_wanted: Vec<bool> = (0..size).map(|_| random.below(10) == 0).collect();
    let partial = factor(&matrix, &is_wanted).unwrap();
    let whole = factor(&matrix, &vec![true; size]).unwrap();
    assert!(partial.symbolic.first_needed > 0);
    assert_eq!(partial.symbolic.entries(), whole.symbolic.entries());

    let wanted: Vec<usize> = (0..size).filter(|&row| is_wanted[row]).collect();
    let rhs: Vec<f64> = wanted.iter().map(|_| random.between(1.0, 2.0)).collect();
    let solve = |factor: &Factor| -> Vec<f64> {
        let position = |row: usize| factor.symbolic.positions[row] as usize;
        let mut x = vec![[0.0]; size];
        for (&row, &value) in wanted.iter().zip(&rhs) {
            x[position(row)] = [value];
        }
        factor.solve_wanted(&mut x);
        wanted.iter().map(|&row| x[position(row)][0]).collect()
    };

    for (found, expected) in solve(&partial).into_iter().zip(solve(&whole)) {
        assert!((found / expected - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_bad_pivot_is_refused() {
    let size = 30;
    for shift in [0.0, -1.0, -100.0, f64::NAN, f64::INFINITY] {
        let matrix = random_matrix(&mut Random::new(3), size, 5 * size, shift);
        assert!(factor(&matrix, &vec![true; size]).is_none(), "{shift}");
    }

    let without_entries = Csr::from_entries(3, [].into_iter());
    assert!(factor(&without_entries, &[true; 3]).is_none());
}
