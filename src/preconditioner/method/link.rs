//! The way from a level's correction to the solver of its coarse matrix: onto fewer ranks, and
//! several times round.

use crate::coarse::Modes;
use crate::error::Result;
use crate::failure::Attempt;
use crate::machine::large_list;
use crate::petsc::{Matrix, Ownership, Scatter, Vector};
use crate::polynomial::chebyshev::{self, Chebyshev};
use crate::polynomial::{Bounds, Interval, Pencil};
use crate::preconditioner::decision::ranks::merge;
use crate::preconditioner::decision::shape::{
    REPETITION_DEGREE, REPETITION_STEPS, repetition_bounds,
};
use crate::preconditioner::evidence::modes::modes_of;
use crate::preconditioner::evidence::probe::{Side, random_vector};
use crate::preconditioner::level::Correction;
use crate::preconditioner::level::space::CoarseRows;
use crate::spectrum::lanczos::{self, Estimate};

const COARSE_STREAM: u64 = 0x636f_6172_7365;

/// z = B r, for a linear, symmetric and definite approximation B of the coarse matrix's inverse.
pub type Solver<'a> = &'a mut dyn FnMut(&Vector, &mut Vector) -> Result<()>;

pub struct Link {
    pub matrix: Matrix,
    moved: Option<Moved>,
    repetition: Option<Repetition>,
}

/// The two vectors on the ranks of the matrix, if those are fewer.
struct Moved {
    scatter: Scatter,
    rhs: Vector,
    solution: Vector,
}

/// A polynomial with the solver as its seed.
struct Repetition {
    polynomial: Chebyshev,
    work: [Vector; 3],
}

impl Link {
    /// Collective. Makes the coarse matrix, on the device of the `fine` one. It also returns the
    /// correction, on the ranks of the `aggregates`, and the modes, on those of the matrix.
    pub fn new(
        fine: &Matrix,
        aggregates: &Ownership,
        coarse: CoarseRows,
    ) -> Result<(Self, Correction, Modes)> {
        let CoarseRows {
            rows,
            mut modes,
            load,
        } = coarse;
        let comm = fine.comm()?;
        let width = modes.count;
        let counts: Vec<usize> = (0..comm.size())
            .map(|rank| aggregates.range_of(rank).len())
            .collect();
        let merged = merge(&counts, load);
        let length = rows.rows();
        let matrix = if merged == counts {
            Matrix::from_own_rows(comm, rows, width)?
        } else {
            let first_row = aggregates.mine().start * width;
            Matrix::from_moving_rows(comm, &rows, first_row, merged[comm.rank()] * width, width)?
        };
        let matrix = matrix.beside(fine)?;
        matrix.flag_symmetric()?;

        let on_matrix = matrix.right_vector()?;
        let mut rhs = on_matrix.with_length(length, width)?;
        let mut moved = None;
        if merged != counts {
            let scatter = Scatter::new(&rhs, &on_matrix)?;
            let mut columns = Vec::new();
            for mode in 0..modes.count {
                modes.copy_column(mode, &mut rhs.overwrite()?);
                columns.push(on_matrix.duplicate()?);
                scatter.forward(&rhs, &mut columns[mode])?;
            }
            let fields = std::mem::take(&mut modes.fields);
            modes = modes_of(&columns, modes.node_size)?;
            if comm.any(!fields.is_empty())? {
                for (entry, field) in rhs.overwrite()?.iter_mut().zip(fields) {
                    *entry = field.into();
                }
                scatter.forward(&rhs, &mut columns[0])?;
                let moved = columns[0].read()?;
                modes.fields =
                    comm.allocating(|| large_list(moved.iter().map(|&field| field as u8)))?;
            }
            moved = Some(Moved {
                scatter,
                solution: on_matrix.duplicate()?,
                rhs: on_matrix,
            });
        }
        let correction = Correction {
            solution: rhs.duplicate()?,
            rhs,
            weight: 1.0,
        };
        let repetition = None;
        Ok((
            Self {
                matrix,
                moved,
                repetition,
            },
            correction,
            modes,
        ))
    }

    /// Collective. From the correction's `rhs` to its `solution`.
    pub fn solve(&mut self, correction: &mut Correction, solver: Solver) -> Result<()> {
        let matrix = &self.matrix;
        let mut apply = |r: &Vector, z: &mut Vector| match &mut self.repetition {
            Some(Repetition { polynomial, work }) => {
                chebyshev::apply(&mut Seeded { matrix, solver }, polynomial, r, z, work)
            }
            None => solver(r, z),
        };
        let Some(moved) = &mut self.moved else {
            return apply(&correction.rhs, &mut correction.solution);
        };
        moved.scatter.forward(&correction.rhs, &mut moved.rhs)?;
        apply(&moved.rhs, &mut moved.solution)?;
        moved
            .scatter
            .reverse(&moved.solution, &mut correction.solution)
    }

    /// Collective. From the ranks of the matrix to those of the aggregates.
    pub fn bring_back(&self, coarse: &Vector, on_aggregates: &mut Vector) -> Result<()> {
        match &self.moved {
            Some(moved) => moved.scatter.reverse(coarse, on_aggregates),
            None => on_aggregates.copy_from(coarse),
        }
    }

    /// Collective. Has each solve repeat the solver, on the `known` interval or on one that it finds.
    pub fn repeat(&mut self, solver: Solver, known: Option<Bounds>) -> Attempt<Bounds> {
        let matrix = &self.matrix;
        let mut pencil = Seeded { matrix, solver };
        let mut work: [Vector; 3] = pencil.vectors()?;
        let bounds = match known {
            Some(bounds) => bounds,
            None => {
                let diagonal = matrix.diagonal()?;
                let mut start =
                    random_vector(&work[0], Some(&diagonal), COARSE_STREAM, Side::Residual)?;
                // The image of a solution is rich in slow modes, yet has no part in a null space.
                pencil.seed(&start, &mut work[0])?;
                matrix.multiply(&work[0], &mut start)?;
                let size = start.global_size()?;
                let is_enough = |found: &Estimate| found.steps >= REPETITION_STEPS;
                let found = lanczos::attempt(&mut pencil, start, size, f64::INFINITY, is_enough)?;
                repetition_bounds(found.ritz)
            }
        };
        let polynomial = Chebyshev::new(Interval::new(bounds, 0.0), REPETITION_DEGREE);
        self.repetition = Some(Repetition { polynomial, work });
        Ok(bounds)
    }

    /// The applications of the solver in one solve.
    pub fn visits(&self) -> usize {
        self.repetition
            .as_ref()
            .map_or(1, |_| REPETITION_DEGREE + 1)
    }

    /// Collective. y · (V₀ᵀAV₀) y for the last solution y.
    pub fn energy_of(&self, correction: &Correction) -> Result<f64> {
        let solution = self
            .moved
            .as_ref()
            .map_or(&correction.solution, |moved| &moved.solution);
        let mut image = solution.duplicate()?;
        self.matrix.multiply(solution, &mut image)?;
        solution.dot(&image)
    }
}

/// The coarse matrix, with its solver as the seed.
struct Seeded<'a> {
    matrix: &'a Matrix,
    solver: Solver<'a>,
}

impl Pencil for Seeded<'_> {
    type Vector = Vector;

    fn is_seeded(&self) -> bool {
        true
    }

    fn vector(&self) -> Result<Vector> {
        self.matrix.right_vector()
    }

    fn multiply(&mut self, x: &mut Vector, product: &mut Vector) -> Result<()> {
        self.matrix.multiply(x, product)
    }

    fn seed(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        (self.solver)(r, z)
    }

    fn combine(&self, y: &mut Vector, own: f64, terms: &[(f64, &Vector)]) -> Result<()> {
        y.combine(own, terms)
    }

    fn local_dot(&self, x: &Vector, y: &Vector) -> Result<f64> {
        x.local_dot(y)
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.matrix.comm()?.sum_in_place(values)
    }
}
