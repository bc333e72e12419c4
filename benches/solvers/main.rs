//! The preconditioner against its peers. Time is set-up plus solve, to a recomputed residual of 1e-8.
//!
//! `cargo bench --bench solvers [-- STUDY… PROBLEM… ranks=N,N peers=A,B once]`
//!
//! - The studies are in [`STUDIES`], and the first is the default.
//! - Problems, such as `grains` or `aquifer2d:300`, replace a study's own. `problems/catalogue.rs` has
//!   the generated ones, and `POLYNEWTON_MATRICES` names a folder with the files.
//! - `ranks=` replaces the numbers of ranks in the studies that take several.
//! - `peers=` limits the search in `kinds` and `multigrid`, which is most of their time, to some of `options.rs`.
//! - `once` repeats nothing.

#[path = "../common/mod.rs"]
mod common;
mod measure;
mod options;
mod problems;
mod selection;
mod studies;
mod timing;
mod traffic;
mod worker;

use std::process::ExitCode;

use common::{is_asked_for, is_selected};
use selection::Selection;

type Study = fn(&Selection);

const STUDIES: [(&str, Study); 9] = [
    ("kinds", studies::kinds::study),
    ("multigrid", studies::multigrid::study),
    ("repeated", studies::repeated::study),
    ("maxwell", studies::maxwell::study),
    ("growth", studies::growth::study),
    ("ranks", studies::ranks::study),
    ("refresh", studies::refresh::study),
    ("meshes", studies::meshes::study),
    ("easy", studies::easy::study),
];

fn main() -> ExitCode {
    common::serve(worker::work);

    let names = STUDIES.map(|(name, _)| name);
    let keywords = [&names[..], &[measure::ONCE]].concat();
    let selection = match Selection::from_arguments(&keywords) {
        Ok(selection) => selection,
        Err(word) => {
            let studies = names.join(", ");
            eprintln!(
                "{word} is no peer, no generated problem, no file under POLYNEWTON_MATRICES, \
                 and none of the studies: {studies}"
            );
            return ExitCode::FAILURE;
        }
    };

    println!(
        "Iterations are in brackets. † marks a residual above 1e-8 that is within the floor which \
         rounding sets, 2ε‖|A||x|‖/‖b‖."
    );
    for (name, study) in STUDIES {
        let is_default = name == names[0] && is_selected(name, &names);
        if is_default || is_asked_for(name) {
            study(&selection);
        }
    }
    ExitCode::SUCCESS
}
