//! A fracture's transmissivity, from whichever hydraulic properties its file has.

use super::contents::Contents;
use super::names::{MILLIDARCY, Name, metres_in, square_metres_in};
use super::options::NetworkOptions;
use crate::error::{Result, Short};
use crate::formats::cells::Numbers;
use crate::formats::text::Line;

/// Water and gravity as dfnWorks has them, in SI units.
const DENSITY: f64 = 997.0;
const VISCOSITY: f64 = 8.9e-4;
const GRAVITY: f64 = 9.8;
/// No fracture is more permeable than parallel plates. At this many times more, the unit is another.
const IMPOSSIBLE_PERMEABILITY: f64 = 1e6;

/// An aperture of this many metres is more likely one of millimetres.
const HUGE_APERTURE: f64 = 0.05;
/// A name with one of these words is not that of the property itself.
const DERIVED: [&str; 7] = ["ln", "std", "sd", "stdev", "sigma", "variance", "error"];

#[derive(Clone, Copy, PartialEq)]
enum Property {
    Transmissivity,
    Permeability,
    Aperture,
    /// It is hydraulic, but its name leaves its meaning or its unit open.
    Unclear,
}

fn is_spelled_out(name: &Name) -> bool {
    name.text.to_lowercase().contains("transmissiv")
}

/// A `T` may also be a temperature, a time or a thickness.
fn has_unit_of_another_t(name: &Name) -> bool {
    const UNITS: [&str; 15] = [
        "c", "k", "f", "deg", "degc", "degk", "degf", "celsius", "kelvin", "s", "h", "d", "days",
        "yr", "years",
    ];
    let unit = name.unit().or(name.words.last().cloned());
    unit.is_some_and(|unit| UNITS.contains(&unit.as_str()) || metres_in(&unit).is_some())
}

fn property_of(name: &Name) -> Option<Property> {
    let key = name.key();
    let has_word = |word: &str| name.words.iter().any(|other| other == word);
    let whole = name.text.to_lowercase();
    let property = if is_spelled_out(name) || has_word("trans") {
        Property::Transmissivity
    } else if has_word("t") {
        if has_unit_of_another_t(name) {
            Property::Unclear
        } else {
            Property::Transmissivity
        }
    } else if whole.contains("permeab") || has_word("perm") {
        Property::Permeability
    } else if whole.contains("apert") {
        Property::Aperture
    } else if whole.contains("conductiv")
        || ["k", "kh", "b", "width", "opening", "logk", "logt", "log10t"].contains(&key.as_str())
    {
        Property::Unclear
    } else if (key.starts_with("log") || key == "ln") && name.unit().is_some() {
        return Some(Property::Unclear);
    } else {
        return None;
    };
    let is_derived = key.starts_with("log")
        || name.has_logarithm_for_unit()
        || key.contains("thick")
        || key.contains("half")
        || DERIVED.into_iter().any(has_word)
        || (!is_spelled_out(name) && (has_word("min") || has_word("max")));
    Some(if is_derived {
        Property::Unclear
    } else {
        property
    })
}

pub(super) fn is_hydraulic(name: &Name) -> bool {
    property_of(name).is_some()
}

/// Whether a line of prose speaks of such a property.
pub(super) fn is_mentioned_in(text: &str) -> bool {
    let text = text.to_lowercase();
    ["transmissiv", "permeab", "apert"]
        .iter()
        .any(|stem| text.contains(stem))
}

struct Column {
    index: usize,
    name: String,
    /// The factor to SI units; for a transmissivity, to the file's unit of length.
    scale: f64,
}

/// Of several, the hydraulic one, or else that with the plainest name. A close choice adds to the `doubts`.
fn best_for<'a>(
    property: Property,
    names: &'a [Name],
    doubts: &mut Vec<String>,
) -> Option<(usize, &'a Name)> {
    let rank = |name: &Name| {
        let is_hydraulic = name.key().starts_with("hyd");
        (!is_hydraulic, name.words.len(), !is_spelled_out(name))
    };
    let mut candidates: Vec<(usize, &Name)> = names
        .iter()
        .enumerate()
        .filter(|(_, name)| property_of(name) == Some(property))
        .collect();
    candidates.sort_by_key(|(_, name)| rank(name));
    if let [(_, first), (_, second), ..] = candidates[..]
        && (rank(first) == rank(second) || first.key() == "t")
    {
        doubts.push(format!(
            "'{}' is used, and '{}' is not; if that is wrong, remove the first",
            first.text, second.text
        ));
    }
    candidates.first().copied()
}

/// Whether a unit is like `m2/s` or `L2 T-1`, without a factor.
fn is_area_over_time(unit: &str) -> bool {
    unit.split_once('2').is_some_and(|(length, time)| {
        let has_factor = time.trim_end_matches('1').contains(char::is_numeric);
        (length == "l" || metres_in(length).is_some()) && !has_factor
    })
}

/// For a name like `T (m2/s)`, its unit of area over the square of the file's unit of length.
fn area_in_units(name: &Name, length_unit: Option<&str>) -> Option<f64> {
    let unit = name.unit().filter(|unit| is_area_over_time(unit))?;
    let (own_unit, _) = unit.split_once('2')?;
    Some((metres_in(own_unit)? / metres_in(length_unit?)?).powi(2))
}

/// How the transmissivities of one file come about.
pub(super) struct Hydraulics {
    options: NetworkOptions,
    /// If this is there, the next two are not.
    transmissivity: Option<Column>,
    permeability: Option<Column>,
    aperture: Option<Column>,
    /// In the file's unit of length.
    metres: f64,
    /// About the names.
    doubts: Vec<String>,
    /// The least k/(b²/12) so far.
    least_openness: f64,
    /// In metres.
    widest: f64,
}

impl Hydraulics {
    /// `names` are those of a fracture's values. The error lacks its place in the file.
    pub fn new(
        names: &[Name],
        length_unit: Option<&str>,
        options: NetworkOptions,
    ) -> Result<Self, String> {
        let names = if options.ignores_properties {
            &[]
        } else {
            names
        };
        let mut hydraulics = Self {
            options,
            transmissivity: None,
            permeability: None,
            aperture: None,
            metres: 1.0,
            doubts: Vec::new(),
            least_openness: f64::INFINITY,
            widest: 0.0,
        };
        let doubts = &mut hydraulics.doubts;
        if let Some((index, name)) = best_for(Property::Transmissivity, names, doubts) {
            if !name.unit().as_deref().is_none_or(is_area_over_time) {
                doubts.push(format!(
                    "the unit of '{}' is not understood, so the values are taken as they stand",
                    name.text
                ));
            }
            hydraulics.transmissivity = Some(Column {
                index,
                name: name.text.clone(),
                scale: area_in_units(name, length_unit).unwrap_or(1.0),
            });
            return Ok(hydraulics);
        }

        let unclear: Vec<String> = names
            .iter()
            .filter(|name| property_of(name) == Some(Property::Unclear))
            .map(|name| format!("'{}'", name.text))
            .collect();
        if !unclear.is_empty() {
            doubts.push(format!(
                "the file's {} is not used, as its meaning is unclear; only a transmissivity, a \
                 permeability and an aperture are, under those names",
                unclear.join(" and ")
            ));
        }
        let permeability = best_for(Property::Permeability, names, doubts);
        let aperture = best_for(Property::Aperture, names, doubts);
        if let Some(unit) = length_unit.filter(|_| permeability.or(aperture).is_some()) {
            hydraulics.metres = metres_in(unit).ok_or_else(|| {
                format!("the unit of length '{unit}' is unknown, and ρg/μ depends on it; give -transmissivity")
            })?;
        }

        let column = |(index, name): (usize, &Name), in_si: fn(&str) -> Option<f64>, power: i32| {
            let scale = match &name.unit() {
                Some(unit) => in_si(unit).ok_or_else(|| {
                    format!(
                        "the unit of '{}' is unknown; convert it to SI units",
                        name.text
                    )
                })?,
                None => hydraulics.metres.powi(power),
            };
            let name = name.text.clone();
            Ok::<_, String>(Column { index, name, scale })
        };
        if let Some(found) = permeability {
            hydraulics.permeability = Some(column(found, square_metres_in, 2)?);
        }
        if let Some(found) = aperture {
            hydraulics.aperture = Some(column(found, metres_in, 1)?);
        }
        Ok(hydraulics)
    }

    fn is_derived(&self) -> bool {
        self.permeability.is_some() || self.aperture.is_some()
    }

    /// Whether any value is needed.
    pub fn reads_values(&self) -> bool {
        self.transmissivity.is_some() || self.is_derived()
    }

    fn density(&self) -> f64 {
        self.options.density.unwrap_or(DENSITY)
    }

    fn viscosity(&self) -> f64 {
        self.options.viscosity.unwrap_or(VISCOSITY)
    }

    /// The transmissivity of one fracture, in the file's unit of length. `value_at` gives a positive
    /// value by the index of its name.
    pub fn evaluate(
        &mut self,
        mut value_at: impl FnMut(usize, &str) -> Result<f64>,
    ) -> Result<f64> {
        let mut value_in = |column: &Column, what: &str| {
            value_at(column.index, what).map(|value| column.scale * value)
        };
        let (permeability, aperture) =
            match (&self.transmissivity, &self.permeability, &self.aperture) {
                (Some(given), _, _) => return value_in(given, "transmissivity"),
                (None, None, None) => return Ok(1.0),
                (None, Some(k), Some(b)) => {
                    (value_in(k, "permeability")?, value_in(b, "aperture")?)
                }
                (None, None, Some(b)) => {
                    let aperture = value_in(b, "aperture")?;
                    (aperture * aperture / 12.0, aperture)
                }
                (None, Some(k), None) => {
                    let permeability = value_in(k, "permeability")?;
                    (permeability, (12.0 * permeability).sqrt())
                }
            };
        self.least_openness = self
            .least_openness
            .min(12.0 * permeability / (aperture * aperture));
        self.widest = self.widest.max(aperture);
        let in_si = permeability * aperture * self.density() * GRAVITY / self.viscosity();
        Ok(in_si / self.metres.powi(2))
    }

    /// The same from the `cells` of a line, which go with the names.
    pub fn read(
        &mut self,
        line: Line,
        cells: &[&str],
        fracture: usize,
        numbers: &mut Numbers,
    ) -> Result<f64> {
        self.evaluate(|index, property| {
            let cell = cells.get(index).copied().unwrap_or_default();
            read_positive(line, cell, property, fracture, numbers)
        })
    }

    fn source(&self) -> Option<String> {
        let name = |column: &Column| format!("'{}'", column.name);
        let law = match (&self.transmissivity, &self.permeability, &self.aperture) {
            (Some(given), _, _) if given.scale != 1.0 => {
                return Some(format!(
                    "the file's {}, converted to its unit of length",
                    name(given)
                ));
            }
            (Some(given), _, _) => return Some(format!("the file's {}", name(given))),
            (None, None, None) => return None,
            (None, Some(k), Some(b)) => format!(
                "k·b·ρg/μ, from the permeability k in {} and the aperture b in {}",
                name(k),
                name(b)
            ),
            (None, None, Some(b)) => format!(
                "the cubic law b³/12·ρg/μ, from the aperture b in {}",
                name(b)
            ),
            (None, Some(k), None) => format!(
                "k·b·ρg/μ, from the permeability k in {} and the aperture b = √(12k)",
                name(k)
            ),
        };
        let unit = if self.metres == 1.0 {
            "metres".into()
        } else {
            format!("units of {} m", self.metres)
        };
        Some(format!(
            "{law}, with density ρ = {} kg/m³, g = {GRAVITY} m/s² and viscosity μ = {} Pa·s; \
             lengths are taken for {unit}, and times are seconds",
            Short(self.density()),
            Short(self.viscosity())
        ))
    }

    /// Says where the transmissivities have come from, and what is doubtful about them.
    pub fn explain(&self, contents: &mut Contents) {
        contents.transmissivity_source = self.source();
        contents.warnings.extend_from_slice(&self.doubts);
        let mut warn = |warning: String| contents.warnings.push(warning);
        if self.permeability.is_some() && self.aperture.is_none() {
            warn("the file has no apertures, so they are taken from the permeabilities by the cubic law".into());
        }
        if self.is_derived() && self.least_openness > IMPOSSIBLE_PERMEABILITY {
            warn(format!(
                "all permeabilities are over {:.0e} times that of parallel plates, b²/12; if they \
                 are in millidarcy, multiply all flows and conductivities by {:.4e}",
                self.least_openness,
                MILLIDARCY / self.metres.powi(2)
            ));
        }
        if self.widest > HUGE_APERTURE {
            warn(format!(
                "an aperture is {} m; if that is another unit, name it, as in 'Aperture (mm)'",
                Short(self.widest)
            ));
        }
        if self.options.density.or(self.options.viscosity).is_some() && !self.is_derived() {
            warn("-density and -viscosity have no effect, as the transmissivities come neither from permeabilities nor from apertures".into());
        }
    }
}

pub(super) fn read_positive(
    line: Line,
    cell: &str,
    property: &str,
    fracture: usize,
    numbers: &mut Numbers,
) -> Result<f64> {
    let what = format!("the {property} of fracture {fracture}");
    let value = numbers.read(line, cell, &what)?;
    if value <= 0.0 {
        return Err(line.error(format!("{what} is {value:e}, which is not positive")));
    }
    Ok(value)
}
