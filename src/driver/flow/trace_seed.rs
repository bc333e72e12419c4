//! The seed of one block for each trace, as a function on this rank's unknowns.

use super::global_system::{SideValues, send_to_trace_owners};
use super::model::FlowModel;
use crate::dfn::{invert_trace_block, side_blocks};
use crate::error::{Error, Result};
use crate::machine::vectorised;

/// Collective. Both sides of a trace are on one rank, so applying the seed needs no message.
pub fn assemble(model: &FlowModel) -> Result<impl Fn(&[f64], &mut [f64]) + use<>> {
    let comm = model.comm;
    let sides = comm.agree(blocks_of_my_patches(model))?;
    let both_sides = send_to_trace_owners(comm, &model.plan, sides)?;
    let seed = comm.agree(invert_my_traces(model, &both_sides))?;

    Ok(move |r: &[f64], z: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || seed.apply(r, z),
        )
    })
}

fn blocks_of_my_patches(model: &FlowModel) -> Result<Vec<SideValues>> {
    let mut all = Vec::new();
    for part in &model.parts {
        let Some(system) = &part.system else {
            continue;
        };
        let sides = &model.geometry.sides[part.patch];
        let cell_counts = sides
            .iter()
            .map(|&(trace, side)| model.plan.side_unknowns(trace, side).len());
        let blocks = side_blocks(system, cell_counts).ok_or_else(singular)?;

        for (&(trace, side), values) in sides.iter().zip(blocks) {
            all.push(SideValues {
                trace,
                side,
                values,
            });
        }
    }
    Ok(all)
}

fn invert_my_traces(model: &FlowModel, both_sides: &[[Vec<f64>; 2]]) -> Result<BlockDiagonal> {
    let my_traces = &model.plan.traces[model.comm.rank()];
    let mut seed = BlockDiagonal::default();
    for (&trace, [first, second]) in my_traces.iter().zip(both_sides) {
        let size = model.plan.trace_unknowns(trace).len();
        let inverse = invert_trace_block([first, second], size / 2).ok_or_else(singular)?;
        seed.sizes.push(size);
        seed.entries
            .extend(inverse.iter().map(|&entry| entry as f32));
    }
    Ok(seed)
}

fn singular() -> Error {
    Error::Numerical(
        "a fracture's block is singular to rounding; narrow the range of the transmissivities"
            .into(),
    )
}

/// Dense blocks of even sizes.
#[derive(Default)]
struct BlockDiagonal {
    sizes: Vec<usize>,
    /// Block after block, by rows. Single precision keeps the blocks symmetric, and halves the
    /// bytes of each application.
    entries: Vec<f32>,
}

impl BlockDiagonal {
    #[inline(always)]
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        let mut first = 0;
        let mut later_blocks = &self.entries[..];
        for &size in &self.sizes {
            let (block, rest) = later_blocks.split_at(size * size);
            let r = &r[first..first + size];
            let (z_pairs, _) = z[first..first + size].as_chunks_mut::<2>();
            for (rows, z_pair) in block.chunks_exact(2 * size).zip(z_pairs) {
                let (upper, lower) = rows.split_at(size);
                *z_pair = two_rows_times(upper, lower, r);
            }

            first += size;
            later_blocks = rest;
        }
    }
}

/// Two rows share each load of `r`, and each is summed in two lanes so that it vectorises.
#[inline(always)]
fn two_rows_times(upper: &[f32], lower: &[f32], r: &[f64]) -> [f64; 2] {
    let (upper, _) = upper.as_chunks::<2>();
    let (lower, _) = lower.as_chunks::<2>();
    let (r, _) = r.as_chunks::<2>();

    let mut upper_sums = [0.0; 2];
    let mut lower_sums = [0.0; 2];
    for ((upper, lower), r) in upper.iter().zip(lower).zip(r) {
        for lane in 0..2 {
            upper_sums[lane] += f64::from(upper[lane]) * r[lane];
            lower_sums[lane] += f64::from(lower[lane]) * r[lane];
        }
    }
    [upper_sums[0] + upper_sums[1], lower_sums[0] + lower_sums[1]]
}
