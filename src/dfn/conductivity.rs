//! The conductivity tensor of a network, with its principal values and axes.

use faer::{Mat, Side};

use super::network::Tensor;
use super::space::{Point, times};

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Conductivity {
    pub tensor: Tensor,
    /// Descending.
    pub principal_values: [f64; 3],
    /// Unit vectors, each with its largest component positive.
    pub principal_axes: [Point; 3],
}

impl Conductivity {
    /// From the mean flux under a [`UnitGradient`](super::UnitGradient) along each axis. None unless
    /// those are finite.
    pub fn of_mean_fluxes(fluxes: [Point; 3]) -> Option<Self> {
        // It is symmetric but for the solver's tolerance.
        let entry = |i: usize, j: usize| (fluxes[i][j] + fluxes[j][i]) / 2.0 + 0.0;
        let size = (0..3)
            .map(|axis| entry(axis, axis))
            .fold(f64::MIN_POSITIVE, f64::max);
        let eigen = Mat::from_fn(3, 3, |i, j| entry(i, j) / size)
            .self_adjoint_eigen(Side::Lower)
            .ok()?;
        let axis = |index: usize| {
            let vector: Point = std::array::from_fn(|row| eigen.U()[(row, index)]);
            let largest = vector
                .into_iter()
                .max_by(|a, b| a.abs().total_cmp(&b.abs()));
            times(vector, largest.unwrap_or(1.0).signum()).map(|component| component + 0.0)
        };
        Some(Self {
            tensor: std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))),
            principal_values: [2, 1, 0].map(|index| size * eigen.S()[index].max(0.0)),
            principal_axes: [2, 1, 0].map(axis),
        })
    }
}
