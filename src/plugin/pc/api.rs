//! The exported setters and getters, as `include/polynewton.h` describes them.

use std::ffi::c_int;

use super::lifecycle::Preconditioner;
use super::settings::{self, Settings};
use crate::error::{Result, Short, fail};
use crate::petsc::ffi::{PC, Vec};
use crate::petsc::{Pc, Vector, borrowed_slice, output};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::option_values::{Choice, whole_number};
use crate::polynomial::levels_of;
use crate::sparse::Int;

/// `PETSC_DECIDE`: what a getter gives for a choice that has not been made yet.
const DECIDE: Int = -1;

/// Changes a setting, or does nothing on a PC of another type.
fn set(pc: &Pc, change: impl FnOnce(&mut Settings) -> Result<()>) -> Result<()> {
    let changed = Preconditioner::try_with(pc, |state| {
        let mut settings = state.settings;
        change(&mut settings).map(|()| state.change_settings(pc, settings))
    });
    changed.map(drop)
}

/// Writes a value to `place`, which C callers give as null or as room for one.
fn get<T>(pc: &Pc, place: *mut T, value: impl FnOnce(&Preconditioner) -> T) -> Result<()> {
    let value = Preconditioner::with(pc, |state| Ok(value(state)))?;
    // SAFETY: the C caller's promise.
    unsafe { output(place, value) };
    Ok(())
}

/// Collective on its first call. The seed of a PC of our type.
pub fn seed(pc: &Pc) -> Result<Pc> {
    Preconditioner::with(pc, |state| state.seed(pc))
}

fn degree_in_use(state: &Preconditioner) -> Option<usize> {
    state
        .current()
        .map(|ready| ready.polynomial.degree)
        .or(state.settings.degree)
}

fn or_decide(number: Option<usize>) -> Int {
    number.map_or(DECIDE, |number| number as Int)
}

/// Defines the setter and the getter of a setting that is one of a few names.
macro_rules! choices {
    ($($field:ident: $setter:ident, $getter:ident, $what:literal;)*) => {c_functions! {$(
        #[unsafe(no_mangle)]
        pub fn $setter(pc: PC, number: c_int) in (pc) {
            set(&pc, |settings| Choice::from_number($what, number).map(|value| settings.$field = value))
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
    path: PCPolyNewtonSetKernel, PCPolyNewtonGetKernel, "the kernel";
    precision: PCPolyNewtonSetPrecision, PCPolyNewtonGetPrecision, "the precision";
    instructions: PCPolyNewtonSetInstructions, PCPolyNewtonGetInstructions, "the instruction set";
}

c_functions! {
    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetDegree(pc: PC, degree: Int) in (pc) {
        set(&pc, |settings| settings::degree(degree).map(|degree| settings.degree = Some(degree)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetDegree(pc: PC, degree: *mut Int) in (pc) {
        get(&pc, degree, |state| or_decide(degree_in_use(state)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetLevels(pc: PC, levels: Int) in (pc) {
        set(&pc, |settings| settings::degree_of_levels(levels).map(|degree| settings.degree = Some(degree)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetLevels(pc: PC, levels: *mut Int) in (pc) {
        get(&pc, levels, |state| or_decide(degree_in_use(state).and_then(levels_of).map(|levels| levels as usize)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetXi(pc: PC, xi: f64) in (pc) {
        set(&pc, |settings| settings::xi(format!("{xi:?}")).map(|xi| settings.xi = Some(xi)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetXi(pc: PC, xi: *mut f64) in (pc) {
        get(&pc, xi, |state| state.current().map(|ready| ready.polynomial.xi).or(state.settings.xi).unwrap_or(DECIDE as f64))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetEigenvalues(pc: PC, lower: f64, upper: f64) in (pc) {
        set(&pc, |settings| settings::bounds(format!("{lower:?}"), format!("{upper:?}")).map(|bounds| settings.bounds = Some(bounds)))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetEigenvalues(pc: PC, lower: *mut f64, upper: *mut f64) in (pc) {
        let bounds = |state: &Preconditioner| state.current().map(|ready| ready.polynomial.bounds).or(state.settings.bounds);
        get(&pc, lower, |state| bounds(state).map_or(DECIDE as f64, |bounds| bounds.lower))?;
        get(&pc, upper, |state| bounds(state).map_or(DECIDE as f64, |bounds| bounds.upper))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetRank(pc: PC, rank: Int) in (pc) {
        set(&pc, |settings| settings::rank(rank).map(|rank| settings.rank = rank))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetRank(pc: PC, rank: *mut Int) in (pc) {
        get(&pc, rank, |state| state.current().map_or(state.settings.rank, |ready| ready.low_rank.vectors.len()) as Int)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetThreads(pc: PC, threads: Int) in (pc) {
        set(&pc, |settings| settings::threads(threads).map(|threads| settings.threads = threads))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetThreads(pc: PC, threads: *mut Int) in (pc) {
        get(&pc, threads, |state| state.settings.threads as Int)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetCacheSize(pc: PC, kibibytes: Int) in (pc) {
        set(&pc, |settings| settings::cache_kib(kibibytes).map(|size| settings.cache_kib = Some(size)))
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
    pub fn PCPolyNewtonSetEigenvectors(pc: PC, count: Int, vectors: *const Vec) in (pc) {
        let changed = Preconditioner::try_with(&pc, |state| {
            let count = settings::rank(count)?;
            if count > 0 && vectors.is_null() {
                fail!(OutOfRange, "the array of {count} eigenvectors is NULL");
            }
            // SAFETY: the caller passes that many vectors.
            let given = unsafe { borrowed_slice(vectors, count).iter().map(|&raw| Vector::argument(raw, "vectors[]")) };
            let copies = given.map(|vector| vector?.copied()).collect::<Result<std::vec::Vec<_>>>()?;
            for (index, copy) in copies.iter().enumerate() {
                let norm = copy.norm()?;
                if !norm.is_finite() {
                    fail!(OutOfRange, "eigenvector {index} has the norm {}, but must be finite", Short(norm));
                }
            }
            state.set_user_vectors(&pc, copies);
            Ok(())
        });
        changed.map(drop)
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonGetEigenpair(pc: PC, index: Int, eigenvalue: *mut f64, vector: Vec) in (pc) {
        // SAFETY: the caller passes null or a vector.
        let vector = unsafe { Vector::optional_argument(vector) };
        let value = Preconditioner::with(&pc, |state| {
            let Some(low_rank) = state.current().map(|ready| &ready.low_rank).filter(|found| matches!(found.values[..], [Some(_), ..])) else {
                fail!(WrongState, "no eigenpairs have been computed: set a rank, then call KSPSetUp()")
            };
            let index = whole_number("the index of the eigenpair", index, 0..=low_rank.vectors.len() - 1)?;
            let value = low_rank.values[index].unwrap_or(f64::NAN);
            vector.map(|mut vector| vector.combine(0.0, &[(value.sqrt(), &low_rank.vectors[index])])).transpose()?;
            Ok(value)
        })?;
        get(&pc, eigenvalue, |_| value)
    }
}
