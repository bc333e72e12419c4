//! What the Lanczos coefficients tell about the spectrum.
//!
//! They define polynomials qⱼ that are orthonormal under the start vector's weights on the eigenvalues.
//! An eigenvalue t can carry at most the weight 1/Σ qⱼ(t)², the Christoffel function; at a Ritz value
//! that is its Gauss weight.

/// The coefficients after k steps: α₁…αₖ, and β₁…βₖ, of which the last leads out of the matrix.
#[derive(Clone, Debug, Default)]
pub struct Tridiagonal {
    pub alphas: Vec<f64>,
    pub betas: Vec<f64>,
}

/// The point between `inside` and `outside` where `is_outside` begins to hold, from the outside.
fn bisect(mut inside: f64, mut outside: f64, is_outside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..52 {
        let middle = (inside + outside) / 2.0;
        if is_outside(middle) {
            outside = middle
        } else {
            inside = middle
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
        let largest = |values: &[f64]| {
            values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        largest(&self.alphas) + 2.0 * largest(&self.betas)
    }

    /// Sturm's count of the Ritz values below `point`.
    fn count_below(&self, point: f64, smallest_pivot: f64) -> usize {
        let (mut count, mut carried) = (0, 0.0);
        for (alpha, beta) in self.alphas.iter().zip(&self.betas) {
            let pivot = alpha - point - carried;
            let pivot = if pivot.abs() < smallest_pivot {
                -smallest_pivot
            } else {
                pivot
            };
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
        bisect(-radius, radius, |point| {
            self.count_below(point, 1e-18 * radius) > index
        })
    }

    /// The Christoffel function at `point`, from the polynomials up to `degree`; no less than `floor`.
    fn weight(&self, point: f64, degree: usize, floor: f64) -> f64 {
        let (mut older, mut current, mut older_beta, mut sum) = (0.0, 1.0, 0.0, 1.0);
        for (alpha, &beta) in self.alphas.iter().zip(&self.betas).take(degree) {
            (older, current) = (
                current,
                ((point - alpha) * current - older_beta * older) / beta,
            );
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
        self.weight(ritz_value, self.steps() - 1, 1e-30)
    }

    /// The point from an extreme Ritz value towards `limit` beyond which no eigenvalue has the given `weight`.
    pub fn edge(&self, ritz_value: f64, limit: f64, weight: f64) -> f64 {
        bisect(ritz_value, limit, |point| {
            self.weight(point, self.steps(), weight) <= weight
        })
    }
}
