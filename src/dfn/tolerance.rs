//! How close two points must be to count as one, judged from the digits of the coordinates.

use super::network::Network;

/// The range of the tolerance, as a share of the domain. Coordinates with fewer digits are taken to
/// be exact.
const FINEST_TOLERANCE: f64 = 2e-6;
const COARSEST_TOLERANCE: f64 = 5e-4;
/// A digit below this share of the largest coordinate is lost in the rounding of a double.
const LAST_DIGIT: f64 = 1e-13;

/// Up to this share of the domain, a last digit excuses a fracture's faults of that size.
const COARSEST_ROUNDING: f64 = 1e-2;

/// How well the coordinates are known, as shares of the unit of length.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    pub tolerance: f64,
    /// The step to which they may have been rounded, or 0.
    pub rounding: f64,
}

impl Precision {
    pub fn of(network: &Network, unit_length: f64) -> Self {
        // Fractures that are generated beside a file's are exact, and would hide its rounding.
        let has_file = network.fractures.iter().any(|polygon| polygon.line > 0);
        let polygons = network.fractures.iter();
        let polygons = polygons.filter(|polygon| polygon.line > 0 || !has_file);
        let coordinates =
            polygons.flat_map(|polygon| polygon.vertices.as_flattened().iter().copied());

        let step = step_of_significant_digits(coordinates.clone())
            .or_else(|| step_of_decimals(coordinates))
            .map_or(0.0, |step| step / unit_length);
        let tolerance = match network.tolerance {
            Some(given) => given / unit_length,
            None if 2.0 * step <= COARSEST_TOLERANCE => FINEST_TOLERANCE.max(2.0 * step),
            None => FINEST_TOLERANCE,
        };
        Self {
            tolerance,
            rounding: if step <= COARSEST_ROUNDING { step } else { 0.0 },
        }
    }
}

/// The power of ten that the coordinates have been rounded to, if they look so: all are multiples
/// of it, and a quarter use its digit. A few such digits are more likely meant, as in 0.50001.
fn step_of_decimals(coordinates: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let coordinates = || coordinates.clone();
    let largest = coordinates().map(f64::abs).fold(0.0, f64::max);
    let visible_steps = LAST_DIGIT * largest..largest;

    let powers_of_ten = (-15..=9).rev().map(|power| 10f64.powi(power));
    let step = powers_of_ten
        .filter(|step| visible_steps.contains(step))
        .find(|&step| coordinates().all(|value| is_multiple(value, step)))?;

    let using_the_digit = coordinates()
        .filter(|&value| !is_multiple(value, 10.0 * step))
        .count();
    (4 * using_the_digit >= coordinates().count()).then_some(step)
}

/// The coarsest last digit, if the coordinates look rounded to a number of significant digits, as by
/// `%g`: none has more, a quarter have as many, and that digit is not the same for all.
fn step_of_significant_digits(coordinates: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    /// So many different numbers do not all end in 0 by chance.
    const WITNESSES: usize = 3;

    let last_digit =
        |value: f64, digits: i32| 10f64.powi(value.abs().log10().floor() as i32 + 1 - digits);
    let has_at_most = |value: f64, digits: i32| is_multiple(value, last_digit(value, digits));
    let coordinates = coordinates.filter(|value| value.is_normal());
    let digits =
        (3..=12).find(|&digits| coordinates.clone().all(|value| has_at_most(value, digits)))?;

    let mut full: Vec<f64> = coordinates
        .clone()
        .filter(|&value| !has_at_most(value, digits - 1))
        .map(f64::abs)
        .collect();
    if 4 * full.len() < coordinates.count() {
        return None;
    }
    full.sort_unstable_by(f64::total_cmp);
    full.dedup();
    let step = last_digit(full[full.len().checked_sub(WITNESSES)?], digits);
    (last_digit(full[0], digits) < step).then_some(step)
}

/// To within a few units in the last place.
fn is_multiple(value: f64, step: f64) -> bool {
    let nearest = step * (value / step).round();
    (value - nearest).abs() <= 4.0 * f64::EPSILON * value.abs()
}
