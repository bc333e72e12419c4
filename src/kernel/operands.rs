//! What one fused step reads and writes.

/// The factor of each term of a step.
#[derive(Clone, Copy)]
pub(super) struct Factors<T> {
    /// Of the stored matrix times `current`.
    pub product: T,
    pub current: T,
    pub older: T,
    pub rhs: T,
}

/// `next` becomes the sum of the terms. Each pointer is the origin of a vector.
#[derive(Clone, Copy)]
pub(super) struct Operands<T> {
    pub current: *const T,
    pub older: *const T,
    pub rhs: *const T,
    pub next: *mut T,
    pub factors: Factors<T>,
}
