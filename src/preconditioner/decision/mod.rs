pub mod degree;
pub mod ranks;
