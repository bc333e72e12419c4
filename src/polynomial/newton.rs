//! The recursive form (the paper's Algorithm 1): P₀ = ζ₀ M⁻¹ and Pⱼ₊₁ = ζⱼ₊₁ (2 Pⱼ − Pⱼ A Pⱼ).

use super::interval::Interval;
use super::pencil::Pencil;
use crate::error::Result;

/// ζ₀ to ζₙ. The paper prints t = a ζ₀ in ζ₁; ξ acts only if t is the shifted left end, (θ − δ)/θ.
pub fn scalings(interval: Interval, levels: u32) -> Vec<f64> {
    let mut zetas = vec![1.0 / interval.theta];
    let mut t = interval.left() / interval.theta;
    for _ in 0..levels {
        let zeta = 2.0 / (1.0 + 2.0 * t - t * t);
        zetas.push(zeta);
        t = zeta;
    }
    zetas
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

    let (own_work, lower_work) = work.split_last_mut().expect("work vectors for each level");
    let [product, correction] = own_work;
    apply(pencil, lower_zetas, r, z, lower_work)?;
    pencil.multiply(z, product)?;
    apply(pencil, lower_zetas, product, correction, lower_work)?;
    pencil.combine(z, 2.0 * zeta, &[(-zeta, correction)])
}
