//! Generated fracture networks: growth with their size, the paper's sweeps, and MUMPS on the whole system.
//!
//! `cargo bench --bench networks [-- sizes sweeps tuning mumps]`

#[path = "../common/mod.rs"]
mod common;
mod studies;
mod worker;

use common::is_selected;

const STUDIES: [&str; 4] = ["sizes", "sweeps", "tuning", "mumps"];

fn main() {
    common::serve(worker::work);

    if is_selected("sizes", &STUDIES) {
        studies::sizes();
    }
    if is_selected("sweeps", &STUDIES) {
        studies::sweeps();
    }
    if is_selected("tuning", &STUDIES) {
        studies::tuning();
    }
    if is_selected("mumps", &STUDIES) {
        studies::mumps();
    }
}
