//! Jacobi, a polynomial, a direct solve and a hierarchy. Each is built, applied and described as itself.

mod any;
pub mod building;
mod description;
pub mod direct;
pub mod for_edges;
pub mod hierarchy;
pub mod jacobi;
mod last;
mod link;
pub mod polynomial;
pub mod problem;
mod stage;
mod transpose;

pub use any::Method;
pub use description::Description;
pub use stage::Stage;
