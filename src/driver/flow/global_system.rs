//! The patches' rows as distributed PETSc matrices.

use super::Part;
use crate::dfn::{Geometry, PatchSystem, Plan};
use crate::driver::block_system::BlockSystem;
use crate::error::Result;
use crate::petsc::{Comm, Matrix, Ownership, Vector};
use crate::plugin::schur::SchurBlocks;
use crate::sparse::Csr;

/// Collective. Sends the numbers that each side of a trace has to the rank that owns the trace. The result
/// holds both sides for each of this rank's traces.
pub fn send_to_trace_owners(
    comm: Comm,
    plan: &Plan,
    sides: impl Iterator<Item = ((usize, usize), Vec<f64>)>,
) -> Result<Vec<[Vec<f64>; 2]>> {
    let mut outgoing = vec![Vec::new(); comm.size()];
    for ((trace, side), values) in sides {
        outgoing[plan.unknowns[trace].0].extend(
            [
                plan.unknowns[trace].1.start as f64,
                side as f64,
                values.len() as f64,
            ]
            .into_iter()
            .chain(values),
        );
    }
    let (mine, incoming) = (
        &plan.traces[comm.rank()],
        comm.all_to_all(outgoing)?.concat(),
    );
    let (mut both, mut rest) = (vec![[Vec::new(), Vec::new()]; mine.len()], &incoming[..]);
    while let [first_unknown, side, length, later @ ..] = rest {
        let trace =
            mine.partition_point(|&trace| plan.unknowns[trace].1.start < *first_unknown as usize);
        both[trace][*side as usize] = later[..*length as usize].to_vec();
        rest = &later[*length as usize..];
    }
    Ok(both)
}

/// Collective.
pub fn assemble(
    comm: Comm,
    geometry: &Geometry,
    plan: &Plan,
    parts: &[Part],
) -> Result<BlockSystem> {
    let active = parts
        .iter()
        .filter_map(|part| part.system.as_ref().map(|system| (part.patch, system)));
    let systems: Vec<&PatchSystem> = active.clone().map(|(_, system)| system).collect();
    let heads =
        Ownership::from_lengths(comm, systems.iter().map(|system| system.free.len()).sum())?.mine();
    let traces = plan.traces[comm.rank()]
        .iter()
        .map(|&trace| plan.unknowns[trace].1.clone());
    let unknowns: usize = traces.clone().map(|both| both.len()).sum();

    let on_heads = |block: fn(&PatchSystem) -> &Csr| {
        let (mut rows, mut first) = (Csr::default(), heads.start);
        for local in systems.iter().map(|system| block(system)) {
            for row in 0..local.rows() {
                local
                    .entries(row)
                    .for_each(|(column, value)| rows.push(first + column, value));
                rows.end_row();
            }
            first += local.rows();
        }
        Matrix::from_rows(comm, rows.view(), heads.len(), 1)
    };
    // C has each entry on the cell's own side, and B on both.
    let coupling = |sides: usize| {
        let (mut rows, mut entries) = (Csr::default(), Vec::new());
        for (system, row) in systems
            .iter()
            .flat_map(|system| (0..system.free.len()).map(move |row| (system, row)))
        {
            entries.clear();
            entries.extend(system.c.entries(row).flat_map(|(cell, value)| {
                system.unknowns[cell][..sides]
                    .iter()
                    .map(move |&unknown| (unknown, value))
            }));
            rows.push_unsorted_row(&mut entries);
        }
        Matrix::from_rows(comm, rows.view(), unknowns, 1)
    };
    let mut gu = Csr::default();
    for (both, unknown) in
        traces.flat_map(|both| both.clone().map(move |unknown| (both.clone(), unknown)))
    {
        let (cells, cell) = (both.len() / 2, (unknown - both.start) % (both.len() / 2));
        gu.push_unsorted_row(&mut [(both.start + cell, 1.0), (both.start + cells + cell, 1.0)]);
    }

    let given = active.flat_map(|(patch, system)| {
        let mut rest = &system.given_averages[..];
        geometry.sides[patch].iter().map(move |&(trace, side)| {
            (
                (trace, side),
                rest.split_off(..plan.side_unknowns(trace, side).len())
                    .unwrap_or_default()
                    .to_vec(),
            )
        })
    });
    let sums = |[first, second]: &[Vec<f64>; 2]| {
        first
            .iter()
            .zip(second)
            .map(|(a, b)| a + b)
            .collect::<Vec<_>>()
            .repeat(2)
    };
    let fu: Vec<f64> = send_to_trace_owners(comm, plan, given)?
        .iter()
        .flat_map(sums)
        .collect();
    let vector = |values: fn(&PatchSystem) -> &Vec<f64>| {
        Vector::from_local(
            comm,
            &systems
                .iter()
                .flat_map(|system| values(system))
                .copied()
                .collect::<Vec<_>>(),
        )
    };
    Ok(BlockSystem {
        blocks: SchurBlocks {
            a: on_heads(|system| &system.a)?,
            gh: on_heads(|system| &system.gh)?,
            gu: Matrix::from_rows(comm, gu.view(), unknowns, 1)?,
            b: coupling(2)?,
            c: coupling(1)?,
        },
        alpha: 1.0,
        fh: vector(|system| &system.fh)?,
        fu: Vector::from_local(comm, &fu)?,
        q: vector(|system| &system.q)?,
    })
}
