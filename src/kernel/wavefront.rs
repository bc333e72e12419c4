//! Runs the schedules of a rank's threads, with one halo exchange for each degree.

use std::ops::Range;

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
    pub pointwise: Pointwise<'a>,
}

/// Work on the positions of some chunks, for a thread of this number.
pub(super) type Hook<'a> = &'a (dyn Fn(Range<usize>, usize) + Sync);

/// Work that needs no neighbours, and is done on each chunk while that is in the cache anyway.
#[derive(Clone, Copy, Default)]
pub(super) struct Pointwise<'a> {
    /// Before any step reads the chunk. In the schedule it is a step of its own.
    pub before: Option<Hook<'a>>,
    /// After the chunk's last step.
    pub after: Option<Hook<'a>>,
}

/// The chunks between a last step and the work that follows it fit the first-level cache or the second.
const CHUNKS_AT_ONCE: usize = 8;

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

        for step in 0..wavefront.scheduled_steps() {
            let step_in_pass = step % schedule.depth();
            let pass_start = step - step_in_pass;
            let stage = &schedule.stages[step_in_pass];

            self.barrier.wait();
            exchange(step, Exchange::Send);
            // SAFETY: the caller's promise; every thread has finished the stage before.
            unsafe { wavefront.run_tasks(&stage.interior, pass_start, thread) };
            exchange(step, Exchange::Receive);

            self.barrier.wait();
            // SAFETY: the caller's promise; the ghosts have arrived.
            unsafe { wavefront.run_tasks(&stage.border, pass_start, thread) };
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
            let Some(step) = self.product_number(step) else {
                return;
            };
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

    fn scheduled_steps(&self) -> usize {
        self.steps + usize::from(self.pointwise.before.is_some())
    }

    /// None for the pointwise work before the first product.
    fn product_number(&self, scheduled: usize) -> Option<usize> {
        scheduled.checked_sub(usize::from(self.pointwise.before.is_some()))
    }

    /// Runs tasks of the pass that begins at step `pass_start`. The last pass may be cut short.
    ///
    /// # Safety
    /// The conditions of [`Self::run`], and all that the schedule puts before these tasks is done.
    unsafe fn run_tasks(&self, tasks: &[Task], pass_start: usize, thread: usize) {
        let _quiet = QuietArithmetic::begin();
        let chunk_nodes = self.sweeper.format.chunk_nodes();
        let positions = |chunks: Range<usize>| chunks.start * chunk_nodes..chunks.end * chunk_nodes;
        for Task { chunks, step } in tasks {
            match (self.product_number(pass_start + step), self.pointwise) {
                (
                    None,
                    Pointwise {
                        before: Some(before),
                        ..
                    },
                ) => before(positions(chunks.clone()), thread),
                (
                    Some(step),
                    Pointwise {
                        after: Some(after), ..
                    },
                ) if step + 1 == self.steps => {
                    for first in chunks.clone().step_by(CHUNKS_AT_ONCE) {
                        let some = first..chunks.end.min(first + CHUNKS_AT_ONCE);
                        // SAFETY: the caller's promise, and the order of the schedule.
                        unsafe { self.sweeper.sweep(some.clone(), &(self.operands)(step)) };
                        after(positions(some), thread);
                    }
                }
                // SAFETY: as above.
                (Some(step), _) if step < self.steps => unsafe {
                    self.sweeper.sweep(chunks.clone(), &(self.operands)(step))
                },
                _ => (),
            }
        }
    }
}
