//! What the PC keeps for its coarse space: the inner PC, and what the user or a level above has given.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::error::Result;
use crate::petsc::Pc;
use crate::preconditioner::{Coordinates, Handover};

const COARSE_PREFIX: &str = "polynewton_coarse_";

#[derive(Default)]
pub struct CoarseState {
    /// Made on demand, as each polynewton has another below it.
    pc: OnceCell<Pc>,
    /// Whether the outer PC has read its options, so that the inner one is to read its own.
    takes_options: bool,
    pub coordinates: Option<Coordinates>,
    /// Some if the outer PC is itself a coarse one.
    pub handover: Option<Rc<Handover>>,
}

impl CoarseState {
    /// Collective on its first call. The coarse PC of `outer`.
    pub fn pc(&self, outer: &Pc) -> Result<&Pc> {
        if let Some(inner) = self.pc.get() {
            return Ok(inner);
        }
        let inner = outer.new_inner()?;
        outer.pass_options_to(&inner, COARSE_PREFIX)?;
        inner.set_type(c"polynewton")?;
        if self.takes_options {
            inner.set_from_options()?;
        }
        Ok(self.pc.get_or_init(|| inner))
    }

    pub fn existing_pc(&self) -> Option<&Pc> {
        self.pc.get()
    }

    pub fn read_options(&mut self, outer: &Pc) -> Result<()> {
        self.takes_options = true;
        if let Some(inner) = self.pc.get() {
            outer.pass_options_to(inner, COARSE_PREFIX)?;
            inner.set_from_options()?;
        }
        Ok(())
    }

    /// Keeps the inner PC's type and settings.
    pub fn reset(&mut self) -> Result<()> {
        self.coordinates = None;
        self.pc.get().map_or(Ok(()), Pc::reset_fully)
    }
}
