//! The values that options and setters accept. A refusal gives the value and what is allowed.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Result, fail};

pub const MOST_THREADS: usize = 1024;

/// One of a few named values, in the order of their C enumeration.
pub trait Choice: Copy + PartialEq + 'static {
    const NAMES: &[(&str, Self)];

    fn number(self) -> usize {
        let place = Self::NAMES.iter().position(|&(_, value)| value == self);
        place.expect("every value has a name")
    }

    fn name(self) -> &'static str {
        let (name, _) = Self::NAMES[self.number()];
        name
    }

    fn all_names() -> String {
        let names: Vec<&str> = Self::NAMES.iter().map(|&(name, _)| name).collect();
        names.join(", ")
    }

    fn from_name(option: &str, text: &str) -> Result<Self> {
        for &(name, value) in Self::NAMES {
            if name.eq_ignore_ascii_case(text) {
                return Ok(value);
            }
        }
        let names = Self::all_names();
        fail!(
            OutOfRange,
            "{option} is '{text}', but must be one of: {names}"
        )
    }

    fn from_number(what: &str, number: std::ffi::c_int) -> Result<Self> {
        if let Ok(index) = usize::try_from(number)
            && let Some(&(_, value)) = Self::NAMES.get(index)
        {
            return Ok(value);
        }
        let last = Self::NAMES.len() - 1;
        let names = Self::all_names();
        fail!(
            OutOfRange,
            "{what} is {number}, but must be 0 to {last} ({names})"
        )
    }
}

/// A whole number within `allowed`, from an option's text or a setter's argument.
pub fn whole_number(
    what: &str,
    given: impl Display,
    allowed: RangeInclusive<usize>,
) -> Result<usize> {
    match given.to_string().parse() {
        Ok(number) if allowed.contains(&number) => Ok(number),
        _ => fail!(
            OutOfRange,
            "{what} is '{given}', but must be a whole number from {} to {}",
            allowed.start(),
            allowed.end()
        ),
    }
}

/// A finite number that is not negative.
pub fn non_negative(what: &str, given: impl Display) -> Result<f64> {
    match given.to_string().trim().parse() {
        Ok(number) if (0.0..f64::INFINITY).contains(&number) => Ok(number),
        _ => fail!(
            OutOfRange,
            "{what} is '{given}', but must be a finite number of at least 0"
        ),
    }
}
