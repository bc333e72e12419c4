//! The name of a column or a property, however it is spelled, and the unit that it states.

use std::f64::consts::TAU;

/// They count as a unit also without brackets, at the end of a name.
const BARE_UNITS: [&str; 16] = [
    "m", "cm", "mm", "um", "micron", "microns", "ft", "m2", "cm2", "md", "mdarcy", "darcy", "deg",
    "degrees", "rad", "radians",
];

pub(super) const DEGREE: f64 = TAU / 360.0;
/// How a unit begins, and its radians. "Grad" is left out, as in some languages it is the degree.
const ANGLES: [(&str, f64); 4] = [
    ("rad", 1.0),
    ("deg", DEGREE),
    ("gon", TAU / 400.0),
    ("gradian", TAU / 400.0),
];

#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    /// In lower case, without the unit.
    pub words: Vec<String>,
    unit_words: Vec<String>,
}

fn words_of(text: &str) -> Vec<String> {
    let plain = text
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace('²', "2")
        .replace('°', " deg");
    let words = plain.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

impl Name {
    /// From texts like `Aperture (mm)`, `aperture_mm`, `T_m2_s` or `Dip Direction`.
    pub fn new(text: &str) -> Self {
        let (stem, bracketed) = text.split_once(['(', '[']).unwrap_or((text, ""));
        let mut words = words_of(stem);
        let mut unit_words = words_of(bracketed);
        if let Some(attached) = words.last().and_then(|last| last.strip_prefix("aperture"))
            && BARE_UNITS.contains(&attached)
        {
            let parts = ["aperture".into(), attached.into()];
            words.splice(words.len() - 1.., parts);
        }
        if unit_words.is_empty() {
            let is_area = |word: &str| word.strip_suffix('2').and_then(metres_in).is_some();
            let count = match &words[..] {
                [_, .., last] if BARE_UNITS.contains(&last.as_str()) => 1,
                [_, .., area, _time] if is_area(area) => 2,
                _ => 0,
            };
            unit_words = words.split_off(words.len() - count);
        }
        Self {
            text: text.into(),
            words,
            unit_words,
        }
    }

    /// Takes a unit from a row of them, unless it has one.
    pub fn complete(&mut self, unit: &str) {
        if self.unit_words.is_empty() {
            self.unit_words = words_of(unit);
        }
    }

    /// In lower case, and run together.
    pub fn unit(&self) -> Option<String> {
        Some(self.unit_words.concat()).filter(|unit| !unit.is_empty())
    }

    pub fn has_logarithm_for_unit(&self) -> bool {
        let first = self.unit_words.first();
        first.is_some_and(|word| ["log", "log10", "lg", "ln"].contains(&word.as_str()))
    }

    /// Its words, run together.
    pub fn key(&self) -> String {
        self.words.concat()
    }

    /// The radians in its unit. None unless that is one of angles.
    pub fn angle_unit(&self) -> Option<f64> {
        let unit = self.unit()?;
        let (_, radians) = ANGLES.iter().find(|(start, _)| unit.starts_with(start))?;
        Some(*radians)
    }

    /// The length among the words of a unit such as `US ft` or `masl`, and its metres.
    pub fn length_unit(&self) -> Option<(&str, f64)> {
        let is_alone = self.unit_words.len() == 1;
        let words = self.unit_words.iter();
        words
            .filter(|word| is_alone || *word != "in")
            .map(|word| word.trim_end_matches("asl"))
            .find_map(|unit| Some((unit, metres_in(unit)?)))
    }
}

/// The place of the first of the `keys` that is there.
pub(super) fn find(names: &[Name], keys: &[impl AsRef<str>]) -> Option<usize> {
    let position = |key: &str| names.iter().position(|name| name.key() == key);
    keys.iter().find_map(|key| position(key.as_ref()))
}

/// What parts the names of a header, unless blanks do.
pub(super) fn separator_in(header: &str) -> Option<char> {
    [';', '\t', ',']
        .into_iter()
        .find(|&mark| header.contains(mark))
}

/// The unit that any of these `lengths` states, or else whatever the first has in its place. The error
/// is for two that differ, and for degrees of longitude.
pub(super) fn unit_of_lengths(lengths: &[Name]) -> Result<Option<String>, String> {
    if let Some(angle) = lengths.iter().find(|name| name.angle_unit().is_some()) {
        return Err(format!(
            "'{}' is an angle; project the coordinates to lengths",
            angle.text
        ));
    }
    let mut stated = lengths
        .iter()
        .filter_map(|name| Some((&name.text, name.length_unit()?)));
    let Some((first, (unit, metres))) = stated.next() else {
        return Ok(lengths.first().and_then(Name::unit));
    };
    match stated.find(|(_, (_, other_metres))| *other_metres != metres) {
        Some((other, (other_unit, _))) => Err(format!(
            "'{first}' is in {unit} and '{other}' in {other_unit}; convert them to one unit"
        )),
        None => Ok(Some(unit.into())),
    }
}

/// The size of a unit of length, given in lower case.
pub(super) fn metres_in(unit: &str) -> Option<f64> {
    Some(match unit.trim_end_matches('s') {
        "km" | "kilometer" | "kilometre" => 1e3,
        "m" | "meter" | "metre" => 1.0,
        "cm" | "centimeter" | "centimetre" => 1e-2,
        "mm" | "millimeter" | "millimetre" => 1e-3,
        "um" | "micron" | "micrometer" | "micrometre" => 1e-6,
        "yd" | "yard" => 0.9144,
        "ft" | "foot" | "feet" => 0.3048,
        "in" | "inch" | "inche" => 0.0254,
        _ => return None,
    })
}

const MILLIDARCY: f64 = 9.869_233e-16;

/// The size of a unit of permeability, given in lower case.
pub(super) fn square_metres_in(unit: &str) -> Option<f64> {
    match unit {
        "md" | "mdarcy" | "millidarcy" => Some(MILLIDARCY),
        "d" | "darcy" => Some(1e3 * MILLIDARCY),
        _ => Some(metres_in(unit.strip_suffix('2')?)?.powi(2)),
    }
}
