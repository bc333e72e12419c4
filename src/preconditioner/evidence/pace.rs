//! How fast an iteration converges, and how long it will go on.

use super::system::System;
use crate::error::Result;
use crate::petsc::Vector;
use crate::polynomial::PLANNED_REDUCTION;
use crate::preconditioner::decision::effort::{FIRST_LOOK, next_look, remaining_iterations};

/// While the residual is above its start, even a method that will stall seems quick.
const SHARE_ABOVE_THE_START: f64 = 0.25;

/// The iterations of a solve.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub done: f64,
    pub remaining: f64,
    /// How far the logarithm of the residual falls in one, less what is no progress.
    pub rate: f64,
}

impl Forecast {
    /// For a method that applies the preconditioner so many times in each iteration.
    pub fn in_applications(self, count: usize) -> Self {
        let count = count as f64;
        Self {
            done: count * self.done,
            remaining: count * self.remaining,
            rate: self.rate / count,
        }
    }

    /// As for a solve that has stalled.
    pub fn of_breakdown(done: usize) -> Self {
        let done = done.max(FIRST_LOOK) as f64;
        Self {
            done,
            remaining: remaining_iterations(done, done, 1.0, 0.0),
            rate: 0.0,
        }
    }
}

/// A measure of the residual at each iteration so far.
#[derive(Default)]
pub struct Pace {
    sizes: Vec<f64>,
    first_to_fall: Option<f64>,
    last_look: usize,
}

impl Pace {
    /// Takes the next measure. Now and then it returns a forecast, from the later half of them.
    pub fn note(&mut self, size: f64, to_fall: f64) -> Option<Forecast> {
        self.sizes.push(size);
        let first_to_fall = *self.first_to_fall.get_or_insert(to_fall);
        let done = self.sizes.len() - 1;
        if done < next_look(self.last_look).max(FIRST_LOOK) {
            return None;
        }
        self.last_look = done;
        // The residual of CG rises and falls.
        let least_until = |end: usize| self.sizes[1..=end].iter().copied().fold(f64::MAX, f64::min);
        let fallen = least_until(done) / least_until(done / 2);
        let share = if to_fall > first_to_fall {
            1.0
        } else {
            SHARE_ABOVE_THE_START
        };
        let (done, window) = (done as f64, (done - done / 2) as f64);
        let remaining = remaining_iterations(done, window, fallen, to_fall);
        Some(Forecast {
            done,
            remaining,
            rate: -share * fallen.ln() / window,
        })
    }
}

/// Collective. A few steps of CG, for a preconditioner whose caller cannot be watched.
pub fn try_cg(
    system: &System,
    mut precondition: impl FnMut(&Vector, &mut Vector) -> Result<()>,
) -> Result<Forecast> {
    let _own_messages = system.matrix.without_errors_on_failure()?;
    // A product is in the range of a singular matrix too.
    let mut z = system.random_solution(0)?;
    let (mut r, mut p) = (z.duplicate()?, z.duplicate()?);
    system.matrix.multiply(&z, &mut r)?;
    p.fill(0.0)?;

    let mut pace = Pace::default();
    let (mut first, mut last) = (f64::NAN, f64::INFINITY);
    for done in 0.. {
        precondition(&r, &mut z)?;
        let energy = r.dot(&z)?;
        if done == 0 {
            first = energy;
        }
        let size = (energy / first).abs().sqrt();
        if !size.is_normal() || size <= PLANNED_REDUCTION {
            return Ok(Forecast {
                done: f64::from(done),
                remaining: 0.0,
                rate: f64::INFINITY,
            });
        }
        if let Some(forecast) = pace.note(size, PLANNED_REDUCTION / size) {
            return Ok(forecast);
        }
        p.scale(energy / last)?;
        p.add(1.0, &z)?;
        system.matrix.multiply(&p, &mut z)?;
        r.add(-energy / p.dot(&z)?, &z)?;
        last = energy;
    }
    unreachable!("there is a forecast at the first look")
}
