//! Noticing that a matrix has changed when PETSc does not say so.

use super::evidence::probe::{Side, random_vector};
use super::evidence::system::System;
use crate::error::Result;
use crate::petsc::{Matrix, Vector, Version};

const SNAPSHOT_STREAM: u64 = 0x736e_6170;
/// A product may differ by this share from call to call, as when threads sum in any order.
const NOISE: f64 = 1e-6;

/// What a matrix was like at the set-up.
pub struct Snapshot {
    matrix: Matrix,
    version: Version,
    /// Only of a matrix that can change while its version does not.
    product: Option<Product>,
}

struct Product {
    input: Vector,
    image: Vector,
}

impl Snapshot {
    /// Collective.
    pub fn of(system: &System) -> Result<Self> {
        let matrix = system.source();
        let mut product = None;
        if matrix.can_change_unseen()? {
            let input = random_vector(
                &system.template,
                system.diagonal.as_ref(),
                SNAPSHOT_STREAM,
                Side::Solution,
            )?;
            let mut image = input.duplicate()?;
            matrix.multiply(&input, &mut image)?;
            product = Some(Product { input, image });
        }
        Ok(Self {
            matrix: matrix.clone(),
            version: matrix.version_with_parts()?,
            product,
        })
    }

    /// Whether `matrix` is the same one, and neither its state nor any part's has risen.
    pub fn has_version_of(&self, matrix: &Matrix) -> Result<bool> {
        Ok(matrix.version_with_parts()? == self.version)
    }

    /// Collective. Whether a product shows a change that no version does.
    pub fn has_changed_unseen(&self) -> Result<bool> {
        let Some(Product { input, image }) = &self.product else {
            return Ok(false);
        };
        let _own_messages = self.matrix.without_errors_on_failure()?;
        let mut image_now = image.duplicate()?;
        self.matrix.multiply(input, &mut image_now)?;

        let mut is_same = true;
        for (before, now) in image.read()?.iter().zip(image_now.read()?.iter()) {
            is_same &= (now - before).abs() <= NOISE * before.abs();
        }
        self.matrix.comm()?.any(!is_same)
    }
}
