//! One set-up that is applied again and again: in time steps, and on the velocity block of Stokes flow.

use crate::common::{figure, heading, row};
use crate::measure::{on_one_rank, within};
use crate::options::{CHOLMOD, multigrids};
use crate::problems::family;
use crate::selection::Selection;
use crate::timing::{count, index_of_fastest};
use crate::worker::STEPS;

const LONGEST_RUN: f64 = 100.0;
const SPLIT: &str = "-ksp_type minres -ksp_norm_type preconditioned -pc_type fieldsplit \
                     -pc_fieldsplit_type additive -fieldsplit_1_pc_type jacobi";

fn in_use(problem: &str, options: &str) -> String {
    if !problem.starts_with("stokes") {
        return format!("{STEPS} 50 {options}");
    }
    let of_block = format!(" {options}").replace(" -pc_", " -fieldsplit_0_pc_");
    format!("{SPLIT} {of_block}")
}

pub fn study(selection: &Selection) {
    let columns = [
        "Problem",
        "Rows",
        "polynewton, s",
        "Fastest hypre, s",
        "Speed-up",
        "CHOLMOD, s",
        "Speed-up",
    ];
    heading("Stokes flow and 50 time steps, one rank", &columns);

    for problem in selection.problems_or(&["stokes", "heat2d", "heat3d"]) {
        let mut hypres = selection.peers_among(multigrids(family(problem)));
        hypres.retain(|peer| peer.name.starts_with("hypre"));
        let mut solvers = vec!["-pc_type polynewton", CHOLMOD];
        solvers.extend(hypres.iter().map(|peer| peer.options.as_str()));
        let solvers: Vec<String> = solvers
            .iter()
            .map(|options| in_use(problem, options))
            .collect();

        let trial = |options: &String| on_one_rank(problem).trial(&[within(LONGEST_RUN, options)]);
        let timings: Vec<_> = solvers.iter().flat_map(trial).collect();
        let [ours, direct, of_hypres @ ..] = &timings[..] else {
            unreachable!("each solver has a timing");
        };
        let best = index_of_fastest(of_hypres, |timing| timing.seconds);
        row(&[
            problem.to_string(),
            count(ours.rows),
            ours.seconds_cell(),
            format!("{}, {}", of_hypres[best].seconds_cell(), hypres[best].name),
            figure(of_hypres[best].seconds / ours.seconds),
            direct.seconds_cell(),
            figure(direct.seconds / ours.seconds),
        ]);
    }
}
