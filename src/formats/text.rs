//! Text as editors and spreadsheets save it: any line ends, a byte-order mark, UTF-16.

use std::fmt::Display;

use crate::error::{Error, Result, fail};

pub struct Text {
    pub name: String,
    contents: String,
}

/// A line that is not blank, without the space around it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    source: &'a Text,
}

impl Text {
    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            String::from_utf16_lossy(
                &bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| unit(pair))
                    .collect::<Vec<_>>(),
            )
        };
        let mut contents = match bytes[..] {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
            // Only comments and titles can hold the letters of another code page.
            _ => String::from_utf8(bytes)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
        };
        // DOS ends a file with Ctrl-Z.
        contents.truncate(contents.trim_end_matches(['\x1a', '\0']).len());
        if contents.contains('\0') {
            fail!(
                File,
                "{name}: this is neither text nor a binary format that polynewton reads"
            );
        }
        if !contents.is_ascii() {
            contents = contents
                .replace('\u{feff}', "")
                .replace(['\u{a0}', '\u{202f}'], " ")
                .replace('\u{2212}', "-");
        }
        if contents.contains('\r') {
            contents = contents
                .replace("\r\r\n", "\n")
                .replace("\r\n", "\n")
                .replace('\r', "\n");
        }
        Ok(Self {
            name: name.into(),
            contents,
        })
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        let lines = self.contents.split('\n').enumerate();
        lines
            .map(|(index, text)| Line {
                number: index + 1,
                text: text.trim_ascii(),
                source: self,
            })
            .filter(|line| !line.text.is_empty())
    }

    pub fn bytes(&self) -> usize {
        self.contents.len()
    }

    /// An error at the last line.
    pub fn error_at_end(&self, cause: impl Display) -> Error {
        self.lines().last().map_or_else(
            || Error::File(format!("{}: the file is empty", self.name)),
            |line| line.error(cause),
        )
    }
}

/// A number in C's or Fortran's notation, which may be infinite or NaN.
pub fn parse_number(word: &str) -> Option<f64> {
    word.parse()
        .ok()
        .or_else(|| word.replace(['D', 'd'], "e").parse().ok())
        .or_else(|| {
            // Fortran leaves the letter out before an exponent of three digits.
            let (mantissa, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
            (mantissa.contains('.') && exponent.starts_with(['+', '-']))
                .then(|| format!("{mantissa}e{exponent}").parse().ok())?
        })
}

/// The beginning of a word, for a message.
pub fn quoted(word: &str) -> String {
    const LONGEST: usize = 40;
    format!(
        "'{}{}'",
        word.chars().take(LONGEST).collect::<String>(),
        if word.chars().count() > LONGEST {
            "…"
        } else {
            ""
        }
    )
}

impl Line<'_> {
    pub fn error(&self, cause: impl Display) -> Error {
        Error::File(format!(
            "{}, line {}: {cause}",
            self.source.name, self.number
        ))
    }

    /// A finite number; `what` names it.
    pub fn real(&self, word: &str, what: impl Display) -> Result<f64> {
        match parse_number(word) {
            Some(number) if number.is_finite() => Ok(number),
            Some(_) => Err(self.error(format!(
                "{what} is {}, but must be finite, not NaN or Inf",
                quoted(word)
            ))),
            None if word.contains(',') => Err(self.error(format!(
                "{what} is {}; write numbers with a decimal point and no commas",
                quoted(word)
            ))),
            None => Err(self.error(format!("{what} is {}, which is not a number", quoted(word)))),
        }
    }

    /// A whole number of at least 0, also where it was saved as `3.0`.
    pub fn count(&self, word: &str, what: &str) -> Result<usize> {
        let from_real = || {
            parse_number(word)
                .filter(|number| *number >= 0.0 && number.fract() == 0.0)
                .map(|number| number as usize)
        };
        word.parse().ok().or_else(from_real).ok_or_else(|| {
            self.error(format!(
                "{what} is {}, which is out of range: it must be a whole number that is not negative",
                quoted(word)
            ))
        })
    }
}
