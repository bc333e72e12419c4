//! Measuring a cycle on one smooth vector, for its weight ω and for signs that it does not suit.

use super::cycle::Cycle;
use crate::coarse::Roughness;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::polynomial::{Bounds, Recurrence};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::coefficients::Polynomial;
use crate::preconditioner::level::engine::Engine;
use crate::random::signed_at;
use crate::sparse::LocalRows;

const SMOOTH_STREAM: u64 = 0x736d_6f6f_7468;
/// Steps of inverse iteration, which make a random coarse vector one of the slowest modes.
const INVERSE_STEPS: usize = 2;

/// Smoothing can only lower an energy, so a lower ratio is the work of rounding.
pub const SOUND_RATIO: f64 = 0.8;
const USUAL_RATIO: f64 = 4.0;

impl Cycle {
    /// Whether the rounding of the stored matrix outweighs the energy of the slowest modes.
    pub fn is_drowned(&self) -> bool {
        self.energy_ratio < SOUND_RATIO
    }

    /// The best weight for one mode is its ratio. Other modes have others, so it goes halfway.
    pub(super) fn set_energy_ratio(&mut self, ratio: f64) {
        self.energy_ratio = ratio;
        let measured = if ratio.is_finite() {
            ratio
        } else {
            USUAL_RATIO
        };
        self.weight = (USUAL_RATIO * measured.clamp(0.01, 20.0)).sqrt();
    }

    /// Collective. The energy of V₀y over that of Vy, for a smooth coarse vector y.
    pub(super) fn measure_energy_ratio(
        &mut self,
        system: &System,
        engine: &mut Engine,
    ) -> Result<f64> {
        let vectors = engine.coarsest_vectors();
        let mut zero = system.template.duplicate()?;
        let mut smoothed = system.template.duplicate()?;
        zero.fill(0.0)?;
        self.descend(engine, vectors, &zero, &mut smoothed)?;

        let solver = &mut self.solver;
        let is_single = matches!(vectors, Vectors::Single(_));
        solver.handover.is_single.set(is_single);
        let solution = &mut solver.solution;
        solution.fill_with(|row| signed_at(SMOOTH_STREAM, row))?;
        for _ in 0..INVERSE_STEPS {
            let norm = solver.solution.norm()?.max(f64::MIN_POSITIVE);
            solver.rhs.combine(0.0, &[(1.0 / norm, &solver.solution)])?;
            solver.solve()?;
        }
        let coarse_energy = solver.energy_of_solution()?;

        self.ascend(engine, vectors, 1.0, &zero, &mut smoothed)?;
        let mut image = zero;
        system.matrix.multiply(&smoothed, &mut image)?;
        Ok(coarse_energy / (system.sign * smoothed.dot(&image)?))
    }
}

/// After a short smoothing, the differences between nodes may be this many times the energy.
const SHORT_DEGREE: usize = 6;
const MOST_OVER_ENERGY: f64 = 12.0;
/// They are more where large entries cancel, as in elements of high order. A long smoothing then
/// leaves at most this share of the differences of noise. Curl-curl keeps 0.9 at any degree.
const LONG_DEGREE: usize = 48;
const MOST_OVER_NOISE: f64 = 0.3;

/// Collective. Whether the slow modes are nearly constant on an aggregate.
pub fn are_slow_modes_smooth(
    system: &System,
    engine: &mut Engine,
    upper: f64,
    rows: LocalRows,
    node_size: usize,
) -> Result<bool> {
    let mut roughness_after = |degree: usize| -> Result<[f64; 3]> {
        let smooth = smoothed_noise(system, engine, upper, degree)?;
        let here = Roughness::of(rows, node_size, &smooth.read()?);
        let sums = [here.of_differences, here.in_matrix, here.of_noise];
        system.matrix.comm()?.sum(sums)
    };
    let [of_differences, in_matrix, _] = roughness_after(SHORT_DEGREE)?;
    if of_differences <= MOST_OVER_ENERGY * in_matrix.abs() {
        return Ok(true);
    }
    let [of_differences, _, of_noise] = roughness_after(LONG_DEGREE)?;
    Ok(of_differences <= MOST_OVER_NOISE * of_noise)
}

/// Collective. The result lies where the engine has its rows.
fn smoothed_noise(
    system: &System,
    engine: &mut Engine,
    upper: f64,
    degree: usize,
) -> Result<Vector> {
    let lower = upper / (4 * degree * degree) as f64;
    let polynomial = Polynomial::new(Bounds { lower, upper }, 0.0, degree, Recurrence::Chebyshev);
    let random = system.random_residual(SMOOTH_STREAM)?;
    let mut smooth = random.duplicate()?;
    let mut work = engine.work(&polynomial)?;
    engine.apply(
        &polynomial,
        &mut work,
        engine.coarsest_vectors(),
        &random,
        &mut smooth,
    )?;
    engine.carried(&smooth)
}
