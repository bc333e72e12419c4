//! Checks and reads the user's vectors, which are laid out like the heads or like the trace unknowns.

use super::blocks::SchurBlocks;
use crate::error::{Result, fail};
use crate::petsc::{Matrix, Vector};

/// The rows of one block, which a vector must match.
pub(super) struct Layout<'a> {
    blocks: &'a SchurBlocks<Matrix>,
    block: &'a Matrix,
    block_name: &'static str,
}

fn check_finite(name: &str, values: &[f64], first_row: usize) -> Result<()> {
    if let Some(row) = values.iter().position(|value| !value.is_finite()) {
        fail!(
            Numerical,
            "{name} has a NaN or Inf entry in row {} (counted from 0)",
            first_row + row
        );
    }
    Ok(())
}

impl<'a> Layout<'a> {
    pub fn of_heads(blocks: &'a SchurBlocks<Matrix>) -> Self {
        Self {
            blocks,
            block: &blocks.a,
            block_name: "A",
        }
    }

    pub fn of_unknowns(blocks: &'a SchurBlocks<Matrix>) -> Self {
        Self {
            blocks,
            block: &blocks.gu,
            block_name: "Gu",
        }
    }

    /// Collective. Refuses a vector that is laid out in another way.
    pub fn check(&self, name: &str, vector: &Vector) -> Result<()> {
        let rows = self.block.row_ownership()?;
        let length = vector.global_size()?;

        let differs = length != rows.total() || vector.local_size()? != rows.mine().len();
        if self.block.comm()?.any(differs)? {
            fail!(
                Mismatch,
                "{name} has {length} entries, but must have the {} rows of {} and their distribution",
                rows.total(),
                self.block_name
            );
        }
        Ok(())
    }

    /// Collective. A copy of the local values, so that inputs may also be outputs; zeros for a missing vector.
    pub fn read(&self, name: &str, vector: Option<&Vector>) -> Result<Vec<f64>> {
        let rows = self.block.row_ownership()?.mine();
        let Some(vector) = vector else {
            return Ok(vec![0.0; rows.len()]);
        };
        self.check(name, vector)?;

        let values = vector.read()?.to_vec();
        let comm = self.blocks.a.comm()?;
        comm.agree(check_finite(name, &values, rows.start))?;
        Ok(values)
    }
}
