//! Steps of CG with Jacobi on A x = 0, which leave the slow modes of x. All is collective.

use super::system::System;
use crate::error::Result;
use crate::petsc::Vector;

/// They leave a mode smooth over about the width of an aggregate.
const STEPS: usize = 12;

/// xᵀAx / xᵀDx
pub fn energy_of(system: &System, diagonal: &Vector, x: &Vector) -> Result<f64> {
    let mut image = x.duplicate()?;
    system.matrix.multiply(x, &mut image)?;
    let energy = x.dot(&image)?;
    image.set_product(diagonal, x)?;
    Ok(energy / x.dot(&image)?)
}

/// It stops early once `x` has only the `least_share` of its energy left. `inverse` is that of the diagonal.
pub fn relax(system: &System, inverse: &Vector, x: &mut Vector, least_share: f64) -> Result<()> {
    let (mut r, mut z, mut p) = (x.duplicate()?, x.duplicate()?, x.duplicate()?);
    system.matrix.multiply(x, &mut r)?;
    p.fill(0.0)?;
    let low_enough = least_share * x.dot(&r)?.abs();
    let mut last = f64::INFINITY;
    for _ in 0..STEPS {
        if x.dot(&r)?.abs() <= low_enough {
            break;
        }
        z.set_product(inverse, &r)?;
        let energy = r.dot(&z)?;
        p.combine(energy / last, &[(1.0, &z)])?;
        system.matrix.multiply(&p, &mut z)?;
        let step = energy / p.dot(&z)?;
        if !step.is_normal() {
            break;
        }
        x.add(-step, &p)?;
        r.add(-step, &z)?;
        last = energy;
    }
    Ok(())
}
