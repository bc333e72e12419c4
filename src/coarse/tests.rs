//! The parts of the coarse space against their dense definitions.

use super::*;
use crate::random::Random;
use crate::sparse::{Csr, LocalRows, dot};

const SIDE: usize = 24;
const CELLS: usize = SIDE * SIDE;

/// Diffusion on a closed square, for `unknowns` fields that do not interact.
fn diffusion(unknowns: usize, conductivity: impl Fn(usize) -> f64) -> Csr {
    let mut entries = Vec::new();
    for cell in 0..CELLS {
        let right = (cell % SIDE + 1 < SIDE).then_some(cell + 1);
        let above = (cell + SIDE < CELLS).then_some(cell + SIDE);
        for other in right.into_iter().chain(above) {
            let conductance = 2.0 / (1.0 / conductivity(cell) + 1.0 / conductivity(other));
            for unknown in 0..unknowns {
                let [first, second] = [cell, other].map(|node| node * unknowns + unknown);
                for (row, column) in [(first, second), (second, first)] {
                    entries.push((row, row, conductance));
                    entries.push((row, column, -conductance));
                }
            }
        }
    }
    Csr::from_entries(CELLS * unknowns, entries.into_iter())
}

fn with_entries(matrix: &Csr, more: &[(usize, usize, f64)]) -> Csr {
    Csr::from_entries(
        matrix.rows(),
        matrix.all_entries().chain(more.iter().copied()),
    )
}

/// The same pattern of nodes, with every entry of each block.
fn with_whole_blocks(matrix: &Csr, unknowns: usize) -> Csr {
    let mut more = Vec::new();
    for (row, column, value) in matrix.all_entries() {
        let first = column - column % unknowns;
        for other in first..first + unknowns {
            let weight = 0.01 * (1 + row % unknowns + other % unknowns) as f64;
            more.push((row, other, weight * value));
        }
    }
    with_entries(matrix, &more)
}

fn product(matrix: &Csr, x: &[f64]) -> Vec<f64> {
    (0..matrix.rows())
        .map(|row| matrix.row_times(row, x))
        .collect()
}

fn random_vector(length: usize, random: &mut Random) -> Vec<f64> {
    (0..length).map(|_| random.between(-1.0, 1.0)).collect()
}

fn aggregates_of(matrix: &Csr, modes: &Modes, size: usize) -> Aggregates {
    let rows = LocalRows::sequential(matrix.view());
    Aggregates::new(rows, &matrix.diagonal(), modes, &[], size)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let tolerance = 1e-10 * dot(expected, expected).sqrt();
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= tolerance,
            "{found} in place of {expected}"
        );
    }
}

#[test]
fn aggregates_have_about_the_wanted_size_and_hold_whole_nodes() {
    for unknowns in [1, 2, 3, 6] {
        let matrix = diffusion(unknowns, |_| 1.0);
        for size in [4, 16, 32] {
            let aggregates =
                aggregates_of(&matrix, &Modes::constants(matrix.rows(), unknowns), size);
            let share = (aggregates.count * size) as f64 / CELLS as f64;
            assert!((0.6..1.5).contains(&share), "{share} for {size}");
            for node in aggregates.of_row.chunks(unknowns) {
                assert!(
                    node.iter()
                        .all(|&other| other == node[0] && other != NO_AGGREGATE)
                );
            }
        }
    }
}

#[test]
fn no_aggregate_holds_two_grains_or_a_penalty_row() {
    let grain_of = |cell: usize| {
        let [x, y] = [cell % SIDE, cell / SIDE];
        (x % 4 < 3 && y % 4 < 3).then_some([x / 4, y / 4])
    };
    let soft_cell = 3;
    let grains = diffusion(1, |cell| if grain_of(cell).is_some() { 1e6 } else { 1.0 });
    let matrix = with_entries(&grains, &[(soft_cell, soft_cell, 1e12)]);
    let aggregates = aggregates_of(&matrix, &Modes::constants(CELLS, 1), 32);

    assert_eq!(aggregates.of_row[soft_cell], NO_AGGREGATE);
    assert!(aggregates.count < CELLS / 6);
    for aggregate in 0..aggregates.count {
        let cells = aggregates.rows.of(aggregate).iter();
        let held: Vec<_> = cells.filter_map(|&cell| grain_of(cell as usize)).collect();
        assert!(held.iter().all(|grain| *grain == held[0]), "{held:?}");
    }
}

#[test]
fn aggregates_suit_a_scaled_matrix_but_not_a_new_barrier_or_a_crack() {
    let matrix = diffusion(1, |_| 1.0);
    let aggregates = aggregates_of(&matrix, &Modes::constants(CELLS, 1), 16);
    let barrier = |cell: usize| if cell % SIDE == 9 { 1e-4 } else { 1.0 };

    let suit =
        |matrix: &Csr| aggregates.suit(LocalRows::sequential(matrix.view()), &matrix.diagonal());
    let mut crack = Vec::new();
    for cell in (9..CELLS).step_by(SIDE) {
        crack.extend([(cell, cell, -0.99), (cell + 1, cell + 1, -0.99)]);
        crack.extend([(cell, cell + 1, 0.99), (cell + 1, cell, 0.99)]);
    }

    assert!(suit(
        &diffusion(1, |cell| 1e5 * (1.0 + 0.1 * (cell % 7) as f64))
    ));
    assert!(!suit(&diffusion(1, barrier)));
    assert!(!suit(&with_entries(&matrix, &crack)));
}

fn column(modes: &Modes, mode: usize) -> Vec<f64> {
    modes
        .values
        .iter()
        .skip(mode)
        .step_by(modes.count)
        .copied()
        .collect()
}

fn random_modes(rows: usize, count: usize, unknowns: usize, random: &mut Random) -> Modes {
    let vectors: Vec<_> = (0..count).map(|_| random_vector(rows, random)).collect();
    let slices: Vec<&[f64]> = vectors.iter().map(Vec::as_slice).collect();
    Modes::of_vectors(&slices, unknowns)
}

fn prolonged(basis: &Basis, aggregates: &Aggregates, coarse: &[f64]) -> Vec<f64> {
    basis.prolonged(aggregates, coarse).collect()
}

/// The coarse matrix acts as V₀ᵀAV₀ on the first `count` modes.
#[track_caller]
fn assert_projects(
    matrix: &Csr,
    aggregates: &Aggregates,
    basis: &Basis,
    count: usize,
    random: &mut Random,
) {
    let local = LocalRows::sequential(matrix.view());
    let coarse = galerkin_rows(local, 1.0, aggregates, basis, &GhostBasis::default(), 0);
    let mut y = random_vector(coarse.rows(), random);
    // Five modes are padded with a column of zeros.
    for amounts in y.chunks_mut(basis.modes) {
        amounts[count..].fill(0.0);
    }

    let image = product(matrix, &prolonged(basis, aggregates, &y));
    let expected = product(&basis.rows(aggregates, 0).transposed(y.len()), &image);
    assert_close(&product(&coarse, &y), &expected);
}

#[test]
fn the_basis_holds_the_modes_and_the_coarse_matrix_is_its_projection() {
    let mut random = Random::new(21);
    for (unknowns, count) in [(1, 1), (1, 2), (2, 3), (3, 4), (3, 5), (3, 6)] {
        let matrix = diffusion(unknowns, |cell| 1.0 + (cell % 7) as f64);
        let rows = matrix.rows();
        let modes = random_modes(rows, count, unknowns, &mut random);
        let aggregates = aggregates_of(&matrix, &Modes::constants(rows, unknowns), 16);
        let (basis, coarse_modes) =
            Basis::new(modes.clone(), &aggregates, Some(&matrix.diagonal()));

        for mode in 0..count {
            let found = prolonged(&basis, &aggregates, &column(&coarse_modes, mode));
            assert_close(&found, &column(&modes, mode));
        }
        assert_projects(&matrix, &aggregates, &basis, count, &mut random);
    }
}

#[test]
fn whole_blocks_give_the_same_projection_also_where_part_of_a_node_is_pinned() {
    let mut random = Random::new(23);
    for (unknowns, count) in [(2, 2), (2, 3), (3, 3), (3, 6), (6, 6)] {
        let plain = diffusion(unknowns, |cell| 1.0 + (cell % 7) as f64);
        let pinned = [30 * unknowns, 100 * unknowns + 1];
        let penalties = pinned.map(|row| (row, row, 1e9));
        let matrix = with_entries(&with_whole_blocks(&plain, unknowns), &penalties);
        let rows = matrix.rows();
        assert!(LocalRows::sequential(matrix.view()).has_whole_blocks(31, unknowns));

        let modes = random_modes(rows, count, unknowns, &mut random);
        let aggregates = aggregates_of(&matrix, &Modes::constants(rows, unknowns), 16);
        assert!(
            pinned
                .iter()
                .all(|&row| aggregates.of_row[row] == NO_AGGREGATE)
        );
        let (basis, _) = Basis::new(modes.clone(), &aggregates, Some(&matrix.diagonal()));
        assert_projects(&matrix, &aggregates, &basis, count, &mut random);
    }
}

#[test]
fn the_contrast_of_the_links_shows_islands_that_the_diagonal_hides() {
    let contrast = |matrix: &Csr| {
        let rows = LocalRows::sequential(matrix.view());
        LinkedParts::new(rows, 0, strongest_links(rows), &[]).contrast()
    };
    let plain = diffusion(1, |_| 1.0);
    let held = with_entries(&plain, &[(0, 0, 1.0), (7, 7, 1e30)]);
    assert!(contrast(&plain) < HARMLESS_CONTRAST && contrast(&held) < HARMLESS_CONTRAST);

    // One weak link beside strong ones cuts nothing off. A whole line of them does.
    let weakened = |cell: usize| {
        let change = 1.0 - 1e-9;
        let on_diagonal = [(cell, cell, -change), (cell + 1, cell + 1, -change)];
        [
            on_diagonal,
            [(cell, cell + 1, change), (cell + 1, cell, change)],
        ]
        .concat()
    };
    assert!(contrast(&with_entries(&held, &weakened(9))) < HARMLESS_CONTRAST);
    let line: Vec<_> = (9..CELLS).step_by(SIDE).flat_map(weakened).collect();
    let mut cut = with_entries(&held, &line);
    assert!((contrast(&cut) / 1e9 - 1.0).abs() < 1e-3);
    cut.values.iter_mut().for_each(|value| *value = value.abs());
    assert!((contrast(&cut) / 1e9 - 1.0).abs() < 1e-3);

    let barely_held = with_entries(&plain, &[(30, 30, 4e-8)]);
    assert!((contrast(&barely_held) / 1e8 - 1.0).abs() < 1e-3);
}

#[test]
fn a_sample_tells_diffusion_from_a_mass_matrix() {
    let stiffness = diffusion(1, |_| 1.0);
    let mut mass = stiffness.clone();
    for value in &mut mass.values {
        *value = value.abs();
    }
    let sample = |matrix: &Csr| ConstantsSample::of(LocalRows::sequential(matrix.view()), 1);

    assert_eq!(sample(&stiffness).annihilating, CELLS as f64);
    assert_eq!(sample(&stiffness).with_positive_entry, 0.0);
    assert_eq!(sample(&mass).annihilating, 0.0);
    assert_eq!(sample(&mass).with_positive_entry, CELLS as f64);
}

#[test]
fn lines_follow_the_strong_axis_and_their_seed_inverts_them() {
    let mut along_lines = Vec::new();
    for cell in (0..CELLS).filter(|cell| cell % SIDE > 0) {
        along_lines.extend([(cell, cell, 99.0), (cell - 1, cell - 1, 99.0)]);
        along_lines.extend([(cell, cell - 1, -99.0), (cell - 1, cell, -99.0)]);
    }
    let matrix = with_entries(&diffusion(1, |_| 1.0), &along_lines);
    let factors: Vec<f64> = matrix
        .diagonal()
        .iter()
        .map(|entry| entry.powf(-0.5))
        .collect();
    let scaled = Scaled {
        matrix: matrix.view(),
        sign: 1.0,
        factors: &factors,
    };

    let lines = scaled.clusters(Reach::Lines, 1);
    assert!((0..CELLS).all(|cell| lines[cell] as usize == cell - cell % SIDE));
    assert!(ClusterBlocks::new(scaled, &lines, |_, _| false).is_none());

    let x = random_vector(CELLS, &mut Random::new(5));
    let within = |clusters: &[u32], row: usize| -> f64 {
        let entries = matrix
            .entries(row)
            .filter(|&(column, _)| clusters[column] == clusters[row]);
        entries
            .map(|(column, value)| factors[row] * value * factors[column] * x[column])
            .sum()
    };
    let mut large = ClusterBlocks::new(scaled, &lines, |_, _| true)
        .unwrap()
        .large
        .unwrap();
    let image: Vec<f64> = (0..CELLS).map(|row| within(&lines, row)).collect();
    let mut solved = vec![0.0; CELLS];
    large.factor.solve(&image, &mut solved);
    assert_close(&solved, &x);

    let pieces = scaled.clusters(Reach::Small, 1);
    let small = ClusterBlocks::new(scaled, &pieces, |_, _| false).unwrap();
    assert!(small.rows.len() > CELLS * 9 / 10);
    let (mut rows, mut excesses) = (&small.rows[..], small.excesses.iter());
    for &size in &small.sizes {
        let members = rows.split_off(..size as usize).unwrap();
        for &row in members {
            let terms = members.iter().zip(&mut excesses);
            let excess: f64 = terms
                .map(|(&other, entry)| entry * within(&pieces, other as usize))
                .sum();
            assert_close(
                &[within(&pieces, row as usize) + excess],
                &[x[row as usize]],
            );
        }
    }
}
