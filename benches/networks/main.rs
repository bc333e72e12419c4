//! Fracture networks: whole runs of the program, and the paper's sweeps.
//!
//! `cargo bench --bench networks [-- fault growth direct sweeps]`

#[path = "../common/mod.rs"]
mod common;
mod runs;
mod studies;
mod worker;

use common::is_selected;

const STUDIES: [(&str, fn()); 4] = [
    ("fault", runs::fault),
    ("growth", runs::growth),
    ("direct", runs::direct),
    ("sweeps", studies::sweeps),
];

fn main() {
    common::serve(worker::work);

    for (name, study) in STUDIES {
        if is_selected(name, &STUDIES.map(|(name, _)| name)) {
            study();
        }
    }
}
