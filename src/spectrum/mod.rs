//! Eigenvalues and eigenvectors of the pencil (A, M).

pub mod dacg;
pub mod lanczos;
pub(crate) mod pace;
#[cfg(test)]
mod tests;
pub(crate) mod tridiagonal;
