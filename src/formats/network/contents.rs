//! What the reader of any format finds.

use crate::dfn::{Domain, Polygon};

#[derive(Default)]
pub(super) struct Contents {
    pub fractures: Vec<Polygon>,
    pub domain: Option<Domain>,
    pub transmissivity_source: Option<String>,
    pub length_unit: Option<String>,
    pub warnings: Vec<String>,
}
