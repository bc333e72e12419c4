//! Moves values between the kernel's vectors and the halo.

use super::halo::Halo;
use super::lanes::Real;
use super::numbering::Numbering;
use crate::error::Result;
use crate::machine::large_list;

/// The halo, and where its values are in a vector, counted from its origin.
pub(super) struct Border {
    pub halo: Box<dyn Halo>,
    exported: Vec<usize>,
    ghosts: Vec<usize>,
}

impl Border {
    /// `ghost_ids` are the global rows that the halo fetches.
    pub fn new(halo: Box<dyn Halo>, ghost_ids: &[usize], numbering: &Numbering) -> Self {
        let offset_of_row = |&row: &u32| numbering.offset(numbering.place(row as usize));
        let exported = large_list(halo.exported().iter().map(offset_of_row));

        let offset_of_ghost = |&id: &usize| numbering.offset(numbering.ghost_place(id));
        let ghosts = large_list(ghost_ids.iter().map(offset_of_ghost));

        Self {
            halo,
            exported,
            ghosts,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.exported.is_empty() && self.ghosts.is_empty()
    }

    /// Starts to send the exported values of a vector.
    ///
    /// # Safety
    /// `origin` is that of a vector of this numbering. No thread writes its exported rows.
    pub unsafe fn send<T: Real>(&mut self, origin: *const T) -> Result<()> {
        self.halo.begin(&mut |outgoing| {
            for (value, &offset) in outgoing.iter_mut().zip(&self.exported) {
                // SAFETY: the offset is in the vector, and the caller's promise.
                *value = unsafe { *origin.add(offset) }.into();
            }
        })
    }

    /// Waits for the ghosts, and stores them in a vector.
    ///
    /// # Safety
    /// `origin` is that of a vector of this numbering, whose ghosts no thread is reading.
    pub unsafe fn receive<T: Real>(&mut self, origin: *mut T) -> Result<()> {
        let incoming = self.halo.finish()?;
        for (&value, &offset) in incoming.iter().zip(&self.ghosts) {
            // SAFETY: the offset is in the vector, and the caller's promise.
            unsafe { *origin.add(offset) = T::nearest(value) };
        }
        Ok(())
    }
}
