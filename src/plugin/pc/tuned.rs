//! Builds the tuned kernel from a PETSc matrix, and chooses its precision.

use super::seed::Seed;
use super::settings::{Eigensolver, Precision, Settings};
use crate::error::{Error, Result};
use crate::kernel::{Halo, Kernel, Scaling, Storage, Survey, Tuning, wanted_ghosts};
use crate::machine::{Caches, Instructions};
use crate::petsc::{Exchange, Matrix, Vector};
use crate::plugin::option_values::Choice;
use crate::polynomial::degree_resolving;
use crate::sparse::LocalRows;

/// A smaller matrix stays in cache in any precision, and CG on it gains from exact arithmetic.
const FEWEST_ENTRIES_TO_ROUND: f64 = 50_000.0;

/// The kernel, and what building it has shown. All but `local_entries` is the same on every rank.
pub struct Tuned {
    pub kernel: Kernel,
    pub storage: Storage,
    /// Gershgorin's bound on the stored matrix.
    pub known_upper: f64,
    /// The most by which rounding the entries can have moved an eigenvalue.
    pub rounding: f64,
    /// The highest degree that is too coarse to see that rounding.
    pub highest_degree: usize,
    /// The most by which the stored matrix differs from the one before; infinite if the layout is new.
    pub moved: f64,
    pub entries: f64,
    pub local_entries: f64,
}

/// What to pack.
pub struct Request<'a> {
    pub matrix: &'a Matrix,
    pub rows: LocalRows<'a>,
    pub diagonal: &'a Vector,
    pub sign: f64,
    pub width: usize,
    /// Whether the seed is made from this very matrix.
    pub is_own_seed: bool,
    pub settings: &'a Settings,
}

/// The highest degree for a storage. Rounding errors of a row add like a random walk.
fn highest_degree(storage: Storage, survey: &Survey, mean_row: f64) -> usize {
    let largest = survey.largest_stored(survey.has_unit_diagonal());
    let upper = survey.upper_bound().min(2.0 * survey.largest_diagonal);
    degree_resolving(2.0 * mean_row.sqrt() * storage.error(largest), upper)
}

fn choose_storage(
    settings: &Settings,
    survey: &Survey,
    unit_diagonal: bool,
    entries: f64,
    mean_row: f64,
) -> Storage {
    let needs_eigenvectors = settings.rank > 0 || settings.eigensolver == Eigensolver::Dacg;
    let suffices =
        |storage| settings.degree.unwrap_or(0) <= highest_degree(storage, survey, mean_row);
    match settings.precision {
        Precision::Single => Storage::Single,
        Precision::Double => Storage::Double,
        // An entry above 1 after scaling shows that the matrix is not definite, which set-up goes on to report.
        Precision::Auto
            if entries < FEWEST_ENTRIES_TO_ROUND
                || needs_eigenvectors
                || !unit_diagonal
                || survey.largest_entry > 1.0 =>
        {
            Storage::Double
        }
        // Whoever gives the bounds expects that very polynomial.
        Precision::Auto if settings.bounds.is_none() && suffices(Storage::Fixed) => Storage::Fixed,
        Precision::Auto if suffices(Storage::Single) => Storage::Single,
        Precision::Auto => Storage::Double,
    }
}

fn choose_instructions(settings: &Settings) -> Result<Instructions> {
    let instructions = settings.instructions.unwrap_or_else(Instructions::best);
    if instructions.is_available() {
        return Ok(instructions);
    }
    let available: Vec<_> = Instructions::available()
        .map(|set| Some(set).name())
        .collect();
    Err(Error::OutOfRange(format!(
        "-pc_polynewton_instructions is {}, but this processor has only: {}",
        settings.instructions.name(),
        available.join(", ")
    )))
}

impl Tuned {
    /// Collective. It refills `previous` where that still fits.
    pub fn new(request: Request, seed: &mut Seed, previous: Option<Kernel>) -> Result<Self> {
        let Request {
            matrix,
            rows,
            diagonal,
            sign,
            width,
            is_own_seed,
            settings,
        } = request;
        let (comm, ownership) = (matrix.comm()?, matrix.row_ownership()?);
        let scaling = Scaling::from_inverse(width, seed.block_rows(width, diagonal)?, sign).map_err(|row| {
            let row = ownership.mine().start + row;
            Error::Numerical(format!(
                "the seed is not positive definite at row {row} (counted from 0), so its matrix is not; check that row"
            ))
        });
        let (mut scaling, instructions) =
            comm.agree(scaling.and_then(|scaling| Ok((scaling, choose_instructions(settings)?))))?;

        let is_new = previous
            .as_ref()
            .is_none_or(|kernel| !kernel.has_shape_of(rows, width));
        let local_entries = rows.nonzeros() as f64;
        let [new_shapes, entries] = comm.sum([f64::from(is_new), local_entries])?;
        let mut start: Result<Kernel, Box<dyn Halo>> = match previous.filter(|_| new_shapes == 0.0)
        {
            Some(kernel) => Ok(kernel),
            None => Err(Box::new(Exchange::new(
                comm,
                &ownership,
                &wanted_ghosts(rows, width),
            )?)),
        };
        scaling.fetch_ghosts(
            start
                .as_mut()
                .map_or_else(|halo| &mut **halo as &mut dyn Halo, Kernel::halo),
        )?;
        let survey =
            Survey::from_array(comm.max(Survey::of(rows, &scaling, &diagonal.read()?).to_array())?);

        let unit_diagonal = survey.has_unit_diagonal() && (width == 1 || is_own_seed);
        let mean_row = entries / ownership.total() as f64;
        let storage = choose_storage(settings, &survey, unit_diagonal, entries, mean_row);
        let detected = Caches::detect();
        let caches = settings.cache_kib.map_or(detected, |kib| Caches {
            near: detected.near.min(kib << 10),
            far: kib << 10,
        });
        let tuning = Tuning {
            storage,
            instructions,
            caches,
            threads: settings.threads,
            unit_diagonal,
        };
        let (kernel, moved) = comm.agree(match start {
            Ok(kernel) => kernel.refreshed(rows, scaling, &survey, tuning),
            Err(halo) => Kernel::new(rows, scaling, &survey, halo, tuning)
                .map(|kernel| (kernel, f64::INFINITY)),
        })?;
        let rounding = survey.longest_row * storage.error(survey.largest_stored(unit_diagonal));
        Ok(Self {
            kernel,
            storage,
            known_upper: survey.upper_bound() + rounding,
            rounding,
            highest_degree: highest_degree(storage, &survey, mean_row),
            moved: if new_shapes == 0.0 {
                comm.max([moved])?[0]
            } else {
                moved
            },
            entries,
            local_entries,
        })
    }
}
