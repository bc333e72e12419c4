//! The patches' rows as distributed PETSc matrices.

use std::ops::Range;

use super::part::Part;
use crate::dfn::{Geometry, PatchSystem, Plan};
use crate::driver::block_system::BlockSystem;
use crate::error::Result;
use crate::petsc::{Comm, Matrix, Ownership, Vector};
use crate::plugin::schur::SchurBlocks;
use crate::sparse::Csr;

/// Collective.
pub fn assemble(
    comm: Comm,
    geometry: &Geometry,
    plan: &Plan,
    parts: &[Part],
) -> Result<BlockSystem> {
    let rows = LocalPatches::new(comm, plan, parts)?;
    let fu = trace_rhs(comm, geometry, plan, parts)?;
    let gu = identity_plus_swap(plan, comm.rank());

    let blocks = SchurBlocks {
        a: rows.block_diagonal(|system| &system.a)?,
        gh: rows.block_diagonal(|system| &system.gh)?,
        gu: Matrix::from_rows(comm, gu.view(), rows.unknowns, 1)?,
        b: rows.coupling(Sides::Both)?,
        c: rows.coupling(Sides::Own)?,
    };
    Ok(BlockSystem {
        blocks,
        alpha: 1.0,
        fh: rows.vector(|system| &system.fh)?,
        fu: Vector::from_local(comm, &fu)?,
        q: rows.vector(|system| &system.q)?,
    })
}

/// The sides of a cell whose unknowns a head is coupled to.
#[derive(Clone, Copy, PartialEq)]
enum Sides {
    Own,
    Both,
}

/// This rank's active patches, whose rows follow one another. Every method is collective.
struct LocalPatches<'a> {
    comm: Comm,
    systems: Vec<&'a PatchSystem>,
    /// The global numbers of their free heads.
    heads: Range<usize>,
    /// The number of trace unknowns that this rank owns.
    unknowns: usize,
}

impl<'a> LocalPatches<'a> {
    fn new(comm: Comm, plan: &Plan, parts: &'a [Part]) -> Result<Self> {
        let systems: Vec<&PatchSystem> = parts
            .iter()
            .filter_map(|part| part.system.as_ref())
            .collect();
        let head_count = systems.iter().map(|system| system.free.len()).sum();
        let heads = Ownership::from_lengths(comm, head_count)?.mine();

        let traces = plan.traces[comm.rank()].iter();
        let unknowns = traces.map(|&trace| plan.trace_unknowns(trace).len()).sum();
        Ok(Self {
            comm,
            systems,
            heads,
            unknowns,
        })
    }

    /// A matrix on the heads, with one block for each patch.
    fn block_diagonal(&self, block_of: fn(&PatchSystem) -> &Csr) -> Result<Matrix> {
        let mut rows = Csr::default();
        let mut first_column = self.heads.start;
        for system in &self.systems {
            let block = block_of(system);
            for row in 0..block.rows() {
                for (column, value) in block.entries(row) {
                    rows.push(first_column + column, value);
                }
                rows.end_row();
            }
            first_column += block.rows();
        }
        Matrix::from_rows(self.comm, rows.view(), self.heads.len(), 1)
    }

    /// C, which has each entry on the cell's own side, or B, which has it on both.
    fn coupling(&self, sides: Sides) -> Result<Matrix> {
        let mut rows = Csr::default();
        let mut entries = Vec::new();
        for system in &self.systems {
            for row in 0..system.free.len() {
                entries.clear();
                for (cell, value) in system.c.entries(row) {
                    let [own, other] = system.unknowns[cell];
                    entries.push((own, value));
                    if sides == Sides::Both {
                        entries.push((other, value));
                    }
                }
                rows.push_unsorted_row(&mut entries);
            }
        }
        Matrix::from_rows(self.comm, rows.view(), self.unknowns, 1)
    }

    /// A vector on the heads.
    fn vector(&self, values_of: fn(&PatchSystem) -> &[f64]) -> Result<Vector> {
        let mut values = Vec::with_capacity(self.heads.len());
        for system in &self.systems {
            values.extend_from_slice(values_of(system));
        }
        Vector::from_local(self.comm, &values)
    }
}

/// A rank's rows of Gᵘ = I + P, where P swaps the two sides of each cell.
fn identity_plus_swap(plan: &Plan, rank: usize) -> Csr {
    let mut rows = Csr::default();
    for &trace in &plan.traces[rank] {
        let first_side = plan.side_unknowns(trace, 0);
        let second_side = plan.side_unknowns(trace, 1);
        // Both sides have the same rows.
        for _side in 0..2 {
            for (first, second) in first_side.clone().zip(second_side.clone()) {
                rows.push(first, 1.0);
                rows.push(second, 1.0);
                rows.end_row();
            }
        }
    }
    rows
}

/// Collective. This rank's part of fᵘ: on either side of a cell, the sum of both sides' given
/// averages.
fn trace_rhs(comm: Comm, geometry: &Geometry, plan: &Plan, parts: &[Part]) -> Result<Vec<f64>> {
    let mut given = Vec::new();
    for part in parts {
        let Some(system) = &part.system else {
            continue;
        };
        let mut first_cell = 0;
        for &(trace, side) in &geometry.sides[part.patch] {
            let cells = plan.side_unknowns(trace, side).len();
            let values = system.given_averages[first_cell..first_cell + cells].to_vec();
            given.push(SideValues {
                trace,
                side,
                values,
            });
            first_cell += cells;
        }
    }

    let mut fu = Vec::new();
    for [first, second] in send_to_trace_owners(comm, plan, given)? {
        for _side in 0..2 {
            fu.extend(first.iter().zip(&second).map(|(a, b)| a + b));
        }
    }
    Ok(fu)
}

/// Numbers that a patch has worked out for its side of a trace.
pub struct SideValues {
    pub trace: usize,
    pub side: usize,
    pub values: Vec<f64>,
}

/// Collective. Sends each side's numbers to the rank that owns its trace. The result holds both
/// sides for each of this rank's traces.
pub fn send_to_trace_owners(
    comm: Comm,
    plan: &Plan,
    sides: Vec<SideValues>,
) -> Result<Vec<[Vec<f64>; 2]>> {
    // A trace is known by its first unknown, as a rank's traces are in the order of those.
    let first_unknown = |trace: usize| plan.trace_unknowns(trace).start;

    let mut outgoing = vec![Vec::new(); comm.size()];
    for SideValues {
        trace,
        side,
        values,
    } in sides
    {
        let header = [first_unknown(trace), side, values.len()];
        let message = &mut outgoing[plan.trace_owner(trace)];
        message.extend(header.map(|number| number as f64));
        message.extend(values);
    }
    let incoming = comm.all_to_all(outgoing)?.concat();

    let my_traces = &plan.traces[comm.rank()];
    let mut received = vec![[Vec::new(), Vec::new()]; my_traces.len()];
    let mut rest = &incoming[..];
    while let Some((header, after_header)) = rest.split_first_chunk() {
        let [unknown, side, length] = header.map(|number| number as usize);
        let index = my_traces.partition_point(|&trace| first_unknown(trace) < unknown);
        received[index][side] = after_header[..length].to_vec();
        rest = &after_header[length..];
    }
    Ok(received)
}
