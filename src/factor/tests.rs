//! The factor against known solutions, on matrices whose null space is known.

use super::*;
use crate::random::Random;
use crate::sparse::{Csr, dot};

/// Separate cubes of cells, with a weight for each face. Small cubes get columns, and large ones panels.
fn cubes(
    count: usize,
    side: usize,
    mut weight: impl FnMut(usize, usize) -> f64,
) -> Vec<(usize, usize, f64)> {
    let mut entries = Vec::new();
    for cell in 0..count * side.pow(3) {
        for stride in [1, side, side * side] {
            if cell / stride % side + 1 < side {
                let (other, weight) = (cell + stride, weight(cell, cell + stride));
                entries.extend([(cell, cell, weight), (other, other, weight)]);
                entries.extend([(cell, other, -weight), (other, cell, -weight)]);
            }
        }
    }
    entries
}

fn matrix_of(entries: &[(usize, usize, f64)]) -> Csr {
    let rows = entries.iter().map(|&(row, ..)| row + 1).max().unwrap();
    Csr::from_entries(rows, entries.iter().copied())
}

fn factor_of(matrix: &Csr, node_size: usize) -> Option<Factor> {
    let ordering = Ordering::of(matrix.view(), node_size).unwrap();
    Factor::new(matrix.view(), 1.0, Scale::Diagonal, ordering.into())
        .ok()
        .filter(|factor| !factor.is_indefinite)
}

fn product(matrix: &Csr, x: &[f64]) -> Vec<f64> {
    (0..x.len()).map(|row| matrix.row_times(row, x)).collect()
}

fn solved(factor: &mut Factor, b: &[f64]) -> Vec<f64> {
    let mut x = vec![0.0; b.len()];
    factor.solve(b, &mut x);
    x
}

fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter()
        .zip(y)
        .map(|(x, y)| (x - y).abs())
        .fold(0.0, f64::max)
}

#[test]
fn it_finds_a_known_solution_at_any_scale_of_the_rows() {
    let mut random = Random::new(3);
    for (side, node_size) in [(2, 1), (3, 3), (14, 1), (14, 2)] {
        let mut entries = cubes(1, side, |_, _| random.between(0.1, 10.0));
        entries.push((0, 0, 1.0));
        let scales: Vec<f64> = (0..side.pow(3))
            .map(|_| random.between(-60.0, 60.0).exp())
            .collect();
        for (row, column, value) in &mut entries {
            *value *= scales[*row] * scales[*column];
        }
        let matrix = matrix_of(&entries);
        let expected: Vec<f64> = scales.iter().map(|_| random.between(-1.0, 1.0)).collect();
        let unscaled: Vec<f64> = expected
            .iter()
            .zip(&scales)
            .map(|(x, scale)| x / scale)
            .collect();

        let mut factor = factor_of(&matrix, node_size).unwrap();
        let found = solved(&mut factor, &product(&matrix, &unscaled));
        let found: Vec<f64> = found
            .iter()
            .zip(&scales)
            .map(|(x, scale)| x * scale)
            .collect();
        assert!(distance(&found, &expected) < 1e-9);
        assert_eq!(factor.nullity, 0);
    }
}

#[test]
fn each_part_has_its_null_vector_and_the_inverse_stays_definite() {
    let mut random = Random::new(4);
    for (count, side) in [(20_000, 2), (2, 14)] {
        let matrix = matrix_of(&cubes(count, side, |_, _| random.between(-4.0, 4.0).exp()));
        let x: Vec<f64> = (0..matrix.rows())
            .map(|_| random.between(-1.0, 1.0))
            .collect();
        let b = product(&matrix, &x);
        let mut factor = factor_of(&matrix, 1).unwrap();
        assert_eq!(factor.nullity, count);
        assert!(distance(&product(&matrix, &solved(&mut factor, &b)), &b) < 1e-10);

        // This load is all in the null space, and must be neither lost nor amplified.
        let load = matrix.diagonal();
        let gain = dot(&solved(&mut factor, &load), &load) / load.iter().sum::<f64>();
        assert!((0.3..30.0).contains(&gain), "{gain}");
    }
}

#[test]
fn a_stiff_region_that_floats_is_no_null_vector() {
    const SIDE: usize = 14;
    let is_stiff = |cell: usize| (4..10).contains(&(cell / SIDE / SIDE));
    let weight = |cell, other| {
        if is_stiff(cell) && is_stiff(other) {
            1e12
        } else {
            1.0
        }
    };
    let mut entries = cubes(1, SIDE, weight);
    entries.extend((0..SIDE * SIDE).map(|cell| (cell, cell, 1.0)));
    let matrix = matrix_of(&entries);
    let ones = vec![1.0; matrix.rows()];

    let mut factor = factor_of(&matrix, 1).unwrap();
    assert_eq!(factor.nullity, 0);
    assert!(distance(&solved(&mut factor, &product(&matrix, &ones)), &ones) < 0.1);
}

#[test]
fn an_indefinite_matrix_is_refused_also_behind_a_zero_pivot() {
    for side in [3, 14] {
        let mut entries = cubes(1, side, |_, _| 1.0);
        entries.extend((0..side.pow(3)).map(|cell| (cell, cell, -1e-7)));
        assert!(factor_of(&matrix_of(&entries), 1).is_none());
    }
    let rows = [[1.0, 1.0, 0.5], [1.0, 1.0, -0.5], [0.5, -0.5, 1.0]];
    let entries: Vec<_> = (0..9)
        .map(|at| (at / 3, at % 3, rows[at / 3][at % 3]))
        .collect();
    assert!(factor_of(&matrix_of(&entries), 3).is_none());
}

#[test]
fn nested_dissection_solves_a_cube_with_less_work_and_counts_its_entries() {
    let mut random = Random::new(8);
    let mut entries = cubes(2, 20, |_, _| random.between(0.1, 10.0));
    entries.extend([(0, 0, 1.0), (8000, 8000, 1.0)]);
    let matrix = matrix_of(&entries);
    let exact: Vec<f64> = (0..16000).map(|_| random.between(-1.0, 1.0)).collect();
    // Nodes of two make a slab of the cube, where there is less to gain.
    for (node_size, most) in [(1, 0.9), (2, 1.0)] {
        let ordering = Ordering::dissected(matrix.view(), node_size).unwrap();
        let by_degree = Ordering::of(matrix.view(), node_size).unwrap();
        let share = ordering.products / by_degree.products;
        assert!(share < most, "{share} with nodes of {node_size}");

        let counted = ordering.entries;
        let mut factor = Factor::new(matrix.view(), 1.0, Scale::Diagonal, ordering.into()).unwrap();
        let stored = factor.entries() as f64;
        assert!(0.8 * counted < stored && stored < 2.0 * counted);
        let x = solved(&mut factor, &product(&matrix, &exact));
        assert!(distance(&x, &exact) < 1e-9);
    }
}

#[test]
fn interleaved_lines_with_rungs_keep_their_fill_and_their_solution() {
    let mut random = Random::new(5);
    let mut entries = Vec::new();
    for row in 0..6000 {
        entries.push((row, row, 4.1));
        for step in [1, 2] {
            if row % 75 >= step && (step == 1 || row % 7 == 0) {
                let entry = -random.between(0.5, 1.0);
                entries.extend([(row, row - step, entry), (row - step, row, entry)]);
            }
        }
    }
    let matrix = matrix_of(&entries);
    let plain = Ordering::of(matrix.view(), 1).unwrap();
    let before = plain.rows.clone();
    let ordering = plain.interleaved(matrix.view());
    assert_ne!(ordering.rows, before);

    let factor = Factor::new(matrix.view(), 1.0, Scale::Diagonal, ordering.into());
    let mut factor = factor.ok().unwrap().for_many_solves();
    assert_eq!(factor.entries(), factor_of(&matrix, 1).unwrap().entries());
    let x: Vec<f64> = (0..6000).map(|_| random.between(-1.0, 1.0)).collect();
    assert!(distance(&solved(&mut factor, &product(&matrix, &x)), &x) < 1e-13);
}
