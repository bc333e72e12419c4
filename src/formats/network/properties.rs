//! Which hydraulic property the name of a column stands for.

use super::names::{Name, metres_in, square_metres_in};
use crate::dfn::{Network, Polygon, isotropic};

/// A name with one of these words is not that of the property itself.
const DERIVED: [&str; 7] = ["ln", "std", "sd", "stdev", "sigma", "variance", "error"];
/// Names that leave the property, its unit or its direction open.
const VAGUE: [&str; 19] = [
    "k", "kh", "kv", "k1", "k2", "k3", "kmax", "kmin", "t1", "t2", "t3", "tmax", "tmin", "b",
    "width", "opening", "logk", "logt", "log10t",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Property {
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

pub(super) fn property_of(name: &Name) -> Option<Property> {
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
        || whole.contains("anisotrop")
        || component_of(name).is_some()
        || VAGUE.contains(&key.as_str())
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

/// The column of a property: of several, the hydraulic one, or else that with the plainest name.
pub(super) fn best_for(property: Property, names: &[Name]) -> Option<usize> {
    let rank = |name: &Name| {
        let is_hydraulic = name.key().starts_with("hyd");
        (!is_hydraulic, name.words.len(), !is_spelled_out(name))
    };
    (0..names.len())
        .filter(|&index| property_of(&names[index]) == Some(property))
        .min_by_key(|&index| rank(&names[index]))
}

/// The columns of a tensor of that property, each with its row and column in the tensor. A `kxx`
/// may be a conductivity, unless it has a unit of permeability or the user `gives_unit`.
pub(super) fn components_of(
    property: Property,
    names: &[Name],
    gives_unit: bool,
) -> Vec<(usize, [usize; 2])> {
    let mut found: Vec<(usize, [usize; 2])> = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let Some((of_name, entry)) = component_of(name) else {
            continue;
        };
        let is_permeability = match name.unit() {
            Some(unit) => square_metres_in(&unit).is_some(),
            None => gives_unit,
        };
        let of_name = match of_name {
            Property::Unclear if is_permeability => Property::Permeability,
            other => other,
        };
        let is_new = found.iter().all(|&(_, other)| other != entry);
        if of_name == property && is_new && !name.has_logarithm_for_unit() {
            found.push((index, entry));
        }
    }
    // One direction alone, such as `perm_x`, makes no tensor.
    if found
        .iter()
        .filter(|(_, [row, column])| row == column)
        .count()
        < 2
    {
        found.clear();
    }
    found
}

/// From names like `Txx`, `perm_y` or `k12`.
fn component_of(name: &Name) -> Option<(Property, [usize; 2])> {
    const STEMS: [(&str, Property); 6] = [
        ("transmissivity", Property::Transmissivity),
        ("trans", Property::Transmissivity),
        ("t", Property::Transmissivity),
        ("permeability", Property::Permeability),
        ("perm", Property::Permeability),
        ("k", Property::Unclear),
    ];
    let key = name.key();
    STEMS.into_iter().find_map(|(stem, property)| {
        let entry = match *key.strip_prefix(stem)?.as_bytes() {
            [axis @ b'x'..=b'z'] => [axis - b'x'; 2],
            [row @ b'x'..=b'z', column @ b'x'..=b'z'] => [row - b'x', column - b'x'],
            [row @ b'1'..=b'3', column @ b'1'..=b'3'] => [row - b'1', column - b'1'],
            _ => return None,
        };
        Some((property, entry.map(usize::from)))
    })
}

/// The names and the entries of the tensor that a file needs for these transmissivities.
pub(super) fn saved_columns(network: &Network) -> &'static [(&'static str, [usize; 2])] {
    let is_isotropic =
        |polygon: &Polygon| polygon.transmissivity == isotropic(polygon.transmissivity[0][0]);
    if network.fractures.iter().all(is_isotropic) {
        return &[("Transmissivity", [0, 0])];
    }
    &[
        ("Txx", [0, 0]),
        ("Tyy", [1, 1]),
        ("Tzz", [2, 2]),
        ("Txy", [0, 1]),
        ("Txz", [0, 2]),
        ("Tyz", [1, 2]),
    ]
}
