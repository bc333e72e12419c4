//! Text as editors and spreadsheets save it: any line ends, a byte-order mark, UTF-16.

use std::fmt::Display;

use super::input::Input;
use crate::error::{Error, Result};

/// DOS ends a file with it.
const CTRL_Z: char = '\x1a';
const BYTE_ORDER_MARK: char = '\u{feff}';
const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
const MINUS_SIGN: char = '\u{2212}';
/// The most letters of a word that a message repeats.
const LONGEST_QUOTE: usize = 40;

pub(super) struct Text {
    pub name: String,
    contents: String,
}

impl Text {
    /// None if the bytes are no text.
    pub fn decode(Input { name, bytes }: Input) -> Option<Self> {
        let mut contents = to_unicode(bytes);
        let length = contents.trim_end_matches([CTRL_Z, '\0']).len();
        contents.truncate(length);
        if contents.contains('\0') {
            return None;
        }

        // Each replacement copies the text, so a plain file skips them.
        if !contents.is_ascii() {
            contents = contents
                .replace(BYTE_ORDER_MARK, "")
                .replace(NO_BREAK_SPACES, " ")
                .replace(MINUS_SIGN, "-");
        }
        if contents.contains('\r') {
            contents = contents
                .replace("\r\r\n", "\n")
                .replace("\r\n", "\n")
                .replace('\r', "\n");
        }
        Some(Self { name, contents })
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.contents
            .split('\n')
            .enumerate()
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
        match self.lines().last() {
            Some(line) => line.error(cause),
            None => self.error_for_empty(),
        }
    }

    pub fn error_for_empty(&self) -> Error {
        Error::File(format!("{}: the file is empty", self.name))
    }
}

/// UTF-16 shows in its byte-order mark, or in the zero halves of two ASCII letters.
fn to_unicode(bytes: Vec<u8>) -> String {
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => from_utf16(&bytes, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => String::from_utf8_lossy(&bytes).into_owned(),
        _ => match String::from_utf8(bytes) {
            Ok(text) => text,
            // Of another code page only the µ, ² and ° of units matter, and Latin-1 has those of Windows.
            Err(error) => error
                .as_bytes()
                .iter()
                .map(|&byte| char::from(byte))
                .collect(),
        },
    }
}

fn from_utf16(bytes: &[u8], to_unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, _) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().map(|&pair| to_unit(pair)).collect();
    String::from_utf16_lossy(&units)
}

/// A line that is not blank, without the space around it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    source: &'a Text,
}

impl Line<'_> {
    /// Its first bytes.
    pub fn until(self, end: usize) -> Self {
        let text = &self.text[..end];
        Self { text, ..self }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        let name = &self.source.name;
        Error::File(format!("{name}, line {}: {cause}", self.number))
    }

    /// A finite number; `what` names it.
    pub fn real(&self, word: &str, what: impl Display) -> Result<f64> {
        let fault = match parse_number(word) {
            Some(number) if number.is_finite() => return Ok(number),
            Some(_) => ", but must be finite, not NaN or Inf",
            None if word.contains(',') => "; write numbers with a decimal point and no commas",
            None => ", which is not a number",
        };
        Err(self.error(format!("{what} is {}{fault}", quoted(word))))
    }

    /// A whole number of at least 0, also where it was saved as `3.0`.
    pub fn count(&self, word: &str, what: &str) -> Result<usize> {
        if let Ok(count) = word.parse() {
            return Ok(count);
        }
        match parse_number(word) {
            Some(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            _ => Err(self.error(format!(
                "{what} is {}, which is out of range: \
                 it must be a whole number that is not negative",
                quoted(word)
            ))),
        }
    }
}

/// A number in C's or Fortran's notation, which may be infinite or NaN.
pub(super) fn parse_number(word: &str) -> Option<f64> {
    if let Ok(number) = word.parse() {
        return Some(number);
    }
    if let Ok(number) = word.replace(['D', 'd'], "e").parse() {
        return Some(number);
    }

    // Fortran leaves the letter out before an exponent of three digits.
    let exponent_start = word.len().checked_sub("+100".len())?;
    let (mantissa, exponent) = word.split_at_checked(exponent_start)?;
    if !mantissa.contains('.') || !exponent.starts_with(['+', '-']) {
        return None;
    }
    format!("{mantissa}e{exponent}").parse().ok()
}

/// The beginning of a word, for a message.
pub(super) fn quoted(word: &str) -> String {
    match word.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("'{}…'", &word[..end]),
        None => format!("'{word}'"),
    }
}
