//! The two forms of a fracture, and what they are expected to cost.

use super::condensed::Columns;

/// The model of the sparse form. A head's share of the factor grows with the logarithm of their number.
const CYCLES_PER_HEAD: f64 = 30.0;
const CYCLES_PER_HEAD_AND_DOUBLING: f64 = 9.0;
const CYCLES_PER_UNKNOWN: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Whichever is cheaper, for each fracture.
    Auto,
    /// Triangular solves in each product.
    Sparse,
    /// A dense block on the trace unknowns.
    Dense,
}

/// The modelled cycles of a product with a fracture that has not been factored yet.
pub fn estimated_cycles(heads: usize, unknowns: usize, form: Form) -> f64 {
    if unknowns == 0 {
        return 0.0;
    }

    let doublings = (heads as f64 + 1.0).log2();
    let per_head = CYCLES_PER_HEAD + CYCLES_PER_HEAD_AND_DOUBLING * doublings;
    let sparse = heads as f64 * per_head + CYCLES_PER_UNKNOWN * unknowns as f64;
    let columns = Columns {
        own: unknowns,
        others: unknowns,
        are_mirrored: false,
    };
    let dense = columns.cycles();

    match form {
        Form::Auto => sparse.min(dense),
        Form::Sparse => sparse,
        Form::Dense => dense,
    }
}
