//! Fracture networks: whole runs of the program, and the paper's system with its sweeps and MUMPS.
//!
//! `cargo bench --bench networks [-- release growth direct sizes sweeps tuning mumps]`

#[path = "../common/mod.rs"]
mod common;
mod runs;
mod studies;
mod worker;

use common::is_selected;

const STUDIES: [(&str, fn()); 7] = [
    ("release", runs::against_release),
    ("growth", runs::growth),
    ("direct", runs::direct),
    ("sizes", studies::sizes),
    ("sweeps", studies::sweeps),
    ("tuning", studies::tuning),
    ("mumps", studies::mumps),
];

fn main() {
    common::serve(worker::work);

    for (name, study) in STUDIES {
        if is_selected(name, &STUDIES.map(|(name, _)| name)) {
            study();
        }
    }
}
