//! The value of `-set`, such as `p32=0.5,radius=2,radius_max=30,trend=40,plunge=10,kappa=20`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use polynewton::dfn::{FractureSet, SizeLaw};
use polynewton::error::{Error, Result, Short};

use crate::arguments::finite;

const POSITIVE: RangeInclusive<f64> = 1e-100..=1e100;
const KEYS: [(&str, RangeInclusive<f64>); 11] = [
    ("p32", POSITIVE),
    ("radius", POSITIVE),
    ("radius_max", POSITIVE),
    ("exponent", 0.0..=10.0),
    ("sigma", 0.0..=2.0),
    ("trend", -360.0..=360.0),
    ("plunge", -90.0..=90.0),
    ("kappa", 0.0..=1e6),
    ("T", POSITIVE),
    ("T_power", -10.0..=10.0),
    ("T_sigma", 0.0..=5.0),
];
const DEFAULT_EXPONENT: f64 = 3.5;

fn read_values(text: &str) -> Result<BTreeMap<&'static str, f64>, String> {
    let mut values = BTreeMap::new();
    for part in text.split(',') {
        let (name, value) = part.split_once('=').unwrap_or((part, ""));
        let Some((key, range)) = KEYS
            .into_iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name.trim()))
        else {
            return Err(format!(
                "'{name}' is none of the keys {}",
                KEYS.map(|(key, _)| key).join(", ")
            ));
        };
        let Some(number) = finite(value.trim()).filter(|number| range.contains(number)) else {
            return Err(format!(
                "{key} must be a number from {} to {}",
                Short(*range.start()),
                Short(*range.end())
            ));
        };
        if values.insert(key, number).is_some() {
            return Err(format!("{key} is given twice"));
        }
    }
    Ok(values)
}

fn read_set(text: &str) -> Result<FractureSet, String> {
    let values = read_values(text)?;
    let value = |key: &str| values.get(key).copied();
    let required = |key: &str| value(key).ok_or(format!("{key} is missing"));

    let radius = required("radius")?;
    let sizes = match (value("radius_max"), value("exponent"), value("sigma")) {
        (Some(_), _, Some(_)) => {
            return Err(
                "radius_max makes a power law and sigma a lognormal one: give one of them".into(),
            );
        }
        (Some(most), _, _) if most < radius => return Err("radius_max is below radius".into()),
        (Some(most), exponent, _) => SizeLaw::Power {
            exponent: exponent.unwrap_or(DEFAULT_EXPONENT),
            least: radius,
            most,
        },
        (None, Some(_), _) => return Err("a power law needs radius_max".into()),
        (None, None, deviation) => SizeLaw::Lognormal {
            median: radius,
            deviation: deviation.unwrap_or(0.0),
        },
    };

    let mut set = FractureSet::new(required("p32")?, sizes);
    if value("trend")
        .or(value("plunge"))
        .or(value("kappa"))
        .is_some()
    {
        set.trend = required("trend")?;
        set.plunge = required("plunge")?;
        set.concentration = required("kappa")?;
    }
    set.transmissivity = value("T").unwrap_or(set.transmissivity);
    set.size_power = value("T_power").unwrap_or(set.size_power);
    set.spread = value("T_sigma").unwrap_or(set.spread);
    Ok(set)
}

pub fn parse_set(text: &str) -> Result<FractureSet> {
    read_set(text).map_err(|cause| Error::OutOfRange(format!("-set is '{text}', but {cause}")))
}
