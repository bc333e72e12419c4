//! How much effort goes into the spectrum: estimating bounds, checking the user's, and finding eigenvectors.

use super::engine::Backend;
use super::inspection::random_vector;
use crate::error::{Error, Result, Short};
use crate::petsc::{Matrix, Vector};
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, Interval, plain_iterations};
use crate::spectrum::dacg::{self, Eigenpair, End};
use crate::spectrum::lanczos::{self, Estimate};

const LANCZOS_STREAM: u64 = 0x6c61_6e63_7a6f;
const FIRST_DACG_STREAM: u64 = 0x6461_6367_0000;
const MOST_STEPS: usize = 60;
/// Steps for bounds that are to agree with DACG's.
const MOST_STEPS_AFTER_DACG: usize = 150;
/// DACG stops looking past a null space of this dimension.
const LARGEST_NULL_SPACE: usize = 32;

/// The seeded operator whose spectrum is asked for.
pub struct Subject<'a> {
    pub matrix: &'a Matrix,
    pub like: &'a Vector,
    pub diagonal: Option<&'a Vector>,
    /// Unknowns in the polynomial.
    pub size: usize,
    /// A proven upper bound, or infinity.
    pub known_upper: f64,
    /// How far rounding the entries can have moved an eigenvalue.
    pub rounding: f64,
    pub is_tuned: bool,
}

impl Subject<'_> {
    fn random_start<B: Backend>(&self, backend: &B, stream: u64) -> Result<B::Vector> {
        backend.import(random_vector(self.like, self.diagonal, stream, true)?)
    }

    /// Runs Lanczos until `is_enough`, or until the matrix shows itself indefinite.
    fn lanczos<B: Backend>(
        &self,
        backend: &mut B,
        is_enough: impl Fn(&Estimate) -> bool,
    ) -> Result<Estimate> {
        let mut start = random_vector(self.like, self.diagonal, LANCZOS_STREAM, true)?;
        // KSP removes the null space only around whole applications.
        self.matrix
            .null_space()?
            .map(|space| space.remove_from(&mut start))
            .transpose()?;
        let start = backend.import(start)?;
        let found = lanczos::run(backend, start, self.size, self.known_upper, |found| {
            found.is_indefinite(self.rounding) || is_enough(found)
        })?;
        found.check_definite(self.rounding).map(|()| found)
    }

    /// Goes on while a further step is expected to save more products than it costs.
    pub fn estimate<B: Backend>(
        &self,
        backend: &mut B,
        degree: Option<usize>,
        is_thorough: bool,
    ) -> Result<Estimate> {
        // A step cannot share its pass over memory, so on the tuned path it costs several degrees.
        let (fewest, price) = if self.is_tuned { (6, 4.0) } else { (3, 1.5) };
        self.lanczos(backend, |found| {
            // The excess falls as 1/steps², and the solve's length goes with the root of the bound.
            let excess = (found.bounds.upper / found.ritz.upper - 1.0).min(1.0);
            let saving = plain_iterations(found.bounds) * excess / found.steps as f64;
            // A few small eigenvalues hide from a short run, and a given degree would then be wasted on a narrow interval.
            let looks_too_easy = |degree: usize| {
                found.bounds.lower * (degree * degree) as f64 > found.bounds.upper
                    && found.steps < 2 * degree
            };
            let is_doubtful = is_thorough || (!found.has_gap && degree.is_some_and(looks_too_easy));
            found.steps >= MOST_STEPS || (!is_doubtful && found.steps >= fewest && saving < price)
        })
    }

    /// DACG finds the largest eigenvalue. As that is a lower bound, Lanczos then proves one just above it.
    pub fn estimate_from_dacg<B: Backend>(&self, backend: &mut B) -> Result<Estimate> {
        let start = self.random_start(backend, FIRST_DACG_STREAM)?;
        let largest = dacg::next_eigenpair(backend, End::Right, &[], start)?.value;
        let mut found = self.lanczos(backend, |found| {
            found.steps >= MOST_STEPS_AFTER_DACG
                || (found.steps >= 6 && found.bounds.upper <= 1.01 * largest)
        })?;
        found.bounds.upper = found.bounds.upper.max(largest);
        Ok(found)
    }

    /// Refuses the user's bounds if an eigenvalue is found beyond the polynomial's reach; true if none can be.
    pub fn verify<B: Backend>(
        &self,
        backend: &mut B,
        given: Bounds,
        interval: Interval,
        most_steps: usize,
    ) -> Result<bool> {
        let reach = 2.0 * interval.theta + self.rounding;
        let safe = interval.right() + interval.left() / 2.0;
        let found = self.lanczos(backend, |found| {
            found.ritz.upper > reach
                || found.steps >= most_steps
                || (most_steps <= MOST_STEPS && found.bounds.upper <= safe)
        })?;
        if found.ritz.upper > reach {
            return Err(Error::Numerical(format!(
                "the upper bound {} is too low: the seeded operator has an eigenvalue of at least {}; raise it, or leave \
                 out -pc_polynewton_eigenvalues to have it estimated",
                Short(given.upper),
                Short(found.ritz.upper)
            )));
        }
        Ok(found.bounds.upper <= safe)
    }

    /// Up to `count` leftmost eigenpairs outside the null space. `guesses` are earlier ones to start from.
    pub fn leftmost<B: Backend>(
        &self,
        backend: &mut B,
        polynomial: &Chebyshev,
        upper: f64,
        count: usize,
        guesses: &[Vector],
    ) -> Result<Vec<Eigenpair<B::Vector>>> {
        let (mut found, mut null) = (Vec::<Eigenpair<B::Vector>>::new(), 0);
        while found.len() < (count + null).min(self.size) && null <= LARGEST_NULL_SPACE {
            let start = match guesses.get(found.len() - null) {
                // A v is a multiple of M v, which the seed turns back into v.
                Some(guess) => {
                    let mut image = self.like.duplicate()?;
                    self.matrix.multiply(guess, &mut image)?;
                    backend.import(image)?
                }
                None => self.random_start(backend, FIRST_DACG_STREAM + 1 + found.len() as u64)?,
            };
            let pair = dacg::next_eigenpair(backend, End::Left(polynomial, upper), &found, start)?;
            if pair.value < -(self.rounding + 1e-10 * upper) {
                return Err(lanczos::indefinite(Bounds {
                    lower: pair.value,
                    upper,
                }));
            }
            if !pair.value.is_finite() {
                break;
            }
            null += usize::from(pair.is_null);
            found.push(pair);
        }
        found.retain(|pair| !pair.is_null);
        Ok(found)
    }
}
