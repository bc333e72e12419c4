//! The slow mode of a scalar problem whose unknowns have been given signs or scales. All is collective.

use super::relaxation::{energy_of, relax};
use super::system::System;
use crate::coarse::{ConstantsSample, find_signs};
use crate::error::Result;
use crate::machine::large_zeros;
use crate::petsc::Vector;

/// Each hands the signs on from one rank's parts to the next. What is left by then keeps its own.
const MOST_ROUNDS: usize = 48;
const LEAST_ENERGY: f64 = 1e-6;
/// Another vector replaces the constant if its energy is this many times lower.
const CLEAR_GAIN: f64 = 2.0;

/// Each rank finds them within its parts, and turns each part to agree with neighbours that are settled.
fn signs_of(system: &System, template: &Vector) -> Result<Vector> {
    let (comm, rows) = (system.matrix.comm()?, system.matrix.aij_rows()?);
    let mut signs = template.duplicate()?;
    let mut values = signs.overwrite()?;
    let parts = comm.allocating(|| find_signs(rows.view().owned, system.sign, &mut values))?;
    drop(values);
    if comm.size() == 1 {
        return Ok(signs);
    }

    // For each part: 1 to keep its signs, −1 to turn them, and 0 until that is settled.
    let (mut turns, mut votes) = comm.allocating(|| {
        (
            large_zeros::<f64>(parts.len()),
            large_zeros::<f64>(parts.len()),
        )
    })?;
    let (mut settled, mut image) = (signs.duplicate()?, signs.duplicate()?);
    let is_on_border = |row: usize| {
        rows.view()
            .ghost_row(row)
            .1
            .iter()
            .any(|&value| value != 0.0)
    };
    for _ in 0..MOST_ROUNDS {
        for ((value, sign), &part) in settled
            .overwrite()?
            .iter_mut()
            .zip(&*signs.read()?)
            .zip(&parts)
        {
            *value = sign * turns[part as usize];
        }
        system.matrix.multiply(&settled, &mut image)?;
        votes.fill(0.0);
        for ((image, sign), &part) in image.read()?.iter().zip(&*signs.read()?).zip(&parts) {
            votes[part as usize] -= system.sign * sign * image;
        }
        let mut has_advanced = false;
        for (turn, vote) in turns
            .iter_mut()
            .zip(&votes)
            .filter(|(turn, vote)| **turn == 0.0 && **vote != 0.0)
        {
            (*turn, has_advanced) = (vote.signum(), true);
        }
        if comm.any(has_advanced)? {
            continue;
        }
        let open =
            (0..parts.len()).find(|&row| turns[parts[row] as usize] == 0.0 && is_on_border(row));
        let [first] = comm.min([open.map_or(comm.size(), |_| comm.rank()) as f64])?;
        match open {
            _ if first as usize == comm.size() => break,
            Some(row) if first as usize == comm.rank() => turns[parts[row] as usize] = 1.0,
            _ => (),
        }
    }
    for (sign, &part) in signs.modify()?.iter_mut().zip(&parts) {
        *sign *= turns[part as usize].signum();
    }
    Ok(signs)
}

/// None if nothing speaks against the constant. `sample` is that of single unknowns.
pub fn hidden_constant(system: &System, sample: &ConstantsSample) -> Result<Option<Vector>> {
    let (true, Some(diagonal)) = (
        sample.suggests_signs() || sample.suggests_scales(),
        &system.diagonal,
    ) else {
        return Ok(None);
    };
    let _own_messages = system.matrix.without_errors_on_failure()?;
    let mut roots = diagonal.copied()?;
    for entry in roots.modify()?.iter_mut() {
        *entry = if entry.is_normal() {
            entry.abs().sqrt().recip()
        } else {
            0.0
        };
    }
    let mut ones = diagonal.duplicate()?;
    ones.fill(1.0)?;
    if let Some(free) = system.free_rows() {
        ones.copy_from(free)?;
        roots.multiply_by(free)?;
    }

    let of_constant = energy_of(system, diagonal, &ones)?;
    let mut candidates = vec![roots.copied()?];
    if sample.suggests_signs() {
        let mut signs = signs_of(system, diagonal)?;
        signs.multiply_by(&ones)?;
        candidates.push(signs.copied()?);
        signs.multiply_by(&roots)?;
        candidates.push(signs);
    }
    let (mut best, mut least) = (ones, of_constant);
    let mut is_scaled = sample.suggests_scales();
    for (index, candidate) in candidates.into_iter().enumerate() {
        let energy = energy_of(system, diagonal, &candidate)?;
        if CLEAR_GAIN * energy < least {
            // Signs alone may be exact. The diagonal only guesses at scales.
            (best, least, is_scaled) = (candidate, energy, index != 1);
        }
    }

    if is_scaled {
        let mut inverse = roots.copied()?;
        inverse.multiply_by(&roots)?;
        // A mesh's second mode has more energy. And a vector that is nearly null, but not to rounding, would
        // have the coarse solve amplify the rounding of a singular system.
        let low_enough = (0.1 / system.size()? as f64).max(LEAST_ENERGY);
        relax(system, &inverse, &mut best, low_enough / least)?;
        least = energy_of(system, diagonal, &best)?;
    }
    Ok((CLEAR_GAIN * least < of_constant).then_some(best))
}
