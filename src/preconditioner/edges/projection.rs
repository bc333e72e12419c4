//! PᵀAP for a map P from nodes. PETSc's `MatPtAP` would store AP, and know nothing of a node's unknowns.

use std::ops::Range;

use super::node_map::{NodeMap, merge_terms};
use crate::coarse::Members;
use crate::error::Result;
use crate::machine::{
    append_to, foresee, large_copy, large_filled, large_list, large_vec, large_zeros, prefetch,
};
use crate::petsc::Ownership;
use crate::sparse::{Int, LocalRows};

/// Of a vertex or an aggregate in three dimensions, generously.
const USUAL_NEIGHBOURS: usize = 30;
/// The rows of more edges would not stay in the cache.
const MOST_FORESEEN: usize = 400;

/// The rows of P for this rank's edges and then for its ghosts, with local numbers for the nodes.
struct Reach<const K: usize> {
    starts: Vec<u32>,
    nodes: Vec<u32>,
    values: Vec<[f64; K]>,
    foreign: Vec<usize>,
}

impl<const K: usize> Reach<K> {
    /// Collective.
    fn new(map: &NodeMap<K>, rows: LocalRows, edges: &Ownership) -> Result<Self> {
        let comm = map.comm;
        let mut wanted = vec![Vec::new(); comm.size()];
        comm.allocating(|| {
            for &ghost in rows.ghost_ids {
                append_to(&mut wanted[edges.owner(ghost as usize)], &[ghost as usize]);
            }
        })?;
        // For each row its length, and then each node with its values.
        let describe = |asked: &Vec<usize>| {
            let mut message = Vec::new();
            for &edge in asked {
                let places = map.row(edge - edges.mine().start);
                append_to(&mut message, &[places.len() as f64]);
                for place in places {
                    append_to(&mut message, &[map.nodes[place] as f64]);
                    append_to(&mut message, &map.values[place]);
                }
            }
            message
        };
        let asked = comm.all_to_all(wanted)?;
        let answers = comm.all_to_all(comm.allocating(|| asked.iter().map(describe).collect())?)?;

        comm.allocating(|| {
            let mut starts = large_list(map.starts.iter().map(|&start| start as u32));
            let (mut of_ghosts, mut values) = (Vec::new(), large_copy(&map.values));
            let mut numbers = answers.iter().flatten().copied();
            while let Some(length) = numbers.next() {
                let mut next = || numbers.next().expect("a whole row");
                for _ in 0..length as usize {
                    append_to(&mut of_ghosts, &[next() as Int]);
                    append_to(&mut values, &[std::array::from_fn(|_| next())]);
                }
                append_to(&mut starts, &[values.len() as u32]);
            }
            let all = || map.nodes.iter().chain(&of_ghosts).copied();
            let foreign = map.foreign_among(all());
            let nodes = large_list(all().map(|node| map.local_number(node, &foreign) as u32));
            Self {
                starts,
                nodes,
                values,
                foreign,
            }
        })
    }

    #[inline(always)]
    fn row(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }
}

/// The part of A that is projected.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Whole,
    /// With its entries.
    Diagonal(&'a [f64]),
}

/// Sums for a few of many places.
struct SparseSums<const N: usize> {
    sums: Vec<[f64; N]>,
    is_met: Vec<bool>,
    /// The first `count` are the places met. One more is written over, which saves a branch.
    met: Vec<u32>,
    count: usize,
}

impl<const N: usize> SparseSums<N> {
    fn new(places: usize) -> Self {
        Self {
            sums: large_filled(places, [0.0; N]),
            is_met: large_filled(places, false),
            met: large_zeros(places + 1),
            count: 0,
        }
    }

    #[inline(always)]
    fn add_all(&mut self, terms: impl Iterator<Item = (usize, [f64; N])>) {
        let (sums, is_met, met) = (&mut *self.sums, &mut *self.is_met, &mut *self.met);
        let mut count = self.count;
        for (place, term) in terms {
            met[count] = place as u32;
            count += usize::from(!std::mem::replace(&mut is_met[place], true));
            sums[place] = std::array::from_fn(|index| sums[place][index] + term[index]);
        }
        self.count = count;
    }

    #[inline(always)]
    fn drain(&mut self, mut take: impl FnMut(usize, [f64; N])) {
        for &place in &self.met[..std::mem::take(&mut self.count)] {
            self.is_met[place as usize] = false;
            take(
                place as usize,
                std::mem::replace(&mut self.sums[place as usize], [0.0; N]),
            );
        }
    }
}

/// This rank's edges' part in the row of any node.
struct Summation<'a, const K: usize, const E: usize> {
    rows: LocalRows<'a>,
    part: Part<'a>,
    reach: Reach<K>,
    own_nodes: Range<usize>,
    /// For each node its places in P, and for each place its edge.
    places: Members,
    edge_of: Vec<u32>,
    /// A row of PᵀA, and that of PᵀAP.
    on_edges: SparseSums<K>,
    on_nodes: SparseSums<E>,
}

fn global_node(own: &Range<usize>, foreign: &[usize], node: usize) -> Int {
    match node.checked_sub(own.len()) {
        Some(index) => foreign[index] as Int,
        None => (own.start + node) as Int,
    }
}

impl<const K: usize, const E: usize> Summation<'_, K, E> {
    /// The edges of a node lie all over the matrix. Asking for all at once lets the loads overlap.
    fn foresee_edges_of(&self, node: usize) {
        for &place in self.places.of(node).iter().take(MOST_FORESEEN) {
            let edge = self.edge_of[place as usize] as usize;
            foresee(&self.reach.values[place as usize]);
            foresee(&self.reach.starts[edge]);
            foresee(&self.on_edges.sums[edge]);
            foresee(&self.on_edges.is_met[edge]);
            match self.part {
                Part::Diagonal(diagonal) => foresee(&diagonal[edge]),
                Part::Whole => {
                    let (columns, entries) = self.rows.owned.row(edge);
                    prefetch(columns);
                    prefetch(entries);
                }
            }
        }
    }

    fn append_row(
        &mut self,
        node: usize,
        product: &impl Fn([f64; K], [f64; K]) -> [f64; E],
        terms: &mut Vec<(Int, [f64; E])>,
    ) {
        self.foresee_edges_of(node);
        let Self {
            rows,
            reach,
            on_edges,
            on_nodes,
            ..
        } = self;
        for &place in self.places.of(node) {
            let edge = self.edge_of[place as usize] as usize;
            let left = reach.values[place as usize];
            if let Part::Diagonal(diagonal) = self.part {
                on_edges.add_all([(edge, left.map(|value| value * diagonal[edge]))].into_iter());
                continue;
            }
            let term =
                |(&column, entry): (&Int, &f64)| (column as usize, left.map(|value| value * entry));
            let (columns, entries) = rows.owned.row(edge);
            on_edges.add_all(columns.iter().zip(entries).map(term));
            let (ghosts, entries) = rows.ghost_row(edge);
            let of_ghosts = ghosts.iter().zip(entries).map(term);
            on_edges.add_all(of_ghosts.map(|(ghost, values)| (rows.rows() + ghost, values)));
        }
        for &edge in &on_edges.met[..on_edges.count] {
            let first = reach.starts[edge as usize] as usize;
            foresee(reach.nodes.as_ptr().wrapping_add(first));
            foresee(reach.values.as_ptr().wrapping_add(first));
        }
        on_edges.drain(|edge, left| {
            let places = reach.row(edge);
            let right = reach.nodes[places.clone()]
                .iter()
                .zip(&reach.values[places]);
            on_nodes.add_all(right.map(|(&other, &right)| (other as usize, product(left, right))));
        });
        on_nodes.drain(|other, sum| {
            terms.push((global_node(&self.own_nodes, &reach.foreign, other), sum))
        });
    }
}

impl<const K: usize> NodeMap<K> {
    /// Collective. The rows of this rank's nodes in Σ `product`(aᵢⱼ Pᵢ, Pⱼ), each with its diagonal. `product`
    /// is linear. `rows` are those of A, whose rows are the `edges`.
    pub fn project<const E: usize>(
        &self,
        (rows, part): (LocalRows, Part),
        edges: &Ownership,
        product: impl Fn([f64; K], [f64; K]) -> [f64; E],
    ) -> Result<NodeMap<E>> {
        let (comm, mine) = (self.comm, self.ownership.mine());
        let reach = Reach::new(self, rows, edges)?;
        let known = mine.len() + reach.foreign.len();
        let mut summation = comm.allocating(|| {
            let mut edge_of = large_vec(self.nodes.len());
            for edge in 0..self.rows() {
                edge_of.extend(self.row(edge).map(|_| edge as u32));
            }
            Summation {
                rows,
                own_nodes: mine.clone(),
                places: Members::new(&reach.nodes[..edge_of.len()], known),
                on_edges: SparseSums::new(reach.starts.len() - 1),
                on_nodes: SparseSums::new(known),
                part,
                edge_of,
                reach,
            }
        })?;

        // A term for another rank's node travels as its row, its column and its values.
        let mut outgoing = vec![Vec::new(); comm.size()];
        comm.allocating(|| {
            let mut terms = Vec::new();
            for node in mine.len()..known {
                let row = global_node(&mine, &summation.reach.foreign, node);
                let message = &mut outgoing[self.ownership.owner(row as usize)];
                summation.append_row(node, &product, &mut terms);
                merge_terms(&mut terms, |column, values| {
                    append_to(message, &[row as f64, column as f64]);
                    append_to(message, &values);
                });
            }
        })?;
        let incoming = comm.all_to_all(outgoing)?;
        let (received, of_node) = comm.allocating(|| {
            let received = large_list(incoming.iter().flat_map(|message| message.chunks(2 + E)));
            let rows = large_list(
                received
                    .iter()
                    .map(|term| (term[0] as usize - mine.start) as u32),
            );
            (received, Members::new(&rows, mine.len()))
        })?;

        let sizes = (mine.len(), mine.len() * USUAL_NEIGHBOURS);
        NodeMap::by_rows(comm, self.ownership.clone(), sizes, |node, terms| {
            terms.push(((mine.start + node) as Int, [0.0; E]));
            summation.append_row(node, &product, terms);
            for term in of_node
                .of(node)
                .iter()
                .map(|&index| received[index as usize])
            {
                terms.push((term[1] as Int, std::array::from_fn(|index| term[2 + index])));
            }
        })
    }
}
