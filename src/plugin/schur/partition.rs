//! Gives each fracture whole to one rank.

use std::ops::Range;

use super::assignment::assign_ranks;
use super::blocks::SchurBlocks;
use super::inputs::{Inputs, Rows};
use super::labels::Labels;
use super::neighbourhood::Neighbourhood;
use crate::error::Result;
use crate::petsc::Comm;
use crate::schur::Form;

/// The rank that works on each local row of a block.
pub(super) struct Destinations {
    pub a: Vec<u32>,
    pub gh: Vec<u32>,
    pub b: Vec<u32>,
    pub c: Vec<u32>,
}

pub(super) struct Partition {
    /// The ascending global heads of each of this rank's fractures.
    pub fractures: Vec<Vec<usize>>,
    pub destinations: Destinations,
}

impl Partition {
    /// Collective.
    pub fn new(inputs: &Inputs, form: Form) -> Result<Self> {
        let comm = inputs.comm;
        let mut heads = heads_in_use(inputs)?;
        let labels = Labels::find(inputs, &mut heads)?;

        let owned_labels = &labels.of_heads[..heads.owned.len()];
        let rank_of_label = assign_ranks(comm, owned_labels, &labels.of_unknowns, form)?;

        let mut rank_of_head = Vec::with_capacity(heads.length());
        for same in labels.of_heads.chunk_by(|a, b| a == b) {
            let rank = rank_of_label[&(same[0] as usize)];
            rank_of_head.extend(std::iter::repeat_n(rank, same.len()));
        }

        let fractures = collect_fractures(comm, heads.owned.clone(), owned_labels, &rank_of_head)?;

        let rows = inputs.rows();
        let ranks_of = |block: Rows| {
            block
                .range()
                .map(|row| rank_of_head[heads.local(row)])
                .collect()
        };
        let destinations = Destinations {
            a: ranks_of(rows.a),
            gh: ranks_of(rows.gh),
            b: ranks_of(rows.b),
            c: ranks_of(rows.c),
        };

        Ok(Self {
            fractures,
            destinations,
        })
    }
}

/// Collective. The owned heads, and the others that this rank's rows name.
fn heads_in_use(inputs: &Inputs) -> Result<Neighbourhood> {
    let SchurBlocks { a, gh, b, c, .. } = inputs.rows();
    let owned = inputs.heads.mine();
    let mut foreign = Vec::new();

    // These need not be distributed like A.
    for block in [gh, b, c] {
        foreign.extend(block.range().filter(|row| !owned.contains(row)));
    }
    for block in [a, gh] {
        block.visit_entries(|_, column, _| {
            if !owned.contains(&column) {
                foreign.push(column);
            }
        });
    }

    Neighbourhood::new(inputs.comm, &inputs.heads, foreign.into_iter())
}

/// Collective. Sends each owned head to its rank, and returns the heads of this rank's fractures.
fn collect_fractures(
    comm: Comm,
    owned: Range<usize>,
    labels: &[f64],
    ranks: &[u32],
) -> Result<Vec<Vec<usize>>> {
    let mut outgoing = vec![Vec::new(); comm.size()];
    for (local, head) in owned.enumerate() {
        let label = labels[local] as usize;
        let rank = ranks[local] as usize;
        outgoing[rank].extend([label, head]);
    }

    let mut incoming = comm.all_to_all(outgoing)?.concat();
    let (members, _) = incoming.as_chunks_mut::<2>();
    members.sort();

    let mut fractures = Vec::new();
    for same_label in members.chunk_by(|[label, _], [next_label, _]| label == next_label) {
        fractures.push(same_label.iter().map(|&[_, head]| head).collect());
    }
    Ok(fractures)
}
