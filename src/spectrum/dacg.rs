//! Extreme eigenpairs by DACG (Bergamaschi, Gambolati and Pini): nonlinear CG on the Rayleigh quotient.
//!
//! A seed gives only M⁻¹, so every vector travels together with M times itself.

use crate::error::Result;
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::Chebyshev;

/// The paper's tolerance on ‖Ax − λMx‖ / λ.
pub const TOLERANCE: f64 = 1e-3;
const ITERATION_LIMIT: usize = 2000;
/// An eigenvalue this small beside the largest belongs to the null space.
const NULL: f64 = 1e-13;

/// A vector x and its image M x.
pub struct Pair<V> {
    pub primal: V,
    pub dual: V,
}

impl<V> Pair<V> {
    fn new<P: Pencil<Vector = V>>(pencil: &P) -> Result<Self> {
        let [primal, dual] = pencil.vectors()?;
        Ok(Self { primal, dual })
    }

    fn combine<P: Pencil<Vector = V>>(
        &mut self,
        pencil: &P,
        own: f64,
        factor: f64,
        other: &Self,
    ) -> Result<()> {
        pencil.combine(&mut self.primal, own, &[(factor, &other.primal)])?;
        pencil.combine(&mut self.dual, own, &[(factor, &other.dual)])
    }
}

/// An eigenvalue with its eigenvector, which has xᵀMx = 1.
pub struct Eigenpair<V> {
    pub value: f64,
    pub vector: Pair<V>,
    pub converged: bool,
    pub is_null: bool,
}

/// The end of the spectrum to look at.
#[derive(Clone, Copy)]
pub enum End<'a> {
    /// With this polynomial as the preconditioner, of a spectrum that reaches up to the given bound.
    Left(&'a Chebyshev, f64),
    Right,
}

/// The components of `dual` along the eigenvectors `found`, in one reduction.
fn components<P: Pencil>(
    pencil: &P,
    found: &[Eigenpair<P::Vector>],
    dual: &P::Vector,
) -> Result<Vec<f64>> {
    let mut components = found
        .iter()
        .map(|pair| pencil.local_dot(&pair.vector.primal, dual))
        .collect::<Result<Vec<_>>>()?;
    if !found.is_empty() {
        pencil.sum(&mut components)?;
    }
    Ok(components)
}

fn deflate<P: Pencil>(
    pencil: &P,
    found: &[Eigenpair<P::Vector>],
    x: &mut Pair<P::Vector>,
) -> Result<()> {
    let components = components(pencil, found, &x.dual)?;
    found
        .iter()
        .zip(components)
        .try_for_each(|(pair, component)| x.combine(pencil, 1.0, -component, &pair.vector))
}

/// The M-unit vector c·x + s·p with the extreme Rayleigh quotient, as (c, s); none if p adds no direction.
fn line_search(
    end: End,
    quotient: f64,
    [p_m_x, p_m_p, p_a_x, p_a_p]: [f64; 4],
) -> Option<(f64, f64)> {
    // In the M-orthonormal basis x and (p − p_m_x · x)/length, this is the eigenproblem of a 2×2 matrix.
    let square = p_m_p - p_m_x * p_m_x;
    if square.is_nan() || square <= 1e-14 * p_m_p {
        return None;
    }
    let length = square.sqrt();
    let coupling = (p_a_x - p_m_x * quotient) / length;
    let other = (p_a_p - 2.0 * p_m_x * p_a_x + p_m_x * p_m_x * quotient) / square;
    let side = if matches!(end, End::Right) { 1.0 } else { -1.0 };
    let (sine, cosine) = ((2.0 * side * coupling).atan2(side * (quotient - other)) / 2.0).sin_cos();
    Some((cosine - sine * p_m_x / length, sine / length))
}

/// The extreme eigenpair among the vectors M-orthogonal to those `found`, from M⁻¹ `start`.
pub fn next_eigenpair<P: Pencil>(
    pencil: &mut P,
    end: End,
    found: &[Eigenpair<P::Vector>],
    start: P::Vector,
) -> Result<Eigenpair<P::Vector>> {
    let mut x = Pair {
        primal: pencil.vector()?,
        dual: start,
    };
    let (mut direction, mut descent) = (Pair::new(pencil)?, Pair::new(pencil)?);
    let [mut a_x, mut a_direction, mut gradient, mut older_gradient] = pencil.vectors()?;
    let mut work = pencil.vectors()?;
    pencil.seed(&x.dual, &mut x.primal)?;
    deflate(pencil, found, &mut x)?;
    deflate(pencil, found, &mut x)?;
    let scale = 1.0 / pencil.dots([(&x.primal, &x.dual)])?[0].sqrt();
    pencil.combine(&mut x.primal, scale, &[])?;
    pencil.combine(&mut x.dual, scale, &[])?;
    pencil.multiply(&mut x.primal, &mut a_x)?;
    pencil.combine(&mut older_gradient, 0.0, &[])?;

    let (mut value, mut converged, mut is_null, mut older_slope) = (0.0, false, false, None);
    for _ in 0..ITERATION_LIMIT {
        [value] = pencil.dots([(&x.primal, &a_x)])?;
        pencil.combine(&mut gradient, 0.0, &[(1.0, &a_x), (-value, &x.dual)])?;
        // The earlier vectors are inexact, and the gradient's part along them can never vanish.
        for (pair, component) in found.iter().zip(components(pencil, found, &gradient)?) {
            pencil.combine(&mut gradient, 1.0, &[(-component, &pair.vector.dual)])?;
        }
        pencil.seed(&gradient, &mut descent.primal)?;
        let residual = pencil.dots([(&gradient, &descent.primal)])?[0].abs().sqrt();
        is_null = matches!(end, End::Left(_, upper) if value <= NULL * upper && residual <= 1e3 * NULL * upper);
        converged = is_null || residual <= TOLERANCE * value.abs();
        if converged || !residual.is_finite() {
            break;
        }
        match end {
            End::Left(polynomial, _) => {
                pencil.precondition(polynomial, &gradient, &mut descent.primal, &mut work)?;
                std::mem::swap(&mut descent.dual, &mut work[0]);
            }
            End::Right => pencil.combine(&mut descent.dual, 0.0, &[(1.0, &gradient)])?,
        }
        let [slope, overlap] = pencil.dots([
            (&gradient, &descent.primal),
            (&older_gradient, &descent.primal),
        ])?;
        // Polak and Ribière's choice, restarted when it turns negative.
        let beta = older_slope.map_or(0.0, |older: f64| ((slope - overlap) / older).max(0.0));
        direction.combine(pencil, beta, 1.0, &descent)?;
        deflate(pencil, found, &mut direction)?;
        pencil.multiply(&mut direction.primal, &mut a_direction)?;
        let p = &direction.primal;
        let products = pencil.dots([
            (p, &x.dual),
            (p, &direction.dual),
            (p, &a_x),
            (p, &a_direction),
        ])?;
        let Some((own, step)) = line_search(end, value, products).filter(|_| slope > 0.0) else {
            break;
        };
        x.combine(pencil, own, step, &direction)?;
        pencil.combine(&mut a_x, own, &[(step, &a_direction)])?;
        std::mem::swap(&mut gradient, &mut older_gradient);
        older_slope = Some(slope);
    }
    Ok(Eigenpair {
        value,
        vector: x,
        converged,
        is_null,
    })
}
