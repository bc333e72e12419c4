//! The choice between the two recurrences.

/// The form in which the polynomial is evaluated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recurrence {
    Chebyshev,
    /// For degrees 2ⁿ − 1 only.
    Newton,
}

/// The n of a degree 2ⁿ − 1, if the degree has that form.
pub fn levels_of(degree: usize) -> Option<u32> {
    let order = degree + 1;
    if order.is_power_of_two() {
        Some(order.ilog2())
    } else {
        None
    }
}
