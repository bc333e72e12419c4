//! One run of one solver, with a KSP of its own.

use polynewton::driver::krylov::default_ksp;
use polynewton::error::{Error, Result};
use polynewton::petsc::{Comm, Ksp, Matrix, Options, ffi};
use polynewton::plugin;
use serde_json::Value;

use super::solve::{seconds_of_product, set_up_and_solve, step_in_time};
use super::watchdog::Watchdog;
use crate::options::{SHIFT_OF_PMAT, WITHOUT_GRADIENTS};
use crate::problems::{Problem, Stage};

pub const REFRESH: &str = "-bench_refresh";
pub const STEPS: &str = "-bench_steps";
pub const TIME_LIMIT: &str = "-bench_time_limit";

/// On a hard problem, CG's residual rises beyond PETSc's limit for divergence before it falls.
const COMMON_OPTIONS: &str = "-ksp_norm_type unpreconditioned -ksp_max_it 100000 -ksp_divtol 1e30";

/// The values that the matrix takes in turn for [`REFRESH`].
struct Stages {
    first: Problem,
    changed: Problem,
}

pub struct Bench<'a> {
    comm: Comm,
    name: &'a str,
    problem: Problem,
    /// Made when a solver first needs them.
    stages: Option<Stages>,
}

/// Collective. A copy with that `share` of its diagonal added.
fn shifted(matrix: &Matrix, share: f64) -> Result<Matrix> {
    let own = matrix.aij_rows()?;
    let mut rows = own.to_global();
    for row in 0..rows.rows() {
        let before = rows
            .entries(row)
            .take_while(|&(column, _)| column < own.first_column() + row)
            .count();
        rows.values[rows.starts[row] as usize + before] *= 1.0 + share;
    }
    Matrix::from_rows(matrix.comm()?, rows.view(), rows.rows(), 1)
}

/// A PETSc without hypre lacks the function, so it is looked up.
fn tell_ams_of_no_conductivity(ksp: &Ksp) -> Result<()> {
    // SAFETY: a function of that name has this type, and takes NULL for a matrix of zeros.
    let code = unsafe {
        let found = libc::dlsym(libc::RTLD_DEFAULT, c"PCHYPRESetBetaPoissonMatrix".as_ptr());
        let set: Option<unsafe extern "C" fn(ffi::PC, ffi::Mat) -> i32> =
            std::mem::transmute(found);
        set.expect("PETSc has hypre")(ksp.pc()?.raw(), std::ptr::null_mut())
    };
    if code == 0 {
        Ok(())
    } else {
        Err(Error::Petsc(code))
    }
}

impl<'a> Bench<'a> {
    /// Collective.
    pub fn new(comm: Comm, name: &'a str) -> Result<Self> {
        Ok(Self {
            comm,
            name,
            problem: Problem::new(comm, name, Stage::First)?,
            stages: None,
        })
    }

    /// Collective. `index` gives each solver a prefix of its own, so that their options do not mix.
    pub fn run(&mut self, index: usize, options: &str) -> Result<Value> {
        let matrix = &self.problem.matrix;
        let mut x = matrix.right_vector()?;
        // Its pages count as the problem's.
        x.fill(1.0)?;

        let ksp = default_ksp(matrix)?;
        ksp.set_prefix(&format!("s{index}_"))?;
        let database = Options::of(&ksp)?;
        database.insert(&format!("{COMMON_OPTIONS} {options}"))?;
        ksp.set_from_options()?;
        if let Some(shift) = database.text(SHIFT_OF_PMAT)? {
            ksp.set_operators(
                matrix,
                &shifted(matrix, shift.parse().expect("a share of the diagonal"))?,
            )?;
        }
        self.problem.inform(&ksp)?;
        if options.contains(WITHOUT_GRADIENTS) {
            tell_ams_of_no_conductivity(&ksp)?;
        }

        let _watchdog = database.text(TIME_LIMIT)?.map(|seconds| {
            let seconds = seconds.parse().expect("a time limit in seconds");
            Watchdog::start(seconds, self.comm.size())
        });
        let mut result = set_up_and_solve(&ksp, &self.problem, &mut x)?;
        if let Some(steps) = database.text(STEPS)? {
            let steps = steps.parse().expect("a number of steps");
            step_in_time(&ksp, &self.problem, &mut x, steps, &mut result)?;
        }

        let summary = plugin::summary(&ksp.pc()?)?;
        result["degree"] = summary.and_then(|summary| summary.degree).into();
        result["rows"] = x.global_size()?.into();
        result["product"] = seconds_of_product(&self.problem)?.into();

        if database.text(REFRESH)?.is_some() {
            result["second"] = self.run_again(&ksp)?;
        }
        Ok(result)
    }

    /// Changes the matrix's values, sets up and solves again, and puts the values back.
    fn run_again(&mut self, ksp: &Ksp) -> Result<Value> {
        let stages = match self.stages.take() {
            Some(stages) => stages,
            None => Stages {
                first: Problem::new(self.comm, self.name, Stage::First)?,
                changed: Problem::new(self.comm, self.name, Stage::Changed)?,
            },
        };
        let matrix = &self.problem.matrix;
        let mut x = matrix.right_vector()?;

        self.problem.take_values_of(&stages.changed)?;
        // Without this, KSP would leave the set-up to the solve.
        ksp.set_operators(matrix, matrix)?;
        let result = set_up_and_solve(ksp, &self.problem, &mut x)?;
        self.problem.take_values_of(&stages.first)?;

        self.stages = Some(stages);
        Ok(result)
    }
}
