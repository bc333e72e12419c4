//! A list of levels over a last solver, and the cycle through it.
//!
//! On each level P = (2s − sAs) + ω V (V₀ᵀAV₀)⁻¹ Vᵀ with V = (I − sA)V₀: smooth, correct with V₀, smooth.

use super::last::Last;
use super::stage::Stage;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::guard::Energies;
use crate::preconditioner::level::Correction;

pub struct Hierarchy {
    /// The finest first.
    pub stages: Vec<Stage>,
    pub last: Last,
    /// Those of the last level's factor, prolonged to the first stage.
    pub null_vectors: Vec<Vector>,
    pub gradients: Option<Box<Gradients>>,
}

/// G B Gᵀ for edge elements, where B is a cycle on GᵀAG. It is added to the rest, and sees the exact residual:
/// a low conductivity would magnify a smoother's rounding by up to 10¹².
pub struct Gradients {
    pub gradient: Matrix,
    pub cycle: Hierarchy,
    pub correction: Correction,
}

impl Hierarchy {
    pub fn of_last(last: Last) -> Self {
        Self {
            stages: Vec::new(),
            last,
            null_vectors: Vec::new(),
            gradients: None,
        }
    }

    /// Collective, but without a reduction. z = P r. Returns this rank's shares on the first level.
    pub fn apply(&mut self, vectors: Vectors, r: &Vector, z: &mut Vector) -> Result<Energies> {
        let mut energies = cycle(&mut self.stages, &mut self.last, vectors, r, z)?;
        if let Some(gradients) = &mut self.gradients {
            let energy = gradients.add_to(vectors, r, z)?;
            energies.preconditioned += energy;
            energies.coarse += energy;
        }
        Ok(energies)
    }
}

impl Gradients {
    /// Returns this rank's share of what that adds to r · z.
    fn add_to(&mut self, vectors: Vectors, r: &Vector, z: &mut Vector) -> Result<f64> {
        let Correction {
            rhs,
            solution,
            weight,
        } = &mut self.correction;
        let factor = vectors.factor();
        self.gradient.multiply_transposed(r, rhs)?;
        rhs.scale(factor)?;
        self.cycle.apply(vectors.in_range(), rhs, solution)?;
        solution.scale(*weight / factor)?;
        self.gradient.add_product(solution, z)?;
        Ok(rhs.local_dot(solution)? / factor)
    }
}

fn cycle(
    stages: &mut [Stage],
    last: &mut Last,
    vectors: Vectors,
    r: &Vector,
    z: &mut Vector,
) -> Result<Energies> {
    let Some((stage, below)) = stages.split_first_mut() else {
        last.apply(vectors, r, z)?;
        return Ok(Energies::default());
    };
    let Stage {
        level,
        corrections,
        link,
        ..
    } = stage;
    let vectors = vectors.if_taken(stage.takes_single);

    let seeded = level.descend(vectors, r, z, corrections)?;
    let mut go_down =
        |r: &Vector, z: &mut Vector| cycle(below, last, vectors.in_range(), r, z).map(drop);
    link.solve(&mut corrections[0], &mut go_down)?;
    let preconditioned = level.ascend(vectors, r, z, corrections)?;

    let mut coarse = 0.0;
    for correction in corrections {
        coarse += correction.weight * correction.rhs.local_dot(&correction.solution)?;
    }
    coarse = coarse / vectors.factor() / vectors.factor();
    Ok(Energies {
        seeded,
        preconditioned,
        coarse,
    })
}
