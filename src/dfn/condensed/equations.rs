//! The stiffness of one patch, factored with some nodes held, and how it answers sources.

use std::cell::OnceCell;
use std::ops::Range;

use faer::Mat;

use crate::dfn::fitted::FittedMesh;
use crate::dfn::patch::Patch;
use crate::dfn::sides::Sides;
use crate::dfn::space::{Flat, times};
use crate::machine::vectorised;
use crate::schur::{Factor, Symbolic};
use crate::sparse::Csr;

/// The sources that are solved for together.
const LANES: usize = 8;

pub(crate) struct Equations<'a> {
    pub(super) fitted: &'a FittedMesh,
    pub(super) tensor: [Flat; 2],
    pub(super) sides: Sides,
    /// The nodes of some edges, or else the first.
    pub(super) is_held: Vec<bool>,
    /// Of K with the identity on the held nodes.
    factor: Factor,
    rim: OnceCell<Rim>,
}

/// What each of some sources does to all cells.
#[derive(Clone)]
pub(crate) struct Responses {
    /// With a column for each source.
    pub(super) averages: Mat<f64>,
    /// With a row for each source.
    pub(super) tilts: Vec<f32>,
}

/// What a unit head on each held node does, with the others at zero.
pub(super) struct Rim {
    pub nodes: Vec<usize>,
    pub responses: Responses,
    /// The flows into the patch through the held nodes: K condensed to them.
    pub stiffness: Mat<f64>,
}

/// The lower triangle.
fn held_stiffness(sides: &Sides, is_held: &[bool]) -> Csr {
    let mut diagonal = vec![0.0; is_held.len()];
    for (a, b, value) in sides.all() {
        diagonal[a] -= value;
        diagonal[b] -= value;
    }
    let mut matrix = Csr::with_capacity(is_held.len(), sides.room());
    for (node, entry) in diagonal.into_iter().enumerate() {
        if is_held[node] {
            matrix.push(node, 1.0);
        } else {
            for (lower, value) in sides.lower(node).filter(|&(lower, _)| !is_held[lower]) {
                matrix.push(lower, value);
            }
            matrix.push(node, entry);
        }
        matrix.end_row();
    }
    matrix
}

impl<'a> Equations<'a> {
    /// None if they are singular to rounding.
    pub fn new(
        shape: &Patch,
        fitted: &'a FittedMesh,
        is_edge_held: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let mesh = &fitted.mesh;
        let unit = shape.mean_transmissivity();
        let tensor = shape.transmissivity.map(|row| times(row, 1.0 / unit));
        let sides = Sides::new(mesh, tensor);

        let mut is_held = vec![false; mesh.nodes.len()];
        for (side, &edge) in mesh.outer_sides().zip(&mesh.ring_edges) {
            for node in side {
                is_held[node] |= is_edge_held(edge);
            }
        }
        is_held[0] |= !is_held.contains(&true);

        let matrix = held_stiffness(&sides, &is_held);
        let symbolic = Symbolic::new(&matrix, &vec![true; is_held.len()])?;
        Some(Self {
            factor: Factor::new(symbolic, &matrix)?,
            rim: OnceCell::new(),
            fitted,
            tensor,
            sides,
            is_held,
        })
    }

    /// Where a node is in the vectors of [`Self::solve_in_place`].
    #[inline]
    fn position(&self, node: usize) -> usize {
        self.factor.symbolic.positions[node] as usize
    }

    /// A held node keeps its value, and does not act on the others.
    fn solve_in_place<const W: usize>(&self, x: &mut [[f64; W]]) {
        vectorised(
            #[inline(always)]
            || self.factor.solve_wanted(x),
        );
    }

    /// The heads under some `loads`, with the held nodes at their values in `held`, which is zero elsewhere.
    pub(super) fn response(&self, held: &[f64], loads: &[f64]) -> Vec<f64> {
        let from_held = self.sides.times(held);
        let mut x = vec![[0.0]; held.len()];
        for node in 0..held.len() {
            x[self.position(node)] = [if self.is_held[node] {
                held[node]
            } else {
                loads[node] - from_held[node]
            }];
        }
        self.solve_in_place(&mut x);
        (0..held.len())
            .map(|node| x[self.position(node)][0])
            .collect()
    }

    /// `source` gives the entries of each right-hand side, and `inspect` sees each batch of solutions.
    fn responses_to<I: Iterator<Item = (usize, f64)>>(
        &self,
        count: usize,
        source: impl Fn(usize) -> I,
        mut inspect: impl FnMut(Range<usize>, &[[f64; LANES]]),
    ) -> Responses {
        let cells = self.fitted.cells();
        let mut responses = Responses {
            averages: Mat::zeros(cells, count),
            tilts: vec![0.0; count * cells],
        };
        let mut x = vec![[0.0; LANES]; self.is_held.len()];
        for first in (0..count).step_by(LANES) {
            let batch = first..count.min(first + LANES);
            x.fill([0.0; LANES]);
            for (lane, index) in batch.clone().enumerate() {
                for (node, value) in source(index) {
                    x[self.position(node)][lane] += value;
                }
            }
            self.solve_in_place(&mut x);
            inspect(batch.clone(), &x);

            let over_half = |half: usize| {
                let mut sums = [0.0; LANES];
                for (node, weight) in self.fitted.halves.entries(half) {
                    for (sum, head) in sums.iter_mut().zip(x[self.position(node)]) {
                        *sum += weight * head;
                    }
                }
                sums
            };
            for cell in 0..cells {
                let [left, right] = [2 * cell, 2 * cell + 1].map(over_half);
                for (lane, index) in batch.clone().enumerate() {
                    responses.averages[(cell, index)] = (left[lane] + right[lane]) / 2.0;
                    responses.tilts[index * cells + cell] =
                        ((left[lane] - right[lane]) / 2.0) as f32;
                }
            }
        }
        responses
    }

    /// To a unit flow through each cell.
    pub fn responses(&self) -> Responses {
        let source = |cell: usize| {
            let weights = self.fitted.weights_of(cell);
            weights.filter(|&(node, _)| !self.is_held[node])
        };
        self.responses_to(self.fitted.cells(), source, |_, _| ())
    }

    pub(super) fn rim(&self) -> &Rim {
        self.rim.get_or_init(|| self.find_rim())
    }

    fn find_rim(&self) -> Rim {
        let all_nodes = 0..self.is_held.len();
        let nodes: Vec<usize> = all_nodes.filter(|&node| self.is_held[node]).collect();
        let mut neighbours = vec![Vec::new(); nodes.len()];
        for (a, b, value) in self.sides.all() {
            for (node, other) in [(a, b), (b, a)] {
                if self.is_held[node] {
                    neighbours[nodes.partition_point(|&held| held < node)].push((other, value));
                }
            }
        }

        let source = |index: usize| {
            let free = neighbours[index].iter();
            let free = free.filter(|&&(other, _)| !self.is_held[other]);
            free.map(|&(other, value)| (other, -value))
                .chain([(nodes[index], 1.0)])
        };
        let mut stiffness = Mat::zeros(nodes.len(), nodes.len());
        let responses = self.responses_to(nodes.len(), source, |batch, x| {
            for (lane, column) in batch.enumerate() {
                let head = |node: usize| x[self.position(node)][lane];
                for (row, &node) in nodes.iter().enumerate() {
                    let inflow =
                        |&(other, value): &(usize, f64)| value * (head(other) - head(node));
                    stiffness[(row, column)] = neighbours[row].iter().map(inflow).sum();
                }
            }
        });
        Rim {
            nodes,
            responses,
            stiffness,
        }
    }
}
