//! The coarse matrix as a PETSc Mat, under a PETSc PC.

use std::cell::Cell;
use std::rc::Rc;

use super::handover::{Handover, Role};
use crate::coarse::Modes;
use crate::error::Result;
use crate::failure::{Attempt, Failure};
use crate::petsc::{Comm, Matrix, Ownership, Pc, Scatter, Vector};
use crate::polynomial::chebyshev::{self, Chebyshev};
use crate::polynomial::{Bounds, Interval, Pencil};
use crate::preconditioner::decision::ranks::{Load, merged_counts};
use crate::preconditioner::inspection::Request;

use crate::preconditioner::evidence::probe::{Probe, Response, Side, random_vector};
use crate::preconditioner::level::matmult::MatPencil;
use crate::preconditioner::level::seed::Seed;
use crate::sparse::Csr;
use crate::spectrum::lanczos::{self, Estimate};

/// It is even, so that the polynomial is positive whatever the spectrum.
const REPETITION_DEGREE: usize = 2;
const LANCZOS_STEPS: usize = 6;
const COARSE_STREAM: u64 = 0x636f_6172_7365;
/// A coarse PC is applied only once if its matrix has more than this share of the entries above.
const MOST_SHARE_TO_REPEAT: f64 = 0.2;
/// A coarse PC of another type may be this far from symmetric.
const MOST_ASYMMETRY: f64 = 1e-4;

/// An approximation of (V₀ᵀAV₀)⁻¹ that is linear, symmetric and definite.
pub struct CoarseSolver {
    pub matrix: Matrix,
    pub pc: Pc,
    pub handover: Rc<Handover>,
    /// The ranks that hold rows of the matrix.
    pub ranks: usize,
    /// Both are distributed as the aggregates are.
    pub rhs: Vector,
    pub solution: Vector,
    local_rows: usize,
    moved: Option<Moved>,
    repetition: Option<Repetition>,
}

/// The two vectors on the ranks of the matrix, if those are fewer.
struct Moved {
    scatter: Scatter,
    rhs: Vector,
    solution: Vector,
}

/// A polynomial around a coarse PC that is itself a cycle, so that the levels' errors do not multiply.
struct Repetition {
    pencil: MatPencil,
    bounds: Bounds,
    polynomial: Chebyshev,
    work: [Vector; 3],
}

/// What a coarse solver leaves to the next, on the same aggregates.
#[derive(Clone, Copy)]
pub struct EarlierSolver {
    /// Those of its repetition. They belong to the cycle below, more than to the values.
    bounds: Option<Bounds>,
    /// This rank's rows of its matrix.
    local_rows: usize,
}

/// What a coarse solver is made from.
pub struct CoarseSystem {
    pub rows: Csr,
    pub modes: Modes,
    /// Of the aggregates.
    pub ownership: Ownership,
    pub load: Load,
    /// Of the level above.
    pub fine_entries: f64,
}

impl CoarseSolver {
    /// Collective. Without an `earlier` solver of the same pattern, the coarse PC starts anew.
    pub fn new(
        request: &Request,
        system: CoarseSystem,
        earlier: Option<EarlierSolver>,
    ) -> Attempt<Self> {
        let comm = request.matrix.comm()?;
        let width = system.modes.count;
        let counts = merged_counts(&system.ownership, comm.size(), system.load);
        let mut ranks = 0..comm.size();
        let stays = ranks.all(|rank| counts[rank] == system.ownership.range_of(rank).len());
        let rhs = Vector::in_blocks(comm, system.rows.rows(), width)?;

        // A new pattern on the same aggregates can move the level to other ranks.
        let local_rows = counts[comm.rank()] * width;
        let earlier = match earlier {
            Some(solver) if !comm.any(solver.local_rows != local_rows)? => earlier,
            _ => None,
        };

        let mut modes = system.modes;
        let mut moved = None;
        let matrix;
        if stays {
            matrix = Matrix::from_own_rows(comm, system.rows, width)?;
        } else {
            let first_row = system.ownership.mine().start * width;
            matrix = Matrix::from_moving_rows(comm, &system.rows, first_row, local_rows, width)?;
            let mut vectors = Moved::new(&rhs, &matrix)?;
            modes = vectors.carry(comm, &modes)?;
            moved = Some(vectors);
            drop(system.rows);
        }
        matrix.flag_symmetric()?;

        let handover = Rc::new(Handover {
            depth: request.depth() + 1,
            modes,
            finest_entries: request
                .handover
                .map_or(system.fine_entries / comm.size() as f64, |above| {
                    above.finest_entries
                }),
            settings: request.settings,
            is_single: Cell::new(false),
            role: Cell::new(Role::Foreign),
            is_kept: Cell::new(false),
        });
        let pc = (request.coarse_pc)(&handover)?;
        set_up_pc(&pc, &matrix, &handover, earlier.is_some())?;
        let mut repetition = None;
        let is_cheap = system.load.entries < MOST_SHARE_TO_REPEAT * system.fine_entries;
        if handover.role.get() == Role::Cycle && is_cheap {
            let bounds = earlier
                .and_then(|earlier| earlier.bounds)
                .filter(|_| handover.is_kept.get());
            repetition = Some(Repetition::new(&pc, &matrix, bounds)?);
        }
        Ok(Self {
            ranks: counts.iter().filter(|&&count| count > 0).count(),
            solution: rhs.duplicate()?,
            matrix,
            pc,
            handover,
            rhs,
            local_rows,
            moved,
            repetition,
        })
    }

    /// Collective. From `rhs` to `solution`.
    pub fn solve(&mut self) -> Result<()> {
        let mut apply = |rhs: &Vector, solution: &mut Vector| match &mut self.repetition {
            Some(repetition) => repetition.apply(rhs, solution),
            None => self.pc.apply(rhs, solution),
        };
        let Some(moved) = &mut self.moved else {
            return apply(&self.rhs, &mut self.solution);
        };
        moved.scatter.forward(&self.rhs, &mut moved.rhs)?;
        apply(&moved.rhs, &mut moved.solution)?;
        moved.scatter.reverse(&moved.solution, &mut self.solution)
    }

    /// Collective. y · (V₀ᵀAV₀) y for the last solution y.
    pub fn energy_of_solution(&self) -> Result<f64> {
        let solution = self
            .moved
            .as_ref()
            .map_or(&self.solution, |moved| &moved.solution);
        let mut image = solution.duplicate()?;
        self.matrix.multiply(solution, &mut image)?;
        solution.dot(&image)
    }

    pub fn legacy(&self) -> EarlierSolver {
        EarlierSolver {
            bounds: self.repetition.as_ref().map(|repetition| repetition.bounds),
            local_rows: self.local_rows,
        }
    }

    /// The applications of the coarse PC in one solve.
    pub fn applications(&self) -> usize {
        let repetition = self.repetition.as_ref();
        repetition.map_or(1, |repetition| repetition.polynomial.steps.len() + 1)
    }
}

impl Moved {
    fn new(source: &Vector, matrix: &Matrix) -> Result<Self> {
        let rhs = matrix.right_vector()?;
        Ok(Self {
            scatter: Scatter::new(source, &rhs)?,
            solution: rhs.duplicate()?,
            rhs,
        })
    }

    /// Collective. The modes on the ranks of the matrix.
    fn carry(&mut self, comm: Comm, modes: &Modes) -> Result<Modes> {
        let mut columns = Vec::new();
        for mode in 0..modes.count {
            let source = Vector::from_local(comm, &modes.column(mode))?;
            self.scatter.forward(&source, &mut self.rhs)?;
            columns.push(self.rhs.read()?.to_vec());
        }
        let slices: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
        Ok(Modes::of_vectors(&slices, modes.node_size))
    }
}

/// Collective.
fn set_up_pc(pc: &Pc, matrix: &Matrix, handover: &Handover, keeps_pattern: bool) -> Attempt<()> {
    let is_ours = pc.has_type(c"polynewton")?;
    if !is_ours {
        attach_modes(matrix, &handover.modes)?;
    }
    // Another type sees that the matrix is a new one. A reset could cost it settings.
    let can_go_on = if is_ours {
        keeps_pattern
    } else {
        pc.has_layout_of(matrix)?
    };
    if !can_go_on {
        pc.reset_fully()?;
    }
    pc.set_operators(matrix, matrix)?;
    pc.set_failed(false);
    pc.set_up()?;

    let coarse = pc.type_name()?;
    if pc.comm()?.any(pc.has_failed())? {
        if is_ours {
            return Err(Failure::CoarseIndefinite.into());
        }
        return Err(Failure::CoarseSetUp { coarse }.into());
    }
    if !is_ours {
        let mut probe = Probe::new(&matrix.right_vector()?, None, Side::Residual)?;
        match probe.measure(|r, z| pc.apply(r, z))? {
            Response::Finite { sign, asymmetry } if sign > 0.0 && asymmetry <= MOST_ASYMMETRY => (),
            _ => return Err(Failure::CoarseUnsuited { coarse }.into()),
        }
    }
    Ok(())
}

/// Collective. Gives a multigrid PC the modes, made orthonormal as PETSc asks.
fn attach_modes(matrix: &Matrix, modes: &Modes) -> Result<()> {
    let mut vectors: Vec<Vector> = Vec::new();
    for mode in 0..modes.count {
        let mut vector = matrix.right_vector()?;
        vector.overwrite()?.copy_from_slice(&modes.column(mode));
        let norm_before = vector.norm()?;
        for earlier in vectors.iter().chain(&vectors) {
            vector.add(-vector.dot(earlier)?, earlier)?;
        }
        let norm = vector.norm()?;
        if norm > 1e-8 * norm_before {
            vector.scale(1.0 / norm)?;
            vectors.push(vector);
        }
    }
    matrix.set_near_null_space(&vectors)
}

/// Collective. The interval for a repetition of `pc`, which is the seed of `pencil`.
fn estimate_bounds(pc: &Pc, matrix: &Matrix, pencil: &mut MatPencil) -> Attempt<Bounds> {
    let template = matrix.right_vector()?;
    let diagonal = matrix.diagonal()?;
    let mut start = random_vector(&template, Some(&diagonal), COARSE_STREAM, Side::Residual)?;
    // The image of a solution is rich in slow modes, yet has no part in a null space.
    let mut solution = template.duplicate()?;
    pc.apply(&start, &mut solution)?;
    matrix.multiply(&solution, &mut start)?;
    let size = template.global_size()?;
    let is_enough = |found: &Estimate| found.steps >= LANCZOS_STEPS;
    let ritz = lanczos::attempt(pencil, start, size, f64::INFINITY, is_enough)?.ritz;

    // So few steps leave both ends short. No degree this low could serve a wider interval.
    let upper = 1.1 * ritz.upper;
    let lower = (0.8 * ritz.lower).max(upper / 20.0);
    Ok(Bounds { lower, upper })
}

impl Repetition {
    /// Collective.
    fn new(pc: &Pc, matrix: &Matrix, known: Option<Bounds>) -> Attempt<Self> {
        let mut pencil = MatPencil::new(matrix, 1.0, Seed::of_ready(pc), &matrix.right_vector()?)?;
        let bounds = match known {
            Some(bounds) => bounds,
            None => estimate_bounds(pc, matrix, &mut pencil)?,
        };
        Ok(Self {
            bounds,
            polynomial: Chebyshev::new(Interval::new(bounds, 0.0), REPETITION_DEGREE),
            work: pencil.vectors()?,
            pencil,
        })
    }

    fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        chebyshev::apply(&mut self.pencil, &self.polynomial, r, z, &mut self.work)
    }
}
