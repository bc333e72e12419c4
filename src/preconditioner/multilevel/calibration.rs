//! Measuring a cycle on one smooth vector, for its weight ω and for signs that it does not suit.

use super::cycle::Cycle;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::preconditioner::engine::Engine;
use crate::preconditioner::knob;
use crate::preconditioner::system::System;
use crate::random::signed_at;

const SMOOTH_STREAM: u64 = 0x736d_6f6f_7468;
/// Steps of inverse iteration, which make a random coarse vector one of the slowest modes.
const INVERSE_STEPS: usize = 2;

/// Smoothing can only lower an energy, so a lower ratio is the work of rounding.
pub const SOUND_RATIO: f64 = 0.9;

impl Cycle {
    /// Whether the rounding of the stored matrix outweighs the energy of the slowest modes.
    pub fn is_drowned(&self) -> bool {
        self.energy_ratio < SOUND_RATIO
    }

    pub(super) fn set_energy_ratio(&mut self, ratio: f64, depth: usize) {
        self.energy_ratio = ratio;
        let name = if depth == 0 { "W" } else { "WC" };
        self.weight = if ratio.is_finite() {
            (knob(name, 1.0) * ratio).clamp(1.0, 20.0)
        } else {
            1.0
        };
    }
    /// Collective. The energy of V₀y over that of Vy, for a smooth coarse vector y.

    pub(super) fn measure_energy_ratio(
        &mut self,
        system: &System,
        engine: &mut Engine,
        vectors: Vectors,
    ) -> Result<f64> {
        let mut zero = system.template.duplicate()?;
        let mut smoothed = system.template.duplicate()?;
        zero.fill(0.0)?;
        self.descend(engine, vectors, &zero, &mut smoothed)?;

        let solver = &mut self.solver;
        let is_single = matches!(vectors, Vectors::Single(_));
        solver.handover.is_single.set(is_single);
        let solution = &mut solver.solution;
        solution.fill_with(|row| signed_at(SMOOTH_STREAM, row))?;
        for _ in 0..knob("INV", INVERSE_STEPS as f64) as usize {
            let norm = solver.solution.norm()?.max(f64::MIN_POSITIVE);
            solver.rhs.combine(0.0, &[(1.0 / norm, &solver.solution)])?;
            solver.solve()?;
        }
        let coarse_energy = solver.energy_of_solution()?;

        self.ascend(engine, vectors, 1.0, &zero, &mut smoothed)?;
        let mut image: Vector = zero;
        system.matrix.multiply(&smoothed, &mut image)?;
        Ok(coarse_energy / (system.sign * smoothed.dot(&image)?))
    }
}
