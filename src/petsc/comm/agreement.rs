//! Makes all ranks agree on an error that only some of them have met.

use std::ffi::{CString, c_int};

use super::communicator::Comm;
use crate::error::{Error, Result};
use crate::machine::{OutOfMemory, gibibytes, within_memory};
use crate::petsc::bindings as ffi;

/// Raises PETSc's error for a lack of memory.
pub(in crate::petsc) fn memory_error(failure: OutOfMemory, rank: Option<usize>) -> Error {
    let place = rank.map_or(String::new(), |rank| format!(" on rank {rank}"));
    let message = format!(
        "out of memory: {} more could not be had{place}; give the job more, or use more machines",
        gibibytes(failure.bytes as f64)
    );
    let message = CString::new(message).unwrap_or_default();
    let code = ffi::PETSC_ERR_MEM as c_int;
    // SAFETY: both are C strings that outlive the call.
    Error::Petsc(unsafe { ffi::pn_error(code, c"Allocate".as_ptr(), message.as_ptr()) })
}

impl Comm {
    /// Runs `work`, which must not communicate. If any rank lacks the memory for one of its large arrays,
    /// all get PETSc's memory error.
    pub(crate) fn allocating<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let outcome = within_memory(work);
        let here = match &outcome {
            Ok(_) => [-1.0; 2],
            Err(failure) => [self.rank() as f64, failure.bytes as f64],
        };
        match (outcome, self.max(here)?) {
            (Ok(value), [..0.0, _]) => Ok(value),
            (_, [rank, bytes]) => {
                let bytes = bytes as usize;
                let rank = (self.size() > 1).then_some(rank as usize);
                Err(memory_error(OutOfMemory { bytes }, rank))
            }
        }
    }

    /// Turns an error on some ranks into the same error on all, so that none is left waiting.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let no_rank = self.size();
        let failed_here = match outcome {
            Ok(_) => no_rank,
            Err(_) => self.rank(),
        };
        let [first_failed] = self.min([failed_here as f64])?;
        let first_failed = first_failed as usize;
        if first_failed == no_rank || self.size() == 1 {
            return outcome;
        }

        let mut encoded = match &outcome {
            Ok(_) => Vec::new(),
            Err(error) => encode(error),
        };
        self.broadcast(&mut encoded, first_failed)?;
        Err(decode(&encoded))
    }
}

/// One byte for the kind, then the text.
fn encode(error: &Error) -> Vec<u8> {
    let encoded = match error {
        Error::Petsc(code) => format!("p{code}"),
        Error::OutOfRange(text) => format!("r{text}"),
        Error::Mismatch(text) => format!("m{text}"),
        Error::WrongState(text) => format!("s{text}"),
        Error::File(text) => format!("f{text}"),
        Error::Numerical(text) => format!("n{text}"),
        Error::Internal(text) => format!("i{text}"),
    };
    encoded.into_bytes()
}

fn decode(encoded: &[u8]) -> Error {
    let kind = encoded[0];
    let text = String::from_utf8_lossy(&encoded[1..]).into_owned();
    match kind {
        b'p' => match text.parse() {
            Ok(code) => Error::Petsc(code),
            Err(_) => Error::Internal(text),
        },
        b'r' => Error::OutOfRange(text),
        b'm' => Error::Mismatch(text),
        b's' => Error::WrongState(text),
        b'f' => Error::File(text),
        b'n' => Error::Numerical(text),
        _ => Error::Internal(text),
    }
}
