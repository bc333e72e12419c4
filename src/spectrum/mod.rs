//! Eigenvalues and eigenvectors of the pencil (A, M).

pub mod dacg;
pub mod lanczos;
#[cfg(test)]
mod tests;
mod tridiagonal;
