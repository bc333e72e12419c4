//! The solvers, by their PETSc options.

use crate::problems::Family;

pub const POLYNEWTON: &str = "";
pub const FOR_MANY_SOLVES: &str = "-pc_polynewton_solves 1000";
pub const POLYNOMIAL: &str = "-pc_polynewton_coarse none";
pub const MATMULT: &str = "-pc_polynewton_kernel matmult";
pub const WITHOUT_GRADIENTS: &str = "-bench_no_conductivity";
pub const SHIFT_OF_PMAT: &str = "-bench_pmat_shift";
pub const JACOBI: &str = "-pc_type jacobi";
pub const CHOLMOD: &str = "-pc_type cholesky -pc_factor_mat_solver_type cholmod";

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
const ONE_SWEEP: &str = "-pc_hypre_boomeramg_no_CF \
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
    Solver {
        name,
        options: format!("{TUNED_HYPRE} {}", choices.join(" ")),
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

pub fn cholmod() -> Solver {
    Solver {
        name: "CHOLMOD",
        options: CHOLMOD.into(),
    }
}

/// Each has its own name.
pub fn all_multigrids() -> Vec<Solver> {
    let mut all = multigrids(Family::Elastic);
    all.push(hypre("hypre symmetric", &[]));
    all
}

/// polynewton and one multigrid of each library, for the studies that cannot afford a search.
pub fn one_of_each() -> [Solver; 3] {
    [
        polynewton(),
        hypre("hypre agg", &[ONE_SWEEP, AGGRESSIVE]),
        gamg("GAMG", ""),
    ]
}

/// The likely winners come first, as the fastest so far sets the others' time limit.
pub fn multigrids(family: Family) -> Vec<Solver> {
    let mut hypres = vec![
        hypre("hypre agg", &[ONE_SWEEP, AGGRESSIVE]),
        hypre("hypre", &[ONE_SWEEP]),
    ];
    hypres.push(hypre(
        "hypre agg 0.5",
        &[ONE_SWEEP, AGGRESSIVE, HIGH_THRESHOLD],
    ));
    hypres.push(hypre("hypre 0.5", &[ONE_SWEEP, HIGH_THRESHOLD]));
    if family == Family::Planar {
        hypres.push(hypre("hypre symmetric", &[]));
    } else {
        hypres.push(hypre("hypre agg symmetric", &[AGGRESSIVE]));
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
    hypres.push(hypre("hypre nodal", &[ONE_SWEEP, HIGH_THRESHOLD, NODAL]));
    hypres.push(hypre(
        "hypre modes",
        &[ONE_SWEEP, HIGH_THRESHOLD, NODAL, INTERPOLATED_MODES],
    ));
    [gamgs, hypres].concat()
}

/// Its cycle types that correct with the vector field whole (1, 7) or by components (11, 13, 14), the likely
/// winners first. Without any conductivity, its user tells it to leave out the gradients. With a conductor in
/// air it breaks down, unless its own matrix is made definite.
pub fn ams_cycles(problem: &str) -> Vec<Solver> {
    let cycles = [
        ("AMS 13", 13),
        ("AMS 14", 14),
        ("AMS 1", 1),
        ("AMS 11", 11),
        ("AMS 7", 7),
    ];
    let extra = match problem {
        _ if problem.starts_with("magnetostatics") => WITHOUT_GRADIENTS.into(),
        _ if problem.contains("_in_air") => format!("{SHIFT_OF_PMAT} 1e-11"),
        _ => String::new(),
    };
    let solver = |(name, cycle)| Solver {
        name,
        options: format!(
            "-pc_type hypre -pc_hypre_type ams -pc_hypre_ams_cycle_type {cycle} {extra}"
        ),
    };
    cycles.map(solver).into()
}
