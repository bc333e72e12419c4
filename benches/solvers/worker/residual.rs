//! The recomputed residual, and the least that rounding lets it be.

use polynewton::error::Result;
use polynewton::petsc::{Matrix, Vector};
use polynewton::sparse::Int;

/// The c of the floor c ε ‖|A||x|‖ / ‖b‖. A direct solve with refinement gets to about 0.3.
const FLOOR_FACTOR: f64 = 2.0;
/// A higher floor says that x is nonsense, or the problem too ill-conditioned to compare solvers on.
const HIGHEST_FLOOR: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Residual {
    /// ‖b − A x‖ / ‖b‖
    pub relative: f64,
    /// The tolerance, or the floor if that is needed and higher.
    pub target: f64,
}

impl Residual {
    /// Collective.
    pub fn of(matrix: &Matrix, b: &Vector, x: &Vector, tolerance: f64) -> Result<Self> {
        let rhs_norm = b.norm()?;
        let relative = matrix.residual(b, x)?.norm()? / rhs_norm;

        let mut target = tolerance;
        if relative > tolerance {
            let floor = FLOOR_FACTOR * f64::EPSILON * absolute_product_norm(matrix, x)? / rhs_norm;
            target = floor.min(HIGHEST_FLOOR).max(tolerance);
        }
        Ok(Self { relative, target })
    }

    pub fn is_met(&self) -> bool {
        self.relative <= self.target
    }
}

/// Collective. The entries of `x` with these global numbers, which ascend.
fn fetch(matrix: &Matrix, x: &[f64], numbers: &[Int]) -> Result<Vec<f64>> {
    let comm = matrix.comm()?;
    let ownership = matrix.column_ownership()?;

    let mut questions = vec![Vec::new(); comm.size()];
    for &number in numbers {
        questions[ownership.owner(number as usize)].push(number as usize);
    }

    let first = ownership.mine().start;
    let mut answers = Vec::new();
    for asked in comm.all_to_all(questions)? {
        answers.push(asked.iter().map(|number| x[number - first]).collect());
    }
    Ok(comm.all_to_all(answers)?.concat())
}

/// Collective. ‖|A||x|‖
fn absolute_product_norm(matrix: &Matrix, x: &Vector) -> Result<f64> {
    let arrays = matrix.aij_rows()?;
    let rows = arrays.view();
    let owned = x.read()?;
    let ghosts = fetch(matrix, &owned, rows.ghost_ids)?;

    let mut squares = 0.0;
    for row in 0..rows.rows() {
        let mut sum = 0.0;
        for (column, value) in rows.owned.entries(row) {
            sum += (value * owned[column]).abs();
        }
        let (columns, values) = rows.ghost_row(row);
        for (&column, value) in columns.iter().zip(values) {
            sum += (value * ghosts[column as usize]).abs();
        }
        squares += sum * sum;
    }

    let [squares] = matrix.comm()?.sum([squares])?;
    Ok(squares.sqrt())
}
