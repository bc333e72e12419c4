//! The PC on the coarse matrix. It exists only if the user asks for it or gives it an option.
//!
//! While it has our type and asks for nothing that a level cannot be, it only holds that level's
//! settings and tells what came of them. Otherwise it solves the coarse matrix.

use crate::error::Result;
use crate::petsc::{Matrix, Options, Pc};
use crate::preconditioner::Settings;

const COARSE_PREFIX: &str = "polynewton_coarse_";

/// What a set-up has made of one level.
#[derive(Clone)]
pub struct LevelNote {
    pub matrix: Matrix,
    pub in_use: Settings,
    pub solver: String,
}

#[derive(Default)]
pub struct CoarseState {
    pub pc: Option<Pc>,
    /// Whether the outer PC has read its options, so that the inner one is to read its own.
    takes_options: bool,
    /// If the outer PC itself holds a level's settings: that level, and those below.
    pub notes: Vec<LevelNote>,
}

impl CoarseState {
    /// Collective on its first call. The coarse PC of `outer`.
    pub fn pc(&mut self, outer: &Pc) -> Result<Pc> {
        if let Some(inner) = &self.pc {
            return Ok(inner.clone());
        }
        let inner = outer.new_inner()?;
        outer.pass_options_to(&inner, COARSE_PREFIX)?;
        inner.set_type(c"polynewton")?;
        if self.takes_options {
            inner.set_from_options()?;
        }
        Ok(self.pc.insert(inner).clone())
    }

    /// Collective. Makes the PC if there is an option for it.
    pub fn look_for_options(&mut self, outer: &Pc) -> Result<()> {
        if self.pc.is_none() && self.takes_options && Options::of(outer)?.have_any(COARSE_PREFIX)? {
            self.pc(outer)?;
        }
        Ok(())
    }

    pub fn read_options(&mut self, outer: &Pc) -> Result<()> {
        self.takes_options = true;
        if let Some(inner) = &self.pc {
            outer.pass_options_to(inner, COARSE_PREFIX)?;
            inner.set_from_options()?;
        }
        self.look_for_options(outer)
    }

    /// Keeps the inner PC's type and settings.
    pub fn reset(&mut self) -> Result<()> {
        self.notes.clear();
        self.pc.as_ref().map_or(Ok(()), Pc::reset_fully)
    }
}
