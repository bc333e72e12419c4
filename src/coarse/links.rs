//! The contrast that the couplings show: how weakly a part of the unknowns can hang on the rest.

use std::collections::HashMap;

use crate::disjoint_sets::DisjointSets;
use crate::machine::{large_zeros, make_room};
use crate::sparse::LocalRows;

/// A link is weak if it is this many times below the strongest of either of its rows.
pub const HARMLESS_CONTRAST: f64 = 1e3;
/// A row whose other entries sum to less than this share of its diagonal pins its unknown.
const PINNING: f64 = 0.1;
/// A row sum below this share of the diagonal is the rounding of zero.
const NULL_SUM: f64 = 1e-14;

/// The size of each row's strongest coupling; zero if the row pins its unknown.
fn strongest_links(rows: LocalRows) -> Vec<f64> {
    let mut strongest = large_zeros(rows.rows());
    for (row, strongest) in strongest.iter_mut().enumerate() {
        let (mut diagonal, mut sum, mut largest) = (0.0, 0.0, 0.0f64);
        let ghosts = rows
            .ghost_row(row)
            .1
            .iter()
            .map(|&value| (usize::MAX, value));
        for (column, value) in rows.owned.entries(row).chain(ghosts) {
            if column == row {
                diagonal = value.abs();
            } else {
                sum += value.abs();
                largest = if value.abs() > largest {
                    value.abs()
                } else {
                    largest
                };
            }
        }
        if sum >= PINNING * diagonal {
            *strongest = largest;
        }
    }
    strongest
}

/// How firmly a row holds its unknown by itself, or by pinned ones, over its diagonal. The lesser of two
/// sums counts, so that signs do not hide a balance.
fn hold_of(rows: LocalRows, row: usize, strongest: &[f64]) -> f64 {
    let (mut diagonal, mut sum, mut sizes) = (0.0, 0.0, 0.0);
    let owned = rows
        .owned
        .entries(row)
        .filter(|&(column, _)| strongest[column] > 0.0);
    let ghosts = rows
        .ghost_row(row)
        .1
        .iter()
        .map(|&value| (usize::MAX, value));
    for (column, value) in owned.chain(ghosts) {
        if column == row {
            diagonal = value.abs();
        }
        sum += value;
        sizes += value.abs();
    }
    sum.abs().min((2.0 * diagonal - sizes).abs()) / diagonal
}

/// The reciprocal of the weakest link that is needed to join this rank's unknowns to each other, to each
/// rank that they touch, and to the ground. `owner` gives the rank of a global row.
///
/// It errs on the high side, as a part that hangs weakly on the rest may be held well by itself.
pub fn link_contrast(rows: LocalRows, owner: impl Fn(usize) -> usize) -> f64 {
    let strongest = strongest_links(rows);
    let free_rows = || (0..rows.rows()).filter(|&row| strongest[row] > 0.0);
    let links_of = |row: usize| {
        let strongest = &strongest;
        let earlier = rows
            .owned
            .entries(row)
            .take_while(move |&(column, _)| column < row);
        earlier
            .filter(|&(column, value)| strongest[column] > 0.0 && value != 0.0)
            .map(move |(column, value)| {
                (column, value.abs() / strongest[row].max(strongest[column]))
            })
    };

    // Kruskal's algorithm, in which the strong links need no order.
    let mut parts = DisjointSets::new(rows.rows());
    let mut has_weak_links = false;
    for row in free_rows() {
        for (column, strength) in links_of(row) {
            if strength * HARMLESS_CONTRAST >= 1.0 {
                parts.join(row, column);
            } else {
                has_weak_links = true;
            }
        }
    }
    let mut between = Vec::new();
    for row in free_rows().take_while(|_| has_weak_links) {
        for (column, strength) in links_of(row) {
            if strength * HARMLESS_CONTRAST < 1.0 && parts.root(row) != parts.root(column) {
                make_room(&mut between, 1);
                between.push((strength, row as u32, column as u32));
            }
        }
    }
    between.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut weakest = 1.0f64;
    for (strength, row, column) in between {
        if parts.root(row as usize) != parts.root(column as usize) {
            parts.join(row as usize, column as usize);
            weakest = strength;
        }
    }

    let mut holds = large_zeros::<f64>(rows.rows());
    let mut to_ranks = HashMap::new();
    for row in free_rows() {
        let part = parts.root(row);
        if holds[part] * HARMLESS_CONTRAST < 1.0 {
            holds[part] = holds[part].max(hold_of(rows, row, &strongest));
        }
        let (ghosts, values) = rows.ghost_row(row);
        for (&ghost, value) in ghosts
            .iter()
            .zip(values)
            .filter(|(_, value)| **value != 0.0)
        {
            let rank = owner(rows.ghost_ids[ghost as usize] as usize);
            let best: &mut f64 = to_ranks.entry((part, rank)).or_default();
            *best = best.max(value.abs() / strongest[row]);
        }
    }
    // A part without any hold is singular, and its level is free.
    let holds = holds.into_iter().filter(|&hold| hold > NULL_SUM);
    1.0 / holds.chain(to_ranks.into_values()).fold(weakest, f64::min)
}
