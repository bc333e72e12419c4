//! Finds the fractures from the patterns of A, Gʰ and C, and gives each whole to one rank.

use std::collections::BTreeMap;

use super::SchurBlocks;
use super::inputs::{Inputs, Rows};
use super::neighbourhood::Neighbourhood;
use crate::disjoint_sets::DisjointSets;
use crate::error::Result;
use crate::schur::{Form, estimated_cycles};
use crate::threads::shares;

/// Marks a trace unknown that C does not name, and so belongs to no fracture.
const UNCLAIMED: f64 = f64::MAX;

pub struct Partition {
    /// The ascending global heads of each of this rank's fractures.
    pub fractures: Vec<Vec<usize>>,
    /// For A, Gʰ, B and C, the rank that works on each local row.
    pub destinations: [Vec<u32>; 4],
}

fn rows_of(rows: &Rows) -> std::ops::Range<usize> {
    rows.first_row..rows.first_row + rows.count()
}

/// The smallest head of its fracture, for each local head and for each owned trace unknown.
///
/// Each rank joins what its own rows join; the smallest labels then spread between ranks until none changes.
fn label(inputs: &Inputs, heads: &mut Neighbourhood) -> Result<[Vec<f64>; 2]> {
    let SchurBlocks { a, gh, c, .. } = inputs.rows();
    let mut foreign = Vec::new();
    c.each_entry(|_, column, _| {
        foreign.extend(Some(column).filter(|column| !inputs.unknowns.mine().contains(column)))
    });
    let mut unknowns = Neighbourhood::new(inputs.comm, &inputs.unknowns, foreign.into_iter())?;
    let mut sets = DisjointSets::new(heads.length() + unknowns.length());
    [a, gh].iter().for_each(|block| {
        block.each_entry(|row, column, _| sets.join(heads.local(row), heads.local(column)))
    });
    c.each_entry(|row, column, _| {
        sets.join(heads.local(row), heads.length() + unknowns.local(column))
    });

    let own_numbers = heads
        .owned
        .clone()
        .chain(heads.ghosts.iter().copied())
        .map(|head| head as f64);
    let mut labels: Vec<f64> = own_numbers
        .chain(std::iter::repeat_n(UNCLAIMED, unknowns.length()))
        .collect();
    loop {
        for node in 0..labels.len() {
            let root = sets.root(node);
            labels[root] = labels[root].min(labels[node]);
        }
        (0..labels.len()).for_each(|node| labels[node] = labels[sets.root(node)]);
        let (of_heads, of_unknowns) = labels.split_at(heads.length());
        let (of_heads, of_unknowns) = (
            heads.reduce(of_heads.to_vec(), f64::min)?,
            unknowns.reduce(of_unknowns.to_vec(), f64::min)?,
        );
        let spread = [heads.gather(&of_heads)?, unknowns.gather(&of_unknowns)?].concat();
        if !inputs.comm.any(spread != labels)? {
            labels.truncate(heads.length());
            return Ok([labels, of_unknowns]);
        }
        labels = spread;
    }
}

/// The rank of each fracture, by label. Fractures stay near the rank that owns most of their heads.
fn assign(
    inputs: &Inputs,
    head_labels: &[f64],
    unknown_labels: &[f64],
    form: Form,
) -> Result<BTreeMap<usize, u32>> {
    let (comm, mut here) = (inputs.comm, BTreeMap::<usize, [usize; 2]>::new());
    for (kind, labels) in [head_labels, unknown_labels].into_iter().enumerate() {
        for same in labels
            .chunk_by(|a, b| a == b)
            .filter(|same| same[0] != UNCLAIMED)
        {
            here.entry(same[0] as usize).or_default()[kind] += same.len();
        }
    }
    let here: Vec<usize> = here
        .into_iter()
        .flat_map(|(label, [heads, unknowns])| [label, heads, unknowns])
        .collect();

    #[derive(Default)]
    struct Totals {
        heads: usize,
        unknowns: usize,
        /// The most heads on one rank, and that rank.
        home: (usize, usize),
    }
    let mut totals = BTreeMap::<usize, Totals>::new();
    for (rank, counts) in comm.all_to_all(vec![here; comm.size()])?.iter().enumerate() {
        for &[label, heads, unknowns] in counts.as_chunks().0 {
            let total = totals.entry(label).or_default();
            *total = Totals {
                heads: total.heads + heads,
                unknowns: total.unknowns + unknowns,
                home: total.home.max((heads, rank)),
            };
        }
    }
    let mut fractures: Vec<_> = totals.into_iter().collect();
    fractures.sort_by_key(|(_, total)| total.home.1);
    // Each head counts a little, for the factorisation and for fractures without traces.
    let costs: Vec<f64> = fractures
        .iter()
        .map(|(_, total)| estimated_cycles(total.heads, total.unknowns, form) + total.heads as f64)
        .collect();
    Ok(fractures
        .iter()
        .zip(shares(&costs, comm.size()))
        .map(|(&(label, _), rank)| (label, rank as u32))
        .collect())
}

impl Partition {
    /// Collective.
    pub fn new(inputs: &Inputs, form: Form) -> Result<Self> {
        let (comm, SchurBlocks { a, gh, b, c, .. }) = (inputs.comm, inputs.rows());
        let mut used: Vec<usize> = [gh, b, c]
            .iter()
            .flat_map(rows_of)
            .filter(|row| !inputs.heads.mine().contains(row))
            .collect();
        [a, gh].iter().for_each(|block| {
            block.each_entry(|_, column, _| {
                used.extend(Some(column).filter(|column| !inputs.heads.mine().contains(column)))
            })
        });
        let mut heads = Neighbourhood::new(comm, &inputs.heads, used.into_iter())?;
        let [labels, unknown_labels] = label(inputs, &mut heads)?;
        let ranks = assign(inputs, &labels[..heads.owned.len()], &unknown_labels, form)?;
        let rank_of_head: Vec<u32> = labels
            .chunk_by(|a, b| a == b)
            .flat_map(|same| std::iter::repeat_n(ranks[&(same[0] as usize)], same.len()))
            .collect();

        let mut outgoing = vec![Vec::new(); comm.size()];
        heads
            .owned
            .clone()
            .zip(labels.iter().zip(&rank_of_head))
            .for_each(|(head, (&label, &rank))| {
                outgoing[rank as usize].extend([label as usize, head])
            });
        let mut members = comm.all_to_all(outgoing)?.concat();
        let members = members.as_chunks_mut::<2>().0;
        members.sort();
        Ok(Self {
            fractures: members
                .chunk_by(|a, b| a[0] == b[0])
                .map(|same| same.iter().map(|&[_, head]| head).collect())
                .collect(),
            destinations: [a, gh, b, c].map(|block| {
                rows_of(&block)
                    .map(|row| rank_of_head[heads.local(row)])
                    .collect()
            }),
        })
    }
}
