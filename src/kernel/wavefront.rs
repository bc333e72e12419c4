//! Runs the schedules of a rank's threads, with one halo exchange for each degree.

use super::halo::Halo;
use super::lanes::Real;
use super::schedule::{Schedule, Task};
use super::sweep::{Operands, Sweeper};
use crate::error::Result;
use crate::machine::QuietArithmetic;
use crate::threads::{Barrier, Team};

/// The halo, and where its values are in a vector, counted from position 0 of plane 0.
pub(super) struct Border {
    pub halo: Box<dyn Halo>,
    pub exported: Vec<u32>,
    pub ghosts: Vec<u32>,
}

/// The steps of a recurrence, as the operands of each.
pub(super) struct Wavefront<'a, F> {
    pub sweeper: Sweeper<'a>,
    pub schedules: &'a [Schedule],
    pub steps: usize,
    pub operands: F,
}

/// Lets threads share the vectors' addresses.
struct Shared<'a, F>(&'a Wavefront<'a, F>);

// SAFETY: the schedules give each chunk to one thread, and the barriers order every access to a neighbour's.
unsafe impl<F> Sync for Shared<'_, F> {}

impl<T: Real, F: Fn(usize) -> Operands<T>> Shared<'_, F> {
    /// `exchange` is called before and after the interior work of each step.
    unsafe fn work(&self, thread: usize, barrier: &Barrier, mut exchange: impl FnMut(usize, bool)) {
        let Wavefront {
            sweeper,
            schedules,
            steps,
            operands,
        } = self.0;
        let stages = &schedules[thread].stages;
        for step in 0..*steps {
            let (stage, pass) = (&stages[step % stages.len()], step - step % stages.len());
            let run = |tasks: &[Task]| {
                let _quiet = QuietArithmetic::begin();
                for task in tasks.iter().filter(|task| pass + task.step < *steps) {
                    // SAFETY: the promise of `run`, and the order of the schedule.
                    unsafe { sweeper.sweep(task.chunks.clone(), &operands(pass + task.step)) };
                }
            };
            barrier.wait();
            exchange(step, false);
            run(&stage.interior);
            exchange(step, true);
            barrier.wait();
            run(&stage.border);
        }
    }
}

impl<T: Real, F: Fn(usize) -> Operands<T>> Wavefront<'_, F> {
    /// # Safety
    /// The operands are vectors of the sweeper's numbering that nothing else touches meanwhile, `current`
    /// being writable, and the schedules are those of its layout, one for each thread of `team`.
    pub unsafe fn run(&self, team: &Team, border: &mut Border) -> Result<()> {
        let (shared, barrier) = (Shared(self), Barrier::new(team.size()));
        let Border {
            halo,
            exported,
            ghosts,
        } = border;
        let mut outcome = Ok(());
        // After an error the steps go on, so that no thread is left at the barrier.
        let exchange = |step: usize, is_finishing: bool| {
            if outcome.is_err() || (exported.is_empty() && ghosts.is_empty()) {
                return;
            }
            let current = (self.operands)(step).current.cast_mut();
            outcome = if is_finishing {
                halo.finish().map(|incoming| {
                    for (&value, &at) in incoming.iter().zip(&*ghosts) {
                        // SAFETY: the ghosts' places are in the vector, and only border tasks, which wait, read them.
                        unsafe { *current.add(at as usize) = T::nearest(value) };
                    }
                })
            } else {
                halo.begin(&mut |outgoing| {
                    for (value, &at) in outgoing.iter_mut().zip(&*exported) {
                        // SAFETY: exported rows lie in border chunks, which have all finished the step before.
                        *value = unsafe { *current.add(at as usize) }.into();
                    }
                })
            };
        };
        // SAFETY: the caller's promise.
        unsafe {
            team.run(
                || shared.work(0, &barrier, exchange),
                |thread| shared.work(thread, &barrier, |_, _| ()),
            )
        };
        outcome
    }
}
