//! Frees nodes that a patch's factor holds, so that one factor serves several sets of conditions.
//!
//! The heads of those nodes solve a small dense system: no flow may enter through them.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, Side};

use super::equations::{Equations, Responses, Rim};

pub(super) struct Release<'a> {
    equations: &'a Equations<'a>,
    rim: &'a Rim,
    /// The places of the freed nodes in the rim.
    places: Vec<usize>,
    factor: Llt<f64>,
}

impl<'a> Release<'a> {
    /// `nodes` are held by the equations, which hold at least one more. None if rounding leaves their
    /// system indefinite.
    pub fn new(equations: &'a Equations, nodes: &[usize]) -> Option<Self> {
        let rim = equations.rim();
        let place_of = |node: &usize| rim.nodes.partition_point(|held| held < node);
        let places: Vec<usize> = nodes.iter().map(place_of).collect();
        let entry = |row: usize, column: usize| rim.stiffness[(places[row], places[column])];
        let stiffness = Mat::from_fn(places.len(), places.len(), entry);
        Some(Self {
            factor: stiffness.llt(Side::Lower).ok()?,
            equations,
            rim,
            places,
        })
    }

    /// As [`Equations::response`], with `held` zero on the freed nodes too.
    pub fn response(&self, held: &[f64], loads: &[f64]) -> Vec<f64> {
        let node_at = |index: usize| self.rim.nodes[self.places[index]];
        let heads = self.equations.response(held, loads);
        let inflows = self.equations.sides.times(&heads);
        let surplus = |index: usize, _| loads[node_at(index)] - inflows[node_at(index)];
        let rises = self
            .factor
            .solve(Mat::from_fn(self.places.len(), 1, surplus));

        let mut held = held.to_vec();
        for index in 0..self.places.len() {
            held[node_at(index)] = rises[(index, 0)];
        }
        self.equations.response(&held, loads)
    }

    /// Adds what the freed nodes' heads do to [`Equations::responses`].
    pub fn add_to(&self, responses: &mut Responses) {
        let cells = responses.averages.nrows();
        let of_rim = &self.rim.responses;
        let by_node_and_cell = |entry: &dyn Fn(usize, usize) -> f64| {
            Mat::from_fn(self.places.len(), cells, |index, cell| {
                entry(self.places[index], cell)
            })
        };
        let averages = by_node_and_cell(&|place, cell| of_rim.averages[(cell, place)]);
        let tilts = by_node_and_cell(&|place, cell| of_rim.tilts[place * cells + cell].into());

        // By symmetry, a node's average on a cell is also its share of that cell's flow.
        let rises = self.factor.solve(&averages);
        responses.averages += averages.transpose() * &rises;
        let more_tilts = tilts.transpose() * &rises;
        for (index, tilt) in responses.tilts.iter_mut().enumerate() {
            *tilt += more_tilts[(index % cells, index / cells)] as f32;
        }
    }
}
