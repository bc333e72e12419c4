//! The paper's factored seed: a factor on each cluster of tightly tied nodes, and Jacobi elsewhere.

use std::rc::Rc;

use crate::coarse::{Clusters, Tied, Ties};
use crate::error::Result;
use crate::factor::{Factor, Ordering, Scale};
use crate::machine::large_zeros;
use crate::petsc::{Vector, log_flops};
use crate::preconditioner::decision::effort::is_a_cheap_seed;
use crate::preconditioner::evidence::system::System;
pub struct ClusterSeed {
    inverse: Vector,
    /// None on a rank without clusters.
    factored: Option<Factored>,
}

struct Factored {
    of_node: Rc<Vec<u32>>,
    rows: Vec<u32>,
    factor: Factor,
    input: Vec<f64>,
    output: Vec<f64>,
}

impl Factored {
    /// None if there are no such clusters, or if they are so large that this would be no smoother.
    fn new(tied: Tied, ties: Ties) -> Option<Self> {
        let Clusters {
            of_node,
            rows,
            matrix: within,
        } = tied.clusters(ties);
        let entries = tied.matrix.values.len() as f64;
        if rows.is_empty() || !is_a_cheap_seed(within.values.len() as f64, 0.0, entries) {
            return None;
        }
        let ordering = Ordering::of(within.view(), 1)?;
        if !is_a_cheap_seed(ordering.entries, ordering.products, entries) {
            return None;
        }
        let factor =
            Factor::new(within.view(), tied.sign, Scale::Diagonal, ordering.into()).ok()?;
        Some(Self {
            of_node: of_node.into(),
            input: large_zeros(rows.len()),
            output: large_zeros(rows.len()),
            rows,
            factor,
        })
    }
}

impl ClusterSeed {
    /// Collective. None if no rank has clusters. They end at the borders of the ranks.
    pub fn new(system: &System, node_size: usize) -> Result<Option<Self>> {
        let comm = system.matrix.comm()?;
        let mut inverse = system.matrix.diagonal()?.into_kind_of(&system.template)?;
        for entry in inverse.modify()?.iter_mut() {
            *entry = if entry.is_normal() {
                entry.abs().recip()
            } else {
                1.0
            };
        }
        if let Some(free) = system.free_rows() {
            inverse.multiply_by(free)?;
        }

        let (rows, entries) = (system.matrix.aij_rows()?, inverse.read()?);
        let tied = Tied {
            matrix: rows.view().owned,
            sign: system.sign,
            inverse: &entries,
            node_size,
        };
        let with_ties = |ties| Factored::new(tied, ties);
        let factored = comm
            .allocating(|| with_ties(Ties::DominantOrStiff).or_else(|| with_ties(Ties::Stiff)))?;
        drop(entries);
        Ok(comm
            .any(factored.is_some())?
            .then_some(Self { inverse, factored }))
    }

    /// For each node, one that stands for its cluster; empty on a rank that has none.
    pub fn of_node(&self) -> Rc<Vec<u32>> {
        self.factored
            .as_ref()
            .map_or(Rc::default(), |factored| factored.of_node.clone())
    }

    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        z.set_product(&self.inverse, r)?;
        let (r, mut z) = (r.read()?, z.modify()?);
        let Some(Factored {
            rows,
            factor,
            input,
            output,
            ..
        }) = &mut self.factored
        else {
            return Ok(());
        };
        for (value, &row) in input.iter_mut().zip(&*rows) {
            *value = r[row as usize];
        }
        factor.solve(input, output);
        for (&value, &row) in output.iter().zip(&*rows) {
            z[row as usize] = value;
        }
        log_flops(4.0 * factor.entries() as f64)
    }
}
