//! The symmetric, definite matrix that stands in for one that is not quite either, as under GMRES.

use super::decision::method::may_coarsen;
use super::evidence::system::{Shift, System};
use super::request::Request;
use crate::error::Result;

/// Collective. Whoever asks for a particular polynomial gets it in their own matrix.
pub fn may_stand_in(request: &Request) -> Result<bool> {
    let is_plain = request.seed.is_plain_jacobi()?;
    Ok(may_coarsen(
        &request.settings,
        !request.user_vectors.is_empty(),
        is_plain,
    ) && is_plain
        && request.matrix == request.pmat
        && request.matrix.has_entries()?
        && request.matrix.is_in_main_memory()?)
}

impl System {
    /// Collective. With the symmetric part of its matrix, after the `shift`.
    pub fn into_stand_in(mut self, shift: Option<Shift>) -> Result<Self> {
        let factor = 1.0 + shift.as_ref().map_or(0.0, |shift| shift.share);
        let stand_in = self.matrix.symmetric_part(factor)?;
        if let Some(diagonal) = &mut self.diagonal {
            diagonal.scale(factor)?;
        }
        self.original = Some(std::mem::replace(&mut self.matrix, stand_in));
        self.shift = shift;
        Ok(self)
    }
}
