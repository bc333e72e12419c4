//! Chooses the rank of each fracture, so that the ranks have about the same work.

use std::collections::BTreeMap;

use super::labels::UNCLAIMED;
use crate::error::Result;
use crate::petsc::Comm;
use crate::schur::{Form, estimated_cycles};
use crate::threads::shares;

/// How much of a fracture one rank owns.
#[derive(Default)]
struct Piece {
    heads: usize,
    unknowns: usize,
}

/// A fracture, over all ranks.
#[derive(Default)]
struct Total {
    heads: usize,
    unknowns: usize,
    /// The last of the ranks that own the most heads, and how many that is.
    home: usize,
    heads_at_home: usize,
}

impl Total {
    /// The ranks come in ascending order.
    fn add(&mut self, rank: usize, piece: Piece) {
        self.heads += piece.heads;
        self.unknowns += piece.unknowns;

        if piece.heads >= self.heads_at_home {
            self.home = rank;
            self.heads_at_home = piece.heads;
        }
    }

    /// Each head counts a little, for the factorisation and for fractures without traces.
    fn cost(&self, form: Form) -> f64 {
        estimated_cycles(self.heads, self.unknowns, form) + self.heads as f64
    }
}

/// This rank's piece of each fracture, by label. A stretch of equal labels needs only one look-up.
fn count_pieces(head_labels: &[f64], unknown_labels: &[f64]) -> BTreeMap<usize, Piece> {
    let mut pieces = BTreeMap::<usize, Piece>::new();

    for same in head_labels.chunk_by(|a, b| a == b) {
        let piece = pieces.entry(same[0] as usize).or_default();
        piece.heads += same.len();
    }
    for same in unknown_labels.chunk_by(|a, b| a == b) {
        if same[0] != UNCLAIMED {
            let piece = pieces.entry(same[0] as usize).or_default();
            piece.unknowns += same.len();
        }
    }
    pieces
}

/// Collective. Every fracture by label, the same on each rank.
fn sum_pieces(comm: Comm, pieces: BTreeMap<usize, Piece>) -> Result<BTreeMap<usize, Total>> {
    let mut message = Vec::new();
    for (label, piece) in pieces {
        message.extend([label, piece.heads, piece.unknowns]);
    }
    let messages = comm.all_to_all(vec![message; comm.size()])?;

    let mut totals = BTreeMap::<usize, Total>::new();
    for (rank, message) in messages.iter().enumerate() {
        let (triples, _) = message.as_chunks();
        for &[label, heads, unknowns] in triples {
            let total = totals.entry(label).or_default();
            total.add(rank, Piece { heads, unknowns });
        }
    }
    Ok(totals)
}

/// Collective. The rank of each fracture, by label, given the labels of the owned heads and trace unknowns.
/// Fractures stay near the rank that owns most of their heads.
pub(super) fn assign_ranks(
    comm: Comm,
    head_labels: &[f64],
    unknown_labels: &[f64],
    form: Form,
) -> Result<BTreeMap<usize, u32>> {
    let pieces = count_pieces(head_labels, unknown_labels);
    let mut fractures = Vec::from_iter(sum_pieces(comm, pieces)?);
    fractures.sort_by_key(|(_, total)| total.home);

    let costs: Vec<f64> = fractures
        .iter()
        .map(|(_, total)| total.cost(form))
        .collect();
    let ranks = shares(&costs, comm.size());

    let assigned = fractures.iter().zip(ranks);
    Ok(assigned
        .map(|(&(label, _), rank)| (label, rank as u32))
        .collect())
}
