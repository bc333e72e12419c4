//! What the Lanczos coefficients tell about the spectrum.
//!
//! They define polynomials qⱼ that are orthonormal under the start vector's weights on the
//! eigenvalues.
//! An eigenvalue t can carry at most the weight 1/Σ qⱼ(t)², the Christoffel function; at a Ritz
//! value that is its Gauss weight.

use crate::sparse::largest_size;

/// One for each bit of a double's fraction.
const BISECTIONS: usize = 52;
/// A pivot is kept at least this large beside the spectrum, so that it can be divided by.
const SMALLEST_PIVOT: f64 = 1e-18;
/// The sum for a Gauss weight stops here, long before it can overflow.
const SMALLEST_WEIGHT: f64 = 1e-30;

/// The coefficients after k steps: α₁…αₖ, and β₁…βₖ, of which the last leads out of the matrix.
#[derive(Clone, Debug, Default)]
pub struct Tridiagonal {
    pub alphas: Vec<f64>,
    pub betas: Vec<f64>,
}

/// The point between `inside` and `outside` where `is_outside` begins to hold, from the outside.
fn bisect(mut inside: f64, mut outside: f64, is_outside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (inside + outside) / 2.0;
        if is_outside(middle) {
            outside = middle;
        } else {
            inside = middle;
        }
    }
    outside
}

impl Tridiagonal {
    pub fn steps(&self) -> usize {
        self.alphas.len()
    }

    /// No Ritz value is larger in size.
    pub fn radius(&self) -> f64 {
        largest_size(&self.alphas) + 2.0 * largest_size(&self.betas)
    }

    /// Sturm's count of the Ritz values below `point`.
    fn count_below(&self, point: f64, smallest_pivot: f64) -> usize {
        let mut count = 0;
        let mut carried = 0.0;
        for (alpha, beta) in self.alphas.iter().zip(&self.betas) {
            let mut pivot = alpha - point - carried;
            if pivot.abs() < smallest_pivot {
                pivot = -smallest_pivot;
            }
            count += usize::from(pivot < 0.0);
            carried = beta * (beta / pivot);
        }
        count
    }

    /// Ritz value number `index`, counted from the smallest.
    pub fn ritz_value(&self, index: usize) -> f64 {
        let radius = self.radius();
        if radius == 0.0 {
            return 0.0;
        }

        let smallest_pivot = SMALLEST_PIVOT * radius;
        let is_above = |point| self.count_below(point, smallest_pivot) > index;
        bisect(-radius, radius, is_above)
    }

    /// The Christoffel function at `point`, from the polynomials up to `degree`; no less than
    /// `floor`.
    fn weight(&self, point: f64, degree: usize, floor: f64) -> f64 {
        let mut older = 0.0;
        let mut current = 1.0;
        let mut older_beta = 0.0;
        let mut sum = 1.0;

        for (alpha, &beta) in self.alphas.iter().zip(&self.betas).take(degree) {
            let next = ((point - alpha) * current - older_beta * older) / beta;
            older = current;
            current = next;
            older_beta = beta;

            sum += current * current;
            if sum * floor > 1.0 {
                return floor;
            }
        }
        1.0 / sum
    }

    /// The start vector's weight on a Ritz value.
    pub fn gauss_weight(&self, ritz_value: f64) -> f64 {
        self.weight(ritz_value, self.steps() - 1, SMALLEST_WEIGHT)
    }

    /// The point from an extreme Ritz value towards `limit` beyond which no eigenvalue has the
    /// given `weight`.
    pub fn edge(&self, ritz_value: f64, limit: f64, weight: f64) -> f64 {
        let is_beyond = |point| self.weight(point, self.steps(), weight) <= weight;
        bisect(ritz_value, limit, is_beyond)
    }
}
