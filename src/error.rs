//! What can go wrong, for the whole crate.

use std::fmt;

/// The crate's result type.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error. Each kind maps to a PETSc error code or, for [`Error::Numerical`], to a failed reason.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// PETSc has already reported this code.
    Petsc(i32),
    /// An option or argument outside what is allowed.
    OutOfRange(String),
    /// Arguments that do not fit each other.
    Mismatch(String),
    /// A call that the object's state does not allow.
    WrongState(String),
    /// A file that cannot be read, understood or written.
    File(String),
    /// Numbers that the method cannot work with, such as an indefinite matrix.
    Numerical(String),
    /// A fault of this library: a caught panic.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Petsc(code) => write!(out, "PETSc reported error {code}"),
            Self::Internal(text) => write!(out, "internal error in polynewton: {text}"),
            Self::OutOfRange(text)
            | Self::Mismatch(text)
            | Self::WrongState(text)
            | Self::File(text)
            | Self::Numerical(text) => out.write_str(text),
        }
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] of the given kind with a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::Error::$kind(format!($($message)+)))
    };
}
pub(crate) use fail;

/// A number as PETSc's `%g` prints it: six digits, with an exponent only where it is needed.
#[derive(Clone, Copy, Debug)]
pub struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
            write!(out, "{rounded}")
        } else {
            write!(out, "{rounded:e}")
        }
    }
}
