//! Assembly by elements. Every rank walks over all of them, and keeps its own rows.

use std::ops::Range;

use polynewton::petsc::Ownership;
use polynewton::sparse::Csr;

use super::share::{Request, Share, Stage, source};

const FIXED: usize = usize::MAX;

/// An unknown is numbered `node_size · node + component`, with the fixed nodes counted too.
pub struct Assembler {
    node_size: usize,
    stage: Stage,
    /// For each unknown; [`FIXED`] if it is held at zero.
    row_of: Vec<usize>,
    mine: Range<usize>,
    /// Sorted by column.
    rows: Vec<Vec<(usize, f64)>>,
    elements: usize,
}

impl Assembler {
    pub fn new(
        request: Request,
        nodes: usize,
        node_size: usize,
        is_fixed: impl Fn(usize) -> bool,
    ) -> Self {
        let mut row_of = vec![FIXED; nodes * node_size];
        let mut count = 0;
        for unknown in (0..row_of.len()).filter(|unknown| !is_fixed(unknown / node_size)) {
            row_of[unknown] = count;
            count += 1;
        }
        let my_nodes = Ownership::even(request.comm, count / node_size).mine();
        let mine = node_size * my_nodes.start..node_size * my_nodes.end;
        Self {
            node_size,
            stage: request.stage,
            row_of,
            rows: vec![Vec::new(); mine.len()],
            mine,
            elements: 0,
        }
    }

    /// With one unknown to a node, and none fixed.
    pub fn scalar(request: Request, nodes: usize) -> Self {
        Self::new(request, nodes, 1, |_| false)
    }

    /// `entry` takes two places among the `unknowns`.
    pub fn add_element(&mut self, unknowns: &[usize], entry: impl Fn(usize, usize) -> f64) {
        let factor = self.stage.factor(self.elements);
        self.elements += 1;
        for (test, &unknown) in unknowns.iter().enumerate() {
            let local = self.row_of[unknown].wrapping_sub(self.mine.start);
            let Some(row) = self.rows.get_mut(local) else {
                continue;
            };
            for (trial, &other) in unknowns.iter().enumerate() {
                let column = self.row_of[other];
                if column == FIXED {
                    continue;
                }
                let value = factor * entry(test.min(trial), test.max(trial));
                match row.binary_search_by_key(&column, |&(column, _)| column) {
                    Ok(place) => row[place].1 += value,
                    Err(place) => row.insert(place, (column, value)),
                }
            }
        }
    }

    /// The energy `weight` (Σ factor · unknown)².
    pub fn add_square(&mut self, weight: f64, terms: &[(usize, f64)]) {
        let unknowns: Vec<usize> = terms.iter().map(|&(unknown, _)| unknown).collect();
        self.add_element(&unknowns, |i, j| weight * terms[i].1 * terms[j].1);
    }

    pub fn link(&mut self, one: usize, other: usize, weight: f64) {
        self.add_element(&[one, other], |i, j| if i == j { weight } else { -weight });
    }

    pub fn ground(&mut self, unknown: usize, weight: f64) {
        self.add_element(&[unknown], |_, _| weight);
    }

    /// All unknowns of some nodes.
    pub fn unknowns_of(&self, nodes: &[usize]) -> Vec<usize> {
        let of_node = |node: &usize| node * self.node_size..(node + 1) * self.node_size;
        nodes.iter().flat_map(of_node).collect()
    }

    /// For each of this rank's rows.
    pub fn sample(&self, of_unknown: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.row_of.len())
            .filter(|&unknown| self.mine.contains(&self.row_of[unknown]))
            .map(of_unknown)
            .collect()
    }

    pub fn with_load(self, load: impl Fn(usize) -> f64) -> Share {
        let rhs = self.sample(load);
        let mut rows = Csr::default();
        for mut row in self.rows {
            rows.push_unsorted_row(&mut row);
        }
        Share {
            rows,
            rhs,
            block_size: Some(self.node_size),
            ..Share::default()
        }
    }

    pub fn with_sources(self) -> Share {
        self.with_load(source)
    }

    /// For a system that is singular, or whose response to sources would be lost in rounding.
    /// `solution` takes a row.
    pub fn with_solution(self, solution: impl Fn(usize) -> f64) -> Share {
        let mut share = self.with_load(|_| 0.0);
        for (row, entry) in share.rhs.iter_mut().enumerate() {
            let terms = share.rows.entries(row);
            *entry = terms.map(|(column, value)| value * solution(column)).sum();
        }
        share
    }
}
