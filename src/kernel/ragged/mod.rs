//! The layout for unstructured meshes and graphs: ragged rows and scattered columns.
//!
//! The values of a node lie together in the vector, padded to a power of two, so that one plain
//! load fetches them. A *slice* is as many nodes as fill the 16 lanes, and a *load* takes the next
//! neighbour of each. The nodes of a chunk are sorted by their number of neighbours, so that few
//! lanes idle. What is left of a very long row is a *tail*, whose loads all serve that one node.
//!
//! A block is stored by its diagonals, which wrap around, with each entry in the lane of its column.
//! So a neighbour is multiplied as it is loaded, and only a slice's sums move to other lanes.

mod fill;
mod layout;
mod neighbours;
mod sweep;

pub(super) use fill::{Filled, fill};
pub(super) use layout::{Layout, cycles_per_node, sort_by_length};
pub(super) use neighbours::neighbour_counts;
pub(super) use sweep::step;
