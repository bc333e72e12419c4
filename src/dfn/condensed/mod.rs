//! A patch as its trace cells see it, and the error of its elements.
//!
//! A patch is solved with its own mean transmissivity as the unit, so that no contrast between patches
//! costs digits here. The flow q into it through each cell is constant along the cell, and makes the
//! average head there that of the trace: q = S λ − b.

mod block;
mod element_error;
mod equations;
mod problem;
mod release;
#[cfg(test)]
mod tests;
mod tilt_resistance;

pub(crate) use block::Block;
pub(crate) use equations::Equations;
pub(crate) use problem::PatchProblem;
pub(crate) use tilt_resistance::tilt_resistances;
