//! The contrast that the couplings show: how weakly a part of the unknowns can hang on the rest.
//!
//! The nodes are a rank's rows, followed by its ghosts. The ghosts' owners say which of them belong
//! together, so that a cut between ranks does not make islands.

use std::ops::Range;

use crate::disjoint_sets::DisjointSets;
use crate::machine::{large_copy, large_list, large_zeros, make_room};
use crate::sparse::LocalRows;

/// A link is weak if it is this many times below the strongest of either of its rows.
pub const HARMLESS_CONTRAST: f64 = 1e3;
/// A row whose other entries sum to less than this share of its diagonal pins its unknown.
const PINNING: f64 = 0.1;
/// A row sum below this share of the diagonal is the rounding of zero.
const NULL_SUM: f64 = 1e-14;

fn is_strong(strength: f64) -> bool {
    strength * HARMLESS_CONTRAST >= 1.0
}

/// A row's entries in ghost columns, each with its node.
fn ghost_entries(rows: LocalRows, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let (ghosts, values) = rows.ghost_row(row);
    let nodes = ghosts
        .iter()
        .map(move |&ghost| rows.rows() + ghost as usize);
    nodes.zip(values.iter().copied())
}

/// The size of each row's strongest coupling; zero if the row pins its unknown. Room for the ghosts follows.
pub fn strongest_links(rows: LocalRows) -> Vec<f64> {
    let mut strongest = large_zeros(rows.rows() + rows.ghost_ids.len());
    for (row, strongest) in strongest[..rows.rows()].iter_mut().enumerate() {
        let (mut diagonal, mut sum, mut largest) = (0.0, 0.0, 0.0f64);
        for (column, value) in rows.owned.entries(row).chain(ghost_entries(rows, row)) {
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

struct Links<'a> {
    rows: LocalRows<'a>,
    /// For each node.
    strongest: Vec<f64>,
}

impl Links<'_> {
    fn free_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.rows.rows()).filter(|&row| self.strongest[row] > 0.0)
    }

    /// Visits the free ones of the earlier rows and ghosts that `row` touches, with the strength of each link.
    #[inline]
    fn visit(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let own = self.strongest[row];
        let mut link = |node: usize, value: f64| {
            let other = self.strongest[node];
            if other > 0.0 && value != 0.0 {
                visit(node, value.abs() / if other > own { other } else { own });
            }
        };
        let owned = self.rows.owned.entries(row);
        for (column, value) in owned.take_while(|&(column, _)| column < row) {
            link(column, value);
        }
        for (ghost, value) in ghost_entries(self.rows, row) {
            link(ghost, value);
        }
    }

    /// How firmly a row holds its unknown by itself, or by pinned ones, over its diagonal. The lesser of two
    /// sums counts, so that signs do not hide a balance.
    fn hold_of(&self, row: usize) -> f64 {
        let (mut diagonal, mut sum, mut sizes) = (0.0, 0.0, 0.0);
        let owned = self.rows.owned.entries(row);
        let entries = owned.chain(ghost_entries(self.rows, row));
        for (node, value) in entries.filter(|&(node, _)| self.strongest[node] > 0.0) {
            if node == row {
                diagonal = value.abs();
            }
            sum += value;
            sizes += value.abs();
        }
        sum.abs().min((2.0 * diagonal - sizes).abs()) / diagonal
    }
}

struct HeldParts {
    sets: DisjointSets,
    /// At each root, the firmest hold of its part's rows, or one that is firm enough.
    holds: Vec<f64>,
}

impl HeldParts {
    fn are_apart(&mut self, a: usize, b: usize) -> bool {
        self.sets.root(a) != self.sets.root(b)
    }

    fn hold(&mut self, node: usize) -> &mut f64 {
        &mut self.holds[self.sets.root(node)]
    }

    fn join(&mut self, a: usize, b: usize) {
        let firmer = (*self.hold(a)).max(*self.hold(b));
        self.sets.join(a, b);
        *self.hold(a) = firmer;
    }
}

/// The parts that strong links make, as far as this rank knows them.
pub struct LinkedParts {
    own_rows: Range<usize>,
    parts: HeldParts,
    /// At each root, the highest name that its part has on other ranks.
    foreign_names: Vec<f64>,
    /// The weak links between parts, the strongest first.
    between: Vec<(f64, u32, u32)>,
}

impl LinkedParts {
    /// From the [`strongest_links`] of the rows and of the ghosts. `first` is the first row's global number.
    pub fn new(rows: LocalRows, first: usize, mut strongest: Vec<f64>, of_ghosts: &[f64]) -> Self {
        strongest[rows.rows()..].copy_from_slice(of_ghosts);
        let nodes = strongest.len();
        let links = Links { rows, strongest };

        // Kruskal's algorithm, in which the strong links need no order.
        let mut sets = DisjointSets::new(nodes);
        let mut has_weak_links = false;
        for row in links.free_rows() {
            links.visit(row, |node, strength| {
                if is_strong(strength) {
                    sets.join(row, node);
                } else {
                    has_weak_links = true;
                }
            });
        }
        let holds = large_zeros(nodes);
        let mut parts = HeldParts { sets, holds };
        for row in links.free_rows() {
            let hold = parts.hold(row);
            if !is_strong(*hold) {
                *hold = hold.max(links.hold_of(row));
            }
        }
        let mut between = Vec::new();
        for row in links.free_rows().take_while(|_| has_weak_links) {
            links.visit(row, |node, strength| {
                if !is_strong(strength) && parts.are_apart(row, node) {
                    make_room(&mut between, 1);
                    between.push((strength, row as u32, node as u32));
                }
            });
        }
        between.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            own_rows: first..first + rows.rows(),
            parts,
            foreign_names: large_zeros(nodes),
            between,
        }
    }

    /// The global number of some row in the part of `row`. In the end all ranks take the same.
    pub fn name_of(&mut self, row: usize) -> f64 {
        let root = self.parts.sets.root(row);
        self.foreign_names[root].max((self.own_rows.start + root) as f64)
    }

    pub fn hold_of(&mut self, row: usize) -> f64 {
        *self.parts.hold(row)
    }

    /// Takes the name and the hold that each ghost has on its own rank, and tells whether any was news.
    pub fn learn(&mut self, names: &[f64], holds: &[f64]) -> bool {
        let ghosts = self.own_rows.len()..self.foreign_names.len();
        let mut named = large_list(names.iter().zip(ghosts.clone()));
        named.sort_unstable_by(|a, b| a.0.total_cmp(b.0));
        for pair in named.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            self.parts.join(pair[0].1, pair[1].1);
        }

        let mut has_news = false;
        for ((ghost, &name), &hold) in ghosts.zip(names).zip(holds) {
            let root = self.parts.sets.root(ghost);
            for (known, heard) in [
                (&mut self.foreign_names[root], name),
                (&mut self.parts.holds[root], hold),
            ] {
                has_news |= heard > *known;
                *known = known.max(heard);
            }
        }
        has_news
    }

    /// The reciprocal of the weakest link that is needed to join the parts to each other and to the ground.
    ///
    /// It errs on the high side, as a part that hangs weakly on the rest may be held well by itself.
    pub fn contrast(&mut self) -> f64 {
        // Weak links join a copy, as later news may make them needless.
        let mut copy = (!self.between.is_empty()).then(|| HeldParts {
            sets: self.parts.sets.copied(),
            holds: large_copy(&self.parts.holds),
        });
        let parts = copy.as_mut().unwrap_or(&mut self.parts);
        let mut weakest = 1.0f64;
        for &(strength, row, node) in &self.between {
            if parts.are_apart(row as usize, node as usize) {
                parts.join(row as usize, node as usize);
                weakest = strength;
            }
        }
        let holds = (0..self.own_rows.len()).map(|row| *parts.hold(row));
        // A part without any hold is singular, and its level is free.
        1.0 / holds
            .filter(|&hold| hold > NULL_SUM)
            .fold(weakest, f64::min)
    }
}
