//! Tests that run real programs against real PETSc, under `mpiexec`.

mod c_cases;
mod dfn_command;
mod interfaces;
mod readme;
mod schur_command;
mod scratch;
mod shared_data;
mod solve_command;
mod support;
