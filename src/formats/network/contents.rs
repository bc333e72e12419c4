//! What the reader of any format finds.

use crate::dfn::{Domain, Polygon};

#[derive(Default)]
pub(super) struct Contents {
    pub fractures: Vec<Polygon>,
    /// The name of each fracture's set; empty if the file has none.
    pub sets: Vec<String>,
    pub domain: Option<Domain>,
    pub transmissivity_source: Option<String>,
    pub length_unit: Option<String>,
    pub warnings: Vec<String>,
}
