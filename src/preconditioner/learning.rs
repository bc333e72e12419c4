//! Modes that nobody has given, such as a body's rotations. The lowest eigenvectors have them, locally.

use super::application::{Caller, Preconditioner};
use super::decision::effort::LEARNING_STEPS;
use super::evidence::lowest_modes::improve_modes;
use super::evidence::modes::ModesSource;
use super::krylov::Krylov;
use crate::coarse::MOST_MODES;
use crate::error::Result;
use crate::petsc::Pc;

impl Preconditioner {
    /// How many could join the constants: as many again, if a node has several unknowns and there is room.
    pub(super) fn modes_to_learn(&self) -> Option<usize> {
        let coarsening = self.method.stages().first()?.coarsening;
        let count = coarsening.shape.node_size;
        let lacks_them = coarsening.modes_source == ModesSource::Constants;
        (lacks_them && count > 1 && 2 * count <= MOST_MODES).then_some(count)
    }

    /// Collective. Improves the strategy's modes with this cycle, if a round is due. Tells whether one was.
    pub(super) fn learn(&mut self, pc: &Pc) -> Result<bool> {
        let (system, count) = (self.system.clone(), self.modes_to_learn());
        let Some(strategy) = self
            .strategy
            .as_mut()
            .filter(|strategy| strategy.rounds_to_learn > 0)
        else {
            return Ok(false);
        };
        strategy.rounds_to_learn -= 1;
        let modes = match count {
            Some(count) => (0..count as u64)
                .map(|stream| system.random_solution(stream))
                .collect::<Result<_>>()?,
            None => strategy.learned_modes.clone(),
        };
        if modes.is_empty() {
            return Ok(false);
        }
        let caller = Caller {
            pc,
            method: Krylov::General,
            wants_transpose: false,
            has_same_matrix: true,
        };
        let modes = improve_modes(&system, modes, LEARNING_STEPS, |r, z| {
            self.apply(caller, r, z).map(drop)
        })?;
        self.strategy
            .as_mut()
            .expect("it has asked for them")
            .learned_modes = modes;
        Ok(true)
    }
}
