//! Tests that run real programs against real PETSc, under `mpiexec`.

// The tests.
mod c_cases;
mod contrasts;
mod declarations;
mod dfn_command;
mod diagnoses;
mod endings;
mod files;
mod flow_errors;
mod flow_study;
mod interfaces;
mod layering;
mod python;
mod readme;
mod schur_command;
mod shared_data;
mod solve_command;

// What they share.
mod direct;
mod grids;
mod inputs;
mod launch;
mod real_sites;
mod recipes;
mod results;
mod scratch;
mod support;
mod wells;
