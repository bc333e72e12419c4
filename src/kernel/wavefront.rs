//! Runs the schedules of a rank's threads, with one halo exchange for each degree.

use super::border::Border;
use super::lanes::Real;
use super::operands::Operands;
use super::schedule::{Schedule, Task};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::machine::QuietArithmetic;
use crate::threads::{Barrier, Team};

/// The steps of a recurrence, as the operands of each.
pub(super) struct Wavefront<'a, F> {
    pub sweeper: Sweeper<'a>,
    pub schedules: &'a [Schedule],
    pub steps: usize,
    pub operands: F,
}

/// The halves of a step's exchange, between which the interior is worked on.
#[derive(Clone, Copy)]
enum Exchange {
    Send,
    Receive,
}

/// Lets threads share the vectors' addresses.
struct Shared<'a, F> {
    wavefront: &'a Wavefront<'a, F>,
    barrier: Barrier,
}

// SAFETY: the schedules give each chunk to one thread, and the barriers order every access to a
// neighbour's.
unsafe impl<F> Sync for Shared<'_, F> {}

impl<T: Real, F: Fn(usize) -> Operands<T>> Shared<'_, F> {
    /// One thread's part of all steps.
    ///
    /// # Safety
    /// The conditions of [`Wavefront::run`], and each thread passes its own number.
    unsafe fn work(&self, thread: usize, mut exchange: impl FnMut(usize, Exchange)) {
        let wavefront = self.wavefront;
        let schedule = &wavefront.schedules[thread];

        for step in 0..wavefront.steps {
            let step_in_pass = step % schedule.depth();
            let pass_start = step - step_in_pass;
            let stage = &schedule.stages[step_in_pass];

            self.barrier.wait();
            exchange(step, Exchange::Send);
            // SAFETY: the caller's promise; every thread has finished the stage before.
            unsafe { wavefront.run_tasks(&stage.interior, pass_start) };
            exchange(step, Exchange::Receive);

            self.barrier.wait();
            // SAFETY: the caller's promise; the ghosts have arrived.
            unsafe { wavefront.run_tasks(&stage.border, pass_start) };
        }
    }
}

impl<T: Real, F: Fn(usize) -> Operands<T>> Wavefront<'_, F> {
    /// # Safety
    /// The operands are vectors of the sweeper's numbering that nothing else touches meanwhile,
    /// `current` being writable, and the schedules are those of its layout, one for each thread of
    /// `team`.
    pub unsafe fn run(&self, team: &Team, border: &mut Border) -> Result<()> {
        // After an error the steps go on, so that no thread is left at the barrier.
        let mut outcome = Ok(());
        let exchange = |step: usize, half: Exchange| {
            if outcome.is_err() || border.is_empty() {
                return;
            }

            let current = (self.operands)(step).current;
            outcome = match half {
                // SAFETY: exported rows lie in border chunks, which have all finished the step
                // before.
                Exchange::Send => unsafe { border.send(current) },
                // SAFETY: only border tasks read the ghosts, and they wait at the barrier.
                Exchange::Receive => unsafe { border.receive(current.cast_mut()) },
            };
        };

        let shared = Shared {
            wavefront: self,
            barrier: Barrier::new(team.size()),
        };
        // Only the calling thread talks to other ranks.
        // SAFETY: the caller's promise, and `team` gives each thread its own number.
        unsafe {
            team.run(
                || shared.work(0, exchange),
                |thread| shared.work(thread, |_, _| ()),
            );
        }
        outcome
    }

    /// Runs tasks of the pass that begins at step `pass_start`. The last pass may be cut short.
    ///
    /// # Safety
    /// The conditions of [`Self::run`], and all that the schedule puts before these tasks is done.
    unsafe fn run_tasks(&self, tasks: &[Task], pass_start: usize) {
        let _quiet = QuietArithmetic::begin();
        for task in tasks {
            let step = pass_start + task.step;
            if step < self.steps {
                let operands = (self.operands)(step);
                // SAFETY: the caller's promise, and the order of the schedule.
                unsafe { self.sweeper.sweep(task.chunks.clone(), &operands) };
            }
        }
    }
}
