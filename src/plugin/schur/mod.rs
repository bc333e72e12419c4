//! The Schur complement as a `MatShell`.

mod api;
mod inputs;
mod neighbourhood;
mod operator;
mod partition;
mod shell;

pub(super) use shell::follow_blocks;
pub use shell::{create, form_rhs, indefinite_hint, recover};

use crate::petsc::Event;

static SET_UP: Event = Event::new(c"DFNSchurSetUp");
static MULTIPLY: Event = Event::new(c"DFNSchurMult");
static DIAGONAL: Event = Event::new(c"DFNSchurDiag");
static EVENTS: [&Event; 3] = [&SET_UP, &MULTIPLY, &DIAGONAL];

/// The five matrices of the block system.
#[derive(Clone, Debug)]
pub struct SchurBlocks<T> {
    pub a: T,
    pub gh: T,
    pub gu: T,
    pub b: T,
    pub c: T,
}

impl<T> SchurBlocks<T> {
    pub const NAMES: [&str; 5] = ["A", "Gh", "Gu", "B", "C"];

    /// In the order of `NAMES`.
    pub fn all(&self) -> [&T; 5] {
        [&self.a, &self.gh, &self.gu, &self.b, &self.c]
    }

    /// Makes each block from its place in `NAMES`, in that order.
    pub fn try_from_fn<E>(mut make: impl FnMut(usize) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self {
            a: make(0)?,
            gh: make(1)?,
            gu: make(2)?,
            b: make(3)?,
            c: make(4)?,
        })
    }
}
