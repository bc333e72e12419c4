//! The recursive form (the paper's Algorithm 1): P₀ = ζ₀ M⁻¹ and Pⱼ₊₁ = ζⱼ₊₁ (2 Pⱼ − Pⱼ A Pⱼ).

use super::interval::Interval;
use super::pencil::Pencil;
use crate::error::Result;

/// ζ₀ to ζₙ. The paper prints t = a ζ₀ in ζ₁; ξ acts only if t is the shifted left end, (θ − δ)/θ.
pub fn scalings(interval: Interval, levels: u32) -> Vec<f64> {
    let next = |t: f64| 2.0 / (1.0 + 2.0 * t - t * t);
    let later = std::iter::successors(Some(next(interval.left() / interval.theta)), |&zeta| {
        Some(next(zeta))
    });
    std::iter::once(1.0 / interval.theta)
        .chain(later.take(levels as usize))
        .collect()
}

/// z = Pₙ r, with two vectors of `work` for each level.
pub fn apply<P: Pencil>(
    pencil: &mut P,
    zetas: &[f64],
    r: &P::Vector,
    z: &mut P::Vector,
    work: &mut [[P::Vector; 2]],
) -> Result<()> {
    let (&zeta, lower_zetas) = zetas.split_last().expect("ζ₀ is always there");
    if lower_zetas.is_empty() {
        pencil.seed(r, z)?;
        return pencil.combine(z, zeta, &[]);
    }
    let ([product, correction], lower_work) =
        work.split_last_mut().expect("work vectors for each level");
    apply(pencil, lower_zetas, r, z, lower_work)?;
    pencil.multiply(z, product)?;
    apply(pencil, lower_zetas, product, correction, lower_work)?;
    pencil.combine(z, 2.0 * zeta, &[(-zeta, correction)])
}
