//! The solvers, by their PETSc options.

use crate::common::is_asked_for;
use crate::problems::Family;

pub const POLYNEWTON: &str = "";
pub const POLYNOMIAL: &str = "-pc_polynewton_coarse none";
pub const AVX2: &str = "-pc_polynewton_instructions avx2";
pub const MATMULT: &str = "-pc_polynewton_kernel matmult";
pub const JACOBI: &str = "-pc_type jacobi";
pub const CHOLMOD: &str = "-pc_type cholesky -pc_factor_mat_solver_type cholmod";

/// The argument that gives every hypre [`ONE_SWEEP_SMOOTHER`].
pub const ONE_SWEEP: &str = "one-sweep";

/// Coarse grids and interpolation of low complexity, which PETSc's defaults for hypre are not.
const TUNED_HYPRE: &str = "-pc_type hypre \
                           -pc_hypre_boomeramg_coarsen_type HMIS \
                           -pc_hypre_boomeramg_interp_type ext+i \
                           -pc_hypre_boomeramg_P_max 4";
const AGGRESSIVE: &str = "-pc_hypre_boomeramg_agg_nl 1";
const HIGH_THRESHOLD: &str = "-pc_hypre_boomeramg_strong_threshold 0.5";
/// Without it, hypre coarsens each unknown of a node by itself.
const NODAL: &str = "-pc_hypre_boomeramg_nodal_coarsen 4";
const INTERPOLATED_MODES: &str = "-pc_hypre_boomeramg_vec_interp_variant 2 \
                                  -pc_hypre_boomeramg_vec_interp_qmax 4";
/// Forwards on the way down and backwards on the way up: half the work of PETSc's symmetric sweeps.
const ONE_SWEEP_SMOOTHER: &str = "-pc_hypre_boomeramg_no_CF \
                                  -pc_hypre_boomeramg_relax_type_down SOR/Jacobi \
                                  -pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi";

/// It takes the rigid-body modes from the matrix, and coarsens the first level aggressively.
const GAMG: &str = "-pc_type gamg -pc_gamg_esteig_ksp_type cg";

#[derive(Clone)]
pub struct Solver {
    pub name: &'static str,
    pub options: String,
}

fn hypre(name: &'static str, choices: &[&str]) -> Solver {
    let mut options = vec![TUNED_HYPRE];
    options.extend(choices);
    if is_asked_for(ONE_SWEEP) {
        options.push(ONE_SWEEP_SMOOTHER);
    }
    Solver {
        name,
        options: options.join(" "),
    }
}

fn gamg(name: &'static str, choices: &str) -> Solver {
    Solver {
        name,
        options: format!("{GAMG} {choices}"),
    }
}

pub fn polynewton() -> Solver {
    Solver {
        name: "polynewton",
        options: POLYNEWTON.into(),
    }
}

/// polynewton and one multigrid of each library, for the studies that cannot afford a search.
pub fn one_of_each() -> [Solver; 3] {
    [
        polynewton(),
        hypre("hypre agg", &[AGGRESSIVE]),
        gamg("GAMG", ""),
    ]
}

/// The likely winners come first, as the fastest so far sets the others' time limit.
pub fn multigrids(family: Family) -> Vec<Solver> {
    let mut hypres = vec![hypre("hypre agg", &[AGGRESSIVE]), hypre("hypre", &[])];
    if family != Family::Planar {
        hypres.push(hypre("hypre agg 0.5", &[AGGRESSIVE, HIGH_THRESHOLD]));
        hypres.push(hypre("hypre 0.5", &[HIGH_THRESHOLD]));
    }
    let mut gamgs = vec![
        gamg("GAMG", ""),
        gamg("GAMG 0.02", "-pc_gamg_threshold 0.02"),
    ];
    if family != Family::Elastic {
        return [hypres, gamgs].concat();
    }

    let two_levels = "-pc_gamg_threshold 0.01 -pc_gamg_aggressive_coarsening 2";
    gamgs.push(gamg("GAMG 0.01 agg 2", two_levels));
    hypres.push(hypre("hypre nodal", &[HIGH_THRESHOLD, NODAL]));
    hypres.push(hypre(
        "hypre modes",
        &[HIGH_THRESHOLD, NODAL, INTERPOLATED_MODES],
    ));
    [gamgs, hypres].concat()
}
