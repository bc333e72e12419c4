//! H λ = b: the flows of the two sides of each trace cell cancel. Each patch adds its block, as an
//! element does.

use std::collections::HashMap;

use super::condensation::Scenario;
use super::site::Site;
use crate::dfn::Block;
use crate::error::Result;
use crate::petsc::{Matrix, Vector};
use crate::sparse::{Csr, Int};

/// The factor from a patch's own unit of flow to the common one.
pub(super) fn weight(site: Site, scenario: &Scenario, patch: usize) -> f64 {
    site.geometry.patches[patch].mean_transmissivity() / scenario.plan.transmissivity_scale
}

/// The number of each of a patch's cells among all.
pub(super) fn cells_of(site: Site, scenario: &Scenario, patch: usize) -> Vec<usize> {
    let sides = site.geometry.sides[patch].iter();
    sides
        .flat_map(|&(trace, _)| scenario.plan.cells_of(trace))
        .collect()
}

/// The cells of one trace in the block of one patch.
#[derive(Clone, Copy)]
struct Run {
    /// Among all cells, and among the patch's.
    global: usize,
    local: usize,
    length: usize,
    trace: usize,
}

fn runs_of(site: Site, scenario: &Scenario, patch: usize) -> impl Iterator<Item = Run> {
    let mut local = 0;
    site.geometry.sides[patch].iter().map(move |&(trace, _)| {
        let cells = scenario.plan.cells_of(trace);
        local += cells.len();
        Run {
            global: cells.start,
            local: local - cells.len(),
            length: cells.len(),
            trace,
        }
    })
}

/// Collective. The rows of blocks on other ranks that belong to this rank's traces, by trace. Those
/// are second sides, as a trace is with its first.
fn fetch_rows(site: Site, scenario: &Scenario) -> Result<HashMap<usize, Vec<f64>>> {
    let rank = site.comm.rank();
    let mut outgoing = vec![Vec::new(); site.comm.size()];
    for (patch, block) in scenario.own_blocks(rank) {
        for run in runs_of(site, scenario, patch) {
            let owner = scenario.plan.trace_owner(run.trace);
            if owner != rank {
                let rows = block.rows(run.local..run.local + run.length);
                outgoing[owner].extend([run.trace as f64, rows.len() as f64]);
                outgoing[owner].extend_from_slice(rows);
            }
        }
    }

    let mut fetched = HashMap::new();
    for message in site.comm.all_to_all(outgoing)? {
        let mut rest = &message[..];
        while let Some((&[trace, length], after)) = rest.split_first_chunk() {
            let rows;
            (rows, rest) = after.split_at(length as usize);
            fetched.insert(trace as usize, rows.to_vec());
        }
    }
    Ok(fetched)
}

/// One patch's rows for the cells of a trace.
struct SideRows<'a> {
    values: &'a [f64],
    width: usize,
    weight: f64,
}

/// Collective.
pub(super) fn matrix(site: Site, scenario: &Scenario) -> Result<Matrix> {
    let fetched = fetch_rows(site, scenario)?;
    let own_traces = &scenario.plan.traces[site.comm.rank()];
    let width_of = |patch: usize| {
        runs_of(site, scenario, patch)
            .map(|run| run.length)
            .sum::<usize>()
    };
    let room_for = |&trace: &usize| {
        let widths = site.geometry.traces[trace].patches.map(width_of);
        scenario.plan.cells_of(trace).len() * (widths[0] + widths[1])
    };
    let room = own_traces.iter().map(room_for).sum();
    let mut rows = Csr::with_capacity(0, room);

    let mut runs = Vec::new();
    for &trace in own_traces {
        let cells = scenario.plan.cells_of(trace).len();
        runs.clear();
        let sides = [0, 1].map(|side| {
            let patch = site.geometry.traces[trace].patches[side];
            runs.extend(runs_of(site, scenario, patch).map(|run| (run, side)));
            let (own, _) = runs
                .iter()
                .rfind(|(run, _)| run.trace == trace)
                .expect("a patch has its traces");
            let block: Option<&Block> = scenario.blocks[patch].as_deref();
            let values = match block {
                Some(block) => block.rows(own.local..own.local + cells),
                None => &fetched[&trace][..],
            };
            SideRows {
                values,
                width: values.len() / cells,
                weight: weight(site, scenario, patch),
            }
        });
        runs.sort_unstable_by_key(|(run, side)| (run.global, *side));
        for cell in 0..cells {
            push_row(&mut rows, cell, &runs, &sides);
        }
    }

    let matrix = Matrix::from_own_rows(site.comm, rows, 1)?;
    matrix.flag_symmetric()?;
    Ok(matrix)
}

/// The `runs` ascend. A trace that both sides have comes twice.
fn push_row(rows: &mut Csr, cell: usize, runs: &[(Run, usize)], sides: &[SideRows; 2]) {
    let mut last_trace = None;
    for &(run, side) in runs {
        let SideRows {
            values,
            width,
            weight,
        } = sides[side];
        let values = values[cell * width + run.local..][..run.length]
            .iter()
            .map(|value| weight * value);
        if last_trace.replace(run.trace) == Some(run.trace) {
            let first = rows.values.len() - run.length;
            for (sum, value) in rows.values[first..].iter_mut().zip(values) {
                *sum += value;
            }
        } else {
            rows.columns
                .extend(run.global as Int..(run.global + run.length) as Int);
            rows.values.extend(values);
        }
    }
    rows.end_row();
}

/// Collective. b is what would leave the patches through traces at head 0.
pub(super) fn rhs(site: Site, scenario: &Scenario, matrix: &Matrix) -> Result<Vector> {
    let mut whole = vec![0.0; scenario.plan.cell_count()];
    for (patch, block) in scenario
        .own_blocks(site.comm.rank())
        .filter(|(_, block)| block.is_forced())
    {
        let weight = weight(site, scenario, patch);
        let flows = block.flows(&vec![0.0; block.cells]);
        for (cell, flow) in cells_of(site, scenario, patch).into_iter().zip(flows) {
            whole[cell] -= weight * flow;
        }
    }
    site.comm.sum_in_place(&mut whole)?;
    Vector::from_local(site.comm, &whole[matrix.row_ownership()?.mine()])
}
