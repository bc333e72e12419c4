//! The layout for grids and narrow bands: a slice of 16 nodes reads whole stretches of the vector.

mod cover;
mod distance;
mod fill;
mod layout;
mod pattern;
mod queues;
mod slice_filler;
mod sweep;

pub(super) use distance::largest_row_sum;
pub(super) use fill::fill;
pub(super) use layout::Layout;
pub(super) use pattern::Pattern;
pub(super) use sweep::step;
