//! The Newton-Chebyshev polynomial p(M⁻¹A)M⁻¹: its interval, two recurrences and degree.

pub mod chebyshev;
mod degree;
#[cfg(test)]
mod dense_pencil;
mod evaluation;
mod interval;
pub mod newton;
mod pencil;
mod recurrence;
#[cfg(test)]
mod tests;

pub(crate) use degree::PLANNED_REDUCTION;
pub use degree::{Costs, cheapest_degree, degree_resolving, plain_iterations, suitable_xi};
#[cfg(test)]
pub(crate) use dense_pencil::DensePencil;
pub use interval::{Bounds, Interval};
pub use pencil::Pencil;
pub use recurrence::{Recurrence, levels_of};
