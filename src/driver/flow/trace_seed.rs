//! The seed of one block for each trace, as a function on this rank's unknowns.

use super::FlowModel;
use super::global_system::send_to_trace_owners;
use crate::dfn::{invert_trace_block, side_blocks};
use crate::error::{Error, Result};
use crate::machine::vectorised;

/// Collective. Both sides of a trace are on one rank, so applying the seed needs no message.
pub fn assemble(model: &FlowModel) -> Result<impl Fn(&[f64], &mut [f64]) + use<>> {
    let FlowModel {
        comm,
        geometry,
        plan,
        ..
    } = model;
    let singular = || {
        Error::Numerical(
            "a fracture's block is singular to rounding; narrow the range of the transmissivities"
                .into(),
        )
    };
    let of_patch = |(patch, system)| {
        let sides: &Vec<(usize, usize)> = &geometry.sides[patch];
        let blocks = side_blocks(
            system,
            sides
                .iter()
                .map(|&(trace, side)| plan.side_unknowns(trace, side).len()),
        );
        Ok(sides.iter().copied().zip(blocks.ok_or_else(singular)?))
    };
    let active = model
        .parts
        .iter()
        .filter_map(|part| part.system.as_ref().map(|system| (part.patch, system)));
    let sides = comm.agree(active.map(of_patch).collect::<Result<Vec<_>>>())?;
    let both = send_to_trace_owners(*comm, plan, sides.into_iter().flatten())?;

    let sizes: Vec<usize> = plan.traces[comm.rank()]
        .iter()
        .map(|&trace| plan.unknowns[trace].1.len())
        .collect();
    let inverses = both.iter().zip(&sizes).map(|([first, second], size)| {
        invert_trace_block([first, second], size / 2).ok_or_else(singular)
    });
    // Single precision keeps the blocks symmetric, and halves the bytes of each application.
    let entries: Vec<f32> = comm
        .agree(inverses.collect::<Result<Vec<_>>>())?
        .into_iter()
        .flatten()
        .map(|entry| entry as f32)
        .collect();
    Ok(move |r: &[f64], z: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                let (mut first, mut rest) = (0, &entries[..]);
                for &size in &sizes {
                    let (block, r) = (
                        rest.split_off(..size * size).unwrap_or_default(),
                        &r[first..first + size],
                    );
                    // A block has an even size, so two rows go together.
                    for (rows, z) in block
                        .chunks_exact(2 * size)
                        .zip(z[first..first + size].as_chunks_mut::<2>().0)
                    {
                        let mut sums = [[0.0; 2]; 2];
                        for ((upper, lower), r) in rows[..size]
                            .as_chunks::<2>()
                            .0
                            .iter()
                            .zip(rows[size..].as_chunks::<2>().0)
                            .zip(r.as_chunks::<2>().0)
                        {
                            for lane in 0..2 {
                                sums[0][lane] += f64::from(upper[lane]) * r[lane];
                                sums[1][lane] += f64::from(lower[lane]) * r[lane];
                            }
                        }
                        *z = [sums[0][0] + sums[0][1], sums[1][0] + sums[1][1]];
                    }
                    first += size;
                }
            },
        )
    })
}
