//! The exported setters and getters, as `include/polynewton.h` describes them.

use std::ffi::c_int;

use super::options;
use super::state::PcState;
use crate::error::{Result, Short, fail};
use crate::petsc::ffi::{self, PC};
use crate::petsc::{Pc, Vector, borrowed_slice, output};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::option_values::{Choice, whole_number};
use crate::polynomial::{Bounds, levels_of};
use crate::preconditioner::Settings;
use crate::sparse::Int;

/// `PETSC_DECIDE`: what a getter gives for a choice that has not been made yet.
const DECIDE: Int = -1;

/// Changes a setting, or does nothing on a PC of another type.
fn set(pc: &Pc, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
    PcState::try_with(pc, |state| {
        let mut settings = state.settings;
        change(&mut settings)?;
        state.change_settings(pc, settings);
        Ok(())
    })?;
    Ok(())
}

/// Writes a value to `place`, which C callers give as null or as room for one.
fn get<T>(pc: &Pc, place: *mut T, value: impl FnOnce(&PcState) -> T) -> Result<()> {
    let value = PcState::with(pc, |state| Ok(value(state)))?;
    // SAFETY: the C caller's promise.
    unsafe { output(place, value) };
    Ok(())
}

/// The same for a number that the set-up chooses. Getters are not collective, so only on one rank can
/// they finish a set-up that has been put off.
fn get_chosen<T>(pc: &Pc, place: *mut T, value: impl FnOnce(&PcState) -> T) -> Result<()> {
    if pc.comm()?.size() == 1 {
        PcState::with(pc, |state| state.stop_waiting(pc))?;
    }
    get(pc, place, value)
}

/// Collective on its first call. The seed of a PC of our type.
pub fn seed(pc: &Pc) -> Result<Pc> {
    PcState::with(pc, |state| state.seed(pc))
}

/// The settings, with the choices of the set-up in place of `auto`.
fn in_use(state: &PcState) -> Settings {
    let mut settings = state.settings;
    if let Some(note) = state.notes().unwrap_or_default().first() {
        let Settings {
            degree,
            xi,
            bounds,
            aggregate_size,
            ..
        } = note.in_use;
        let aggregate_size = aggregate_size.or(settings.aggregate_size);
        settings = Settings {
            degree,
            xi,
            bounds,
            aggregate_size,
            ..settings
        };
    }
    if let Some(built) = state.current() {
        settings.rank = built.low_rank.vectors.len();
    }
    settings
}

fn bounds_in_use(state: &PcState) -> Bounds {
    in_use(state).bounds.unwrap_or(Bounds {
        lower: DECIDE as f64,
        upper: DECIDE as f64,
    })
}

fn or_decide(number: Option<usize>) -> Int {
    number.map_or(DECIDE, |number| number as Int)
}

/// Collective. Copies of the user's eigenvectors.
///
/// # Safety
/// `vectors` is null, or holds `count` vectors.
unsafe fn copy_eigenvectors(count: Int, vectors: *const ffi::Vec) -> Result<Vec<Vector>> {
    let count = options::rank(count)?;
    if count > 0 && vectors.is_null() {
        fail!(OutOfRange, "the array of {count} eigenvectors is NULL");
    }

    let mut copies = Vec::new();
    // SAFETY: the caller's promise.
    for (index, &raw) in unsafe { borrowed_slice(vectors, count) }.iter().enumerate() {
        // SAFETY: the caller's promise.
        let copy = unsafe { Vector::argument(raw, "vectors[]")? }.copied()?;
        let norm = copy.norm()?;
        if !norm.is_finite() {
            let norm = Short(norm);
            fail!(
                OutOfRange,
                "eigenvector {index} has the norm {norm}, but must be finite"
            );
        }
        copies.push(copy);
    }
    Ok(copies)
}

/// Collective. The eigenvalue of a computed pair, whose vector goes to `vector`.
fn eigenpair(state: &PcState, index: Int, vector: Option<&mut Vector>) -> Result<f64> {
    let low_rank = match state.current() {
        Some(built) if matches!(built.low_rank.values[..], [Some(_), ..]) => &built.low_rank,
        _ => fail!(
            WrongState,
            "no eigenpairs have been computed: set a rank, then call KSPSetUp()"
        ),
    };
    let last = low_rank.vectors.len() - 1;
    let index = whole_number("the index of the eigenpair", index, 0..=last)?;
    let value = low_rank.values[index].unwrap_or(f64::NAN);
    if let Some(vector) = vector {
        // The correction's vectors have vᵀAv = 1, and the caller's is to have vᵀMv = 1.
        vector.combine(0.0, &[(value.sqrt(), &low_rank.vectors[index])])?;
    }
    Ok(value)
}

/// Defines the setter and the getter of a setting that is one of a few names.
macro_rules! choices {
    ($($field:ident: $setter:ident, $getter:ident, $what:literal;)*) => {c_functions! {$(
        #[unsafe(no_mangle)]
        pub fn $setter(pc: PC, number: c_int) in (pc) {
            set(&pc, |settings| {
                settings.$field = Choice::from_number($what, number)?;
                Ok(())
            })
        }

        #[unsafe(no_mangle)]
        pub fn $getter(pc: PC, number: *mut c_int) in (pc) {
            get(&pc, number, |state| state.settings.$field.number() as c_int)
        }
    )*}};
}

choices! {
    recurrence: PCPolyNewtonSetRecurrence, PCPolyNewtonGetRecurrence, "the recurrence";
    eigensolver: PCPolyNewtonSetEigensolver, PCPolyNewtonGetEigensolver, "the eigensolver";
    coarse: PCPolyNewtonSetCoarseSpace, PCPolyNewtonGetCoarseSpace, "the coarse space";
    direct: PCPolyNewtonSetDirect, PCPolyNewtonGetDirect, "the direct solve";
    path: PCPolyNewtonSetKernel, PCPolyNewtonGetKernel, "the kernel";
    precision: PCPolyNewtonSetPrecision, PCPolyNewtonGetPrecision, "the precision";
    instructions: PCPolyNewtonSetInstructions, PCPolyNewtonGetInstructions, "the instruction set";
}

c_functions! {
    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetDegree(pc: PC, degree: Int) in (pc) {
        set(&pc, |settings| {
            settings.degree = Some(options::degree(degree)?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetDegree(pc: PC, degree: *mut Int) in (pc) {
        get_chosen(&pc, degree, |state| or_decide(in_use(state).degree))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetLevels(pc: PC, levels: Int) in (pc) {
        set(&pc, |settings| {
            settings.degree = Some(options::degree_of_levels(levels)?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetLevels(pc: PC, levels: *mut Int) in (pc) {
        get_chosen(&pc, levels, |state| {
            let levels = in_use(state).degree.and_then(levels_of);
            levels.map_or(DECIDE, |levels| levels as Int)
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetXi(pc: PC, xi: f64) in (pc) {
        set(&pc, |settings| {
            settings.xi = Some(options::xi(format!("{xi:?}"))?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetXi(pc: PC, xi: *mut f64) in (pc) {
        get_chosen(&pc, xi, |state| in_use(state).xi.unwrap_or(DECIDE as f64))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetEigenvalues(pc: PC, lower: f64, upper: f64) in (pc) {
        set(&pc, |settings| {
            settings.bounds = Some(options::bounds(format!("{lower:?}"), format!("{upper:?}"))?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetEigenvalues(pc: PC, lower: *mut f64, upper: *mut f64) in (pc) {
        get_chosen(&pc, lower, |state| bounds_in_use(state).lower)?;
        get_chosen(&pc, upper, |state| bounds_in_use(state).upper)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetRank(pc: PC, rank: Int) in (pc) {
        set(&pc, |settings| {
            settings.rank = options::rank(rank)?;
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetRank(pc: PC, rank: *mut Int) in (pc) {
        get_chosen(&pc, rank, |state| in_use(state).rank as Int)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetAggregateSize(pc: PC, nodes: Int) in (pc) {
        set(&pc, |settings| {
            settings.aggregate_size = Some(options::aggregate_size(nodes)?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetAggregateSize(pc: PC, nodes: *mut Int) in (pc) {
        get_chosen(&pc, nodes, |state| or_decide(in_use(state).aggregate_size))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetSolves(pc: PC, solves: Int) in (pc) {
        set(&pc, |settings| {
            settings.solves = Some(options::solves(solves)?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetSolves(pc: PC, solves: *mut Int) in (pc) {
        get(&pc, solves, |state| or_decide(state.settings.solves))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetCoarse(pc: PC, coarse: *mut PC) in (pc) {
        let inner = PcState::with(&pc, |state| {
            let is_new = state.coarse.pc.is_none();
            let inner = state.coarse.pc(&pc)?;
            if is_new {
                state.inform_coarse_pc()?;
            }
            Ok(inner.raw())
        })?;
        get(&pc, coarse, |_| inner)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetThreads(pc: PC, threads: Int) in (pc) {
        set(&pc, |settings| {
            settings.threads = options::threads(threads)?;
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetThreads(pc: PC, threads: *mut Int) in (pc) {
        get(&pc, threads, |state| state.settings.threads as Int)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetCacheSize(pc: PC, kibibytes: Int) in (pc) {
        set(&pc, |settings| {
            settings.cache_kib = Some(options::cache_kib(kibibytes)?);
            Ok(())
        })
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetCacheSize(pc: PC, kibibytes: *mut Int) in (pc) {
        get(&pc, kibibytes, |state| or_decide(state.settings.cache_kib))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetSeed(pc: PC, seed: *mut PC) in (pc) {
        let inner = self::seed(&pc)?;
        get(&pc, seed, |_| inner.raw())
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetEigenvectors(pc: PC, count: Int, vectors: *const ffi::Vec) in (pc) {
        PcState::try_with(&pc, |state| {
            // SAFETY: the caller passes that many vectors.
            let copies = unsafe { copy_eigenvectors(count, vectors)? };
            state.set_user_vectors(&pc, copies);
            Ok(())
        })?;
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetEigenpair(pc: PC, index: Int, eigenvalue: *mut f64, vector: ffi::Vec)
        in (pc)
    {
        // SAFETY: the caller passes null or a vector.
        let mut vector = unsafe { Vector::optional_argument(vector) };
        let value = PcState::with(&pc, |state| {
            state.stop_waiting(&pc)?;
            eigenpair(state, index, vector.as_deref_mut())
        })?;
        get(&pc, eigenvalue, |_| value)
    }
}
