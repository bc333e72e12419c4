//! Finds the fractures from the patterns of A, Gʰ and C.
//!
//! A fracture's label is its smallest head, as an `f64`, which is what an exchange carries. Each rank joins what its
//! own rows join; the smallest labels then spread between ranks until none changes.

use super::blocks::SchurBlocks;
use super::inputs::Inputs;
use super::neighbourhood::Neighbourhood;
use crate::disjoint_sets::DisjointSets;
use crate::error::Result;

/// Marks a trace unknown that C does not name, and so belongs to no fracture.
pub(super) const UNCLAIMED: f64 = f64::MAX;

pub(super) struct Labels {
    /// For each head of the neighbourhood, the owned ones first.
    pub of_heads: Vec<f64>,
    /// For each owned trace unknown.
    pub of_unknowns: Vec<f64>,
}

impl Labels {
    /// Collective. `heads` holds each head that this rank's rows name.
    pub fn find(inputs: &Inputs, heads: &mut Neighbourhood) -> Result<Self> {
        let mut unknowns = unknowns_of_c(inputs)?;
        let mut sets = join_locally(inputs, heads, &unknowns);

        // One for each node: the heads, each with its own number, and then the unknowns.
        let mut labels = Vec::with_capacity(heads.length() + unknowns.length());
        labels.extend(heads.owned.clone().map(|head| head as f64));
        labels.extend(heads.ghosts.iter().map(|&head| head as f64));
        labels.resize(heads.length() + unknowns.length(), UNCLAIMED);

        loop {
            spread_within_sets(&mut sets, &mut labels);

            let (of_heads, of_unknowns) = labels.split_at(heads.length());
            let of_owned_heads = heads.reduce(of_heads.to_vec(), f64::min)?;
            let of_owned_unknowns = unknowns.reduce(of_unknowns.to_vec(), f64::min)?;
            let of_heads = heads.gather(&of_owned_heads)?;
            let of_unknowns = unknowns.gather(&of_owned_unknowns)?;
            let exchanged = [of_heads, of_unknowns].concat();

            let has_changed = inputs.comm.any(exchanged != labels)?;
            if !has_changed {
                labels.truncate(heads.length());
                return Ok(Self {
                    of_heads: labels,
                    of_unknowns: of_owned_unknowns,
                });
            }
            labels = exchanged;
        }
    }
}

/// Collective. The owned trace unknowns, and the others that this rank's rows of C name.
fn unknowns_of_c(inputs: &Inputs) -> Result<Neighbourhood> {
    let owned = inputs.unknowns.mine();
    let mut foreign = Vec::new();
    inputs.rows().c.visit_entries(|_, column, _| {
        if !owned.contains(&column) {
            foreign.push(column);
        }
    });

    Neighbourhood::new(inputs.comm, &inputs.unknowns, foreign.into_iter())
}

/// The sets of nodes that this rank's rows join.
fn join_locally(inputs: &Inputs, heads: &Neighbourhood, unknowns: &Neighbourhood) -> DisjointSets {
    let SchurBlocks { a, gh, c, .. } = inputs.rows();
    let first_unknown = heads.length();
    let mut sets = DisjointSets::new(first_unknown + unknowns.length());

    for block in [a, gh] {
        block.visit_entries(|row, column, _| sets.join(heads.local(row), heads.local(column)));
    }
    c.visit_entries(|row, column, _| {
        sets.join(heads.local(row), first_unknown + unknowns.local(column));
    });
    sets
}

/// Gives each node the smallest label in its set.
fn spread_within_sets(sets: &mut DisjointSets, labels: &mut [f64]) {
    for node in 0..labels.len() {
        let root = sets.root(node);
        labels[root] = labels[root].min(labels[node]);
    }
    for node in 0..labels.len() {
        labels[node] = labels[sets.root(node)];
    }
}
