//! Extreme eigenpairs by DACG (Bergamaschi, Gambolati and Pini): nonlinear CG on the Rayleigh
//! quotient.
//!
//! A seed gives only M⁻¹, so every vector travels together with M times itself.

use crate::error::Result;
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::Chebyshev;

/// The paper's tolerance on ‖Ax − λMx‖ / λ.
pub const TOLERANCE: f64 = 1e-3;
/// A search that has not converged by then returns what it has.
const ITERATION_LIMIT: usize = 2000;
/// An eigenvalue this small beside the largest belongs to the null space.
const NULL: f64 = 1e-13;
/// There the relative tolerance cannot be met, and a residual this small beside the largest
/// eigenvalue is enough.
const NULL_RESIDUAL: f64 = 1e3 * NULL;
/// If less than this share of a direction's square is M-orthogonal to x, that part is rounding.
const PARALLEL: f64 = 1e-14;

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

    fn scale<P: Pencil<Vector = V>>(&mut self, pencil: &P, factor: f64) -> Result<()> {
        pencil.combine(&mut self.primal, factor, &[])?;
        pencil.combine(&mut self.dual, factor, &[])
    }

    /// self = own · self + factor · other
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
    /// With this polynomial as the preconditioner, of a spectrum that reaches up to the given
    /// bound.
    Left(&'a Chebyshev, f64),
    Right,
}

impl End<'_> {
    /// Whether a Rayleigh quotient with this residual shows a vector of the null space.
    fn is_null(self, value: f64, residual: f64) -> bool {
        match self {
            Self::Left(_, upper) => value <= NULL * upper && residual <= NULL_RESIDUAL * upper,
            Self::Right => false,
        }
    }

    /// The sign with which the Rayleigh quotient is to be largest.
    fn sign(self) -> f64 {
        match self {
            Self::Left(..) => -1.0,
            Self::Right => 1.0,
        }
    }
}

/// The components of `dual` along the eigenvectors `found`, in one reduction.
fn components<P: Pencil>(
    pencil: &P,
    found: &[Eigenpair<P::Vector>],
    dual: &P::Vector,
) -> Result<Vec<f64>> {
    let mut components = Vec::with_capacity(found.len());
    for pair in found {
        components.push(pencil.local_dot(&pair.vector.primal, dual)?);
    }
    if !found.is_empty() {
        pencil.sum(&mut components)?;
    }
    Ok(components)
}

/// Makes `x` M-orthogonal to the eigenvectors `found`.
fn deflate<P: Pencil>(
    pencil: &P,
    found: &[Eigenpair<P::Vector>],
    x: &mut Pair<P::Vector>,
) -> Result<()> {
    let components = components(pencil, found, &x.dual)?;
    for (pair, component) in found.iter().zip(components) {
        x.combine(pencil, 1.0, -component, &pair.vector)?;
    }
    Ok(())
}

/// The pencil on the plane of the iterate x, which has xᵀMx = 1, and the direction p.
struct Plane {
    x_a_x: f64,
    p_m_x: f64,
    p_m_p: f64,
    p_a_x: f64,
    p_a_p: f64,
}

/// The vector of_x · x + of_p · p.
struct Combination {
    of_x: f64,
    of_p: f64,
}

impl Plane {
    /// The M-unit vector with the extreme Rayleigh quotient; none if p adds no direction.
    fn extreme_vector(self, end: End) -> Option<Combination> {
        let Self {
            x_a_x,
            p_m_x,
            p_m_p,
            p_a_x,
            p_a_p,
        } = self;

        // x and q = (p − p_m_x · x)/length are an M-orthonormal basis.
        let square = p_m_p - p_m_x * p_m_x;
        if square.is_nan() || square <= PARALLEL * p_m_p {
            return None;
        }
        let length = square.sqrt();
        let q_a_x = (p_a_x - p_m_x * x_a_x) / length;
        let q_a_q = (p_a_p - 2.0 * p_m_x * p_a_x + p_m_x * p_m_x * x_a_x) / square;

        // In it A is a 2×2 matrix, which one rotation makes diagonal.
        let sign = end.sign();
        let angle = f64::atan2(2.0 * sign * q_a_x, sign * (x_a_x - q_a_q)) / 2.0;
        let (sine, cosine) = angle.sin_cos();
        Some(Combination {
            of_x: cosine - sine * p_m_x / length,
            of_p: sine / length,
        })
    }
}

/// The state of the iteration for one eigenpair.
struct Search<'a, P: Pencil> {
    pencil: &'a mut P,
    end: End<'a>,
    found: &'a [Eigenpair<P::Vector>],
    x: Pair<P::Vector>,
    a_x: P::Vector,
    /// Ax − λMx
    gradient: P::Vector,
    older_gradient: P::Vector,
    /// The preconditioned gradient.
    descent: Pair<P::Vector>,
    /// The gradient times the descent, in the step before.
    older_slope: Option<f64>,
    direction: Pair<P::Vector>,
    a_direction: P::Vector,
    work: [P::Vector; 3],
}

impl<'a, P: Pencil> Search<'a, P> {
    /// Begins at M⁻¹ `start`, deflated and normalised.
    fn new(
        pencil: &'a mut P,
        end: End<'a>,
        found: &'a [Eigenpair<P::Vector>],
        start: P::Vector,
    ) -> Result<Self> {
        let mut x = Pair {
            primal: pencil.vector()?,
            dual: start,
        };
        let direction = Pair::new(pencil)?;
        let descent = Pair::new(pencil)?;
        let [mut a_x, a_direction, gradient, mut older_gradient] = pencil.vectors()?;
        let work = pencil.vectors()?;

        pencil.seed(&x.dual, &mut x.primal)?;
        // The second pass removes what rounding left of the first.
        deflate(pencil, found, &mut x)?;
        deflate(pencil, found, &mut x)?;
        let [square] = pencil.dots([(&x.primal, &x.dual)])?;
        x.scale(pencil, 1.0 / square.sqrt())?;

        pencil.multiply(&mut x.primal, &mut a_x)?;
        pencil.combine(&mut older_gradient, 0.0, &[])?;

        Ok(Self {
            pencil,
            end,
            found,
            x,
            a_x,
            gradient,
            older_gradient,
            descent,
            older_slope: None,
            direction,
            a_direction,
            work,
        })
    }

    fn rayleigh_quotient(&self) -> Result<f64> {
        let [quotient] = self.pencil.dots([(&self.x.primal, &self.a_x)])?;
        Ok(quotient)
    }

    fn update_gradient(&mut self, quotient: f64) -> Result<()> {
        let terms = [(1.0, &self.a_x), (-quotient, &self.x.dual)];
        self.pencil.combine(&mut self.gradient, 0.0, &terms)?;

        // The earlier vectors are inexact, and the gradient's part along them can never vanish.
        let components = components(self.pencil, self.found, &self.gradient)?;
        for (pair, component) in self.found.iter().zip(components) {
            let terms = [(-component, &pair.vector.dual)];
            self.pencil.combine(&mut self.gradient, 1.0, &terms)?;
        }
        Ok(())
    }

    /// The M⁻¹-norm of the gradient. It leaves M⁻¹ times the gradient in `descent.primal`.
    fn residual_norm(&mut self) -> Result<f64> {
        self.pencil.seed(&self.gradient, &mut self.descent.primal)?;
        let [square] = self.pencil.dots([(&self.gradient, &self.descent.primal)])?;
        Ok(square.abs().sqrt())
    }

    /// At the right end the preconditioner is the seed, which `residual_norm` has applied already.
    fn update_descent(&mut self) -> Result<()> {
        let Pair { primal, dual } = &mut self.descent;
        match self.end {
            End::Left(polynomial, _) => {
                self.pencil
                    .precondition(polynomial, &self.gradient, primal, &mut self.work)?;
                std::mem::swap(dual, &mut self.work[0]);
            }
            End::Right => self.pencil.combine(dual, 0.0, &[(1.0, &self.gradient)])?,
        }
        Ok(())
    }

    /// Returns the slope: the gradient times the descent.
    fn update_direction(&mut self) -> Result<f64> {
        let [slope, overlap] = self.pencil.dots([
            (&self.gradient, &self.descent.primal),
            (&self.older_gradient, &self.descent.primal),
        ])?;
        // Polak and Ribière's choice, restarted when it turns negative.
        let beta = match self.older_slope {
            Some(older_slope) => ((slope - overlap) / older_slope).max(0.0),
            None => 0.0,
        };

        self.direction
            .combine(self.pencil, beta, 1.0, &self.descent)?;
        deflate(self.pencil, self.found, &mut self.direction)?;
        self.pencil
            .multiply(&mut self.direction.primal, &mut self.a_direction)?;
        Ok(slope)
    }

    fn plane(&self, quotient: f64) -> Result<Plane> {
        let p = &self.direction.primal;
        let [p_m_x, p_m_p, p_a_x, p_a_p] = self.pencil.dots([
            (p, &self.x.dual),
            (p, &self.direction.dual),
            (p, &self.a_x),
            (p, &self.a_direction),
        ])?;
        Ok(Plane {
            x_a_x: quotient,
            p_m_x,
            p_m_p,
            p_a_x,
            p_a_p,
        })
    }

    fn move_to(&mut self, next: Combination, slope: f64) -> Result<()> {
        let Combination { of_x, of_p } = next;
        self.x.combine(self.pencil, of_x, of_p, &self.direction)?;
        self.pencil
            .combine(&mut self.a_x, of_x, &[(of_p, &self.a_direction)])?;

        std::mem::swap(&mut self.gradient, &mut self.older_gradient);
        self.older_slope = Some(slope);
        Ok(())
    }
}

/// The extreme eigenpair among the vectors M-orthogonal to those `found`, from M⁻¹ `start`.
pub fn next_eigenpair<P: Pencil>(
    pencil: &mut P,
    end: End,
    found: &[Eigenpair<P::Vector>],
    start: P::Vector,
) -> Result<Eigenpair<P::Vector>> {
    let mut search = Search::new(pencil, end, found, start)?;
    let mut value = 0.0;
    let mut converged = false;
    let mut is_null = false;

    for _ in 0..ITERATION_LIMIT {
        value = search.rayleigh_quotient()?;
        search.update_gradient(value)?;
        let residual = search.residual_norm()?;

        is_null = end.is_null(value, residual);
        converged = is_null || residual <= TOLERANCE * value.abs();
        if converged || !residual.is_finite() {
            break;
        }

        search.update_descent()?;
        let slope = search.update_direction()?;
        match search.plane(value)?.extreme_vector(end) {
            Some(next) if slope > 0.0 => search.move_to(next, slope)?,
            // There is no new direction, or the preconditioner is not positive definite.
            _ => break,
        }
    }

    Ok(Eigenpair {
        value,
        vector: search.x,
        converged,
        is_null,
    })
}
