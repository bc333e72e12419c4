//! The Newton-Chebyshev polynomial p(M⁻¹A)M⁻¹: its interval, its two recurrences and the choice of its degree.

pub mod chebyshev;
mod degree;
mod interval;
pub mod newton;
mod pencil;
#[cfg(test)]
mod tests;

pub use degree::{Costs, cheapest_degree, degree_resolving, plain_iterations, suitable_xi};
pub use interval::{Bounds, Interval};
pub use pencil::Pencil;
#[cfg(test)]
pub(crate) use pencil::dense::DensePencil;

/// The form in which the polynomial is evaluated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recurrence {
    Chebyshev,
    /// For degrees 2ⁿ − 1 only.
    Newton,
}

/// The n of a degree 2ⁿ − 1, if the degree has that form.
pub fn levels_of(degree: usize) -> Option<u32> {
    (degree + 1).is_power_of_two().then(|| (degree + 1).ilog2())
}
