//! Makes all ranks agree on an error that only some of them have met.

use super::communicator::Comm;
use crate::error::{Error, Result};

impl Comm {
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
