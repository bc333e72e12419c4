//! The user's choices, from options or setters.

use crate::error::{Result, fail};
use crate::machine::Instructions;
use crate::polynomial::{Bounds, Recurrence, levels_of};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Eigensolver {
    Lanczos,
    Dacg,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    Auto,
    MatMult,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Auto,
    Double,
    Single,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coarse {
    Auto,
    None,
    Aggregates,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Factoring {
    Auto,
    Never,
}

/// Two sweeps before the coarse correction and two after it.
const LOWEST_DEGREE_OF_CYCLE: usize = 4;

/// `None` leaves a choice to the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub degree: Option<usize>,
    pub recurrence: Recurrence,
    pub xi: Option<f64>,
    pub bounds: Option<Bounds>,
    pub eigensolver: Eigensolver,
    pub rank: usize,
    pub coarse: Coarse,
    pub aggregate_size: Option<usize>,
    pub direct: Factoring,
    pub solves: Option<usize>,
    pub path: Path,
    pub precision: Precision,
    pub threads: usize,
    pub instructions: Option<Instructions>,
    pub cache_kib: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            degree: None,
            recurrence: Recurrence::Chebyshev,
            xi: None,
            bounds: None,
            eigensolver: Eigensolver::Lanczos,
            rank: 0,
            coarse: Coarse::Auto,
            aggregate_size: None,
            direct: Factoring::Auto,
            solves: None,
            path: Path::Auto,
            precision: Precision::Auto,
            threads: 1,
            instructions: None,
            cache_kib: None,
        }
    }
}

impl Settings {
    /// Whether nothing that the user has asked for needs a polynomial or its spectrum.
    pub fn allow_seed_alone(&self) -> bool {
        self.degree.is_none()
            && self.bounds.is_none()
            && self.rank == 0
            && self.eigensolver == Eigensolver::Lanczos
            && self.coarse != Coarse::Aggregates
    }

    /// Whether the user has said anything about the paper's polynomial, and so expects to get it.
    pub fn describe_polynomial(&self) -> bool {
        self.degree.is_some()
            || self.xi.is_some()
            || self.bounds.is_some()
            || self.rank > 0
            || self.recurrence == Recurrence::Newton
    }

    /// Whether they ask for nothing on a coarse level that the hierarchy cannot build as its own.
    pub fn suit_a_level(&self) -> bool {
        let goes_on = match self.coarse {
            Coarse::Auto => !self.describe_polynomial(),
            Coarse::Aggregates => self.rank == 0,
            Coarse::None => false,
        };
        goes_on && self.eigensolver == Eigensolver::Lanczos
    }

    /// A coarse level's own settings, with what the user has said about the machine `above` it.
    pub fn below(mut self, above: &Self) -> Self {
        self.instructions = self.instructions.or(above.instructions);
        self.cache_kib = self.cache_kib.or(above.cache_kib);
        if self.path == Path::Auto {
            self.path = above.path;
        }
        if self.precision == Precision::Auto {
            self.precision = above.precision;
        }
        self
    }

    fn check_cycle(&self) -> Result<()> {
        if self.recurrence == Recurrence::Newton || self.xi.is_some() {
            fail!(
                Mismatch,
                "-pc_polynewton_coarse aggregates has a smoother of its own, which takes neither xi \
                 nor the Newton recurrence"
            );
        }
        if let Some(degree @ ..LOWEST_DEGREE_OF_CYCLE) = self.degree {
            fail!(
                OutOfRange,
                "the degree is {degree}, but -pc_polynewton_coarse aggregates needs at least \
                 {LOWEST_DEGREE_OF_CYCLE}"
            );
        }
        Ok(())
    }

    /// Refuses settings that are fine alone but not together.
    pub fn check_together(&self) -> Result<()> {
        if self.coarse == Coarse::Aggregates {
            self.check_cycle()?;
        }
        if let Some(degree) = self.degree
            && self.recurrence == Recurrence::Newton
            && levels_of(degree).is_none()
        {
            let above = (degree + 1).next_power_of_two() - 1;
            let below = above / 2;
            fail!(
                OutOfRange,
                "the degree is {degree}, but the Newton recurrence needs a degree 2^n - 1, such as \
                 {below} or {above}"
            );
        }

        let starts_at_zero = self.bounds.is_some_and(|bounds| bounds.lower == 0.0);
        if starts_at_zero && self.xi == Some(0.0) && self.degree != Some(0) {
            fail!(
                OutOfRange,
                "xi and the lower bound are both 0, which makes the polynomial singular: one must \
                 be above 0"
            );
        }
        Ok(())
    }
}
