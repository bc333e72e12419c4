//! Random vectors, and what their images tell about an operator.

use crate::error::Result;
use crate::petsc::Vector;
use crate::random::signed_at;

/// Far from the small numbers that other code is likely to seed with.
const PROBE_STREAMS: [u64; 2] = [0x7072_6f62_6531, 0x7072_6f62_6532];

/// The side of A x = b that a vector stands on.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Solution,
    Residual,
}

/// Random entries of the size of |d|^(±½), which gives them equal weight after diagonal scaling.
pub fn random_vector(
    template: &Vector,
    diagonal: Option<&Vector>,
    stream: u64,
    side: Side,
) -> Result<Vector> {
    let mut vector = template.duplicate()?;
    let Some(diagonal) = diagonal else {
        vector.fill_with(|row| signed_at(stream, row))?;
        return Ok(vector);
    };

    let rows = vector.owned_range()?;
    let diagonal = diagonal.read()?;
    for ((entry, diagonal), row) in vector.overwrite()?.iter_mut().zip(&*diagonal).zip(rows) {
        let root = if diagonal.is_normal() {
            diagonal.abs().sqrt()
        } else {
            1.0
        };
        *entry = match side {
            Side::Solution => signed_at(stream, row) / root,
            Side::Residual => signed_at(stream, row) * root,
        };
    }
    Ok(vector)
}

/// What a probe has measured. It is the same on every rank.
pub enum Response {
    Finite {
        /// That of x · A x.
        sign: f64,
        /// An estimate of ‖A − Aᵀ‖/‖A‖.
        asymmetry: f64,
    },
    NotFinite {
        row: usize,
    },
    Overflow,
}

/// Two random vectors, and their images under an operator.
pub struct Probe {
    inputs: [Vector; 2],
    images: [Vector; 2],
}

impl Probe {
    pub fn new(template: &Vector, diagonal: Option<&Vector>, side: Side) -> Result<Self> {
        let [x, y] = PROBE_STREAMS.map(|stream| random_vector(template, diagonal, stream, side));
        Ok(Self {
            inputs: [x?, y?],
            images: [template.duplicate()?, template.duplicate()?],
        })
    }

    pub fn restrict_to(&mut self, free: &Vector) -> Result<()> {
        for input in &mut self.inputs {
            input.multiply_by(free)?;
        }
        Ok(())
    }

    /// Collective.
    pub fn measure(
        &mut self,
        mut operator: impl FnMut(&Vector, &mut Vector) -> Result<()>,
    ) -> Result<Response> {
        for (input, image) in self.inputs.iter().zip(&mut self.images) {
            operator(input, image)?;
        }

        let comm = self.inputs[0].comm()?;
        let x = self.inputs[0].read()?;
        let y = self.inputs[1].read()?;
        let ax = self.images[0].read()?;
        let ay = self.images[1].read()?;
        let mut energy = 0.0;
        let mut difference = 0.0;
        let mut square = 0.0;
        for row in 0..x.len() {
            let term = x[row] * ay[row];
            energy += x[row] * ax[row];
            difference += term - y[row] * ax[row];
            square += term * term;
        }
        let [energy, difference, square] = comm.sum([energy, difference, square])?;
        if (energy + difference).is_finite() {
            return Ok(Response::Finite {
                sign: 1f64.copysign(energy),
                asymmetry: difference.abs() / square.sqrt().max(f64::MIN_POSITIVE),
            });
        }

        let first_bad = ax.iter().position(|value| !value.is_finite());
        Ok(match first_row(&self.images[0], [first_bad])? {
            [Some(row)] => Response::NotFinite { row },
            [None] => Response::Overflow,
        })
    }

    /// For each local row, whether the last operator acted there as its `diagonal` alone.
    pub fn acted_as(&self, diagonal: &[f64]) -> Result<Vec<bool>> {
        let mut verdicts = vec![true; diagonal.len()];
        for (input, image) in self.inputs.iter().zip(&self.images) {
            let input = input.read()?;
            let image = image.read()?;
            for (row, verdict) in verdicts.iter_mut().enumerate() {
                let rest = image[row] - diagonal[row] * input[row];
                *verdict &= rest.abs() <= 4.0 * f64::EPSILON * image[row].abs();
            }
        }
        Ok(verdicts)
    }
}

/// Collective. For each entry of `local_rows`, the first global row that any rank names.
pub fn first_row<const N: usize>(
    layout: &Vector,
    local_rows: [Option<usize>; N],
) -> Result<[Option<usize>; N]> {
    let start = layout.owned_range()?.start;
    let here = local_rows.map(|row| row.map_or(f64::MAX, |row| (start + row) as f64));
    let first = layout.comm()?.min(here)?;
    Ok(first.map(|row| (row < f64::MAX).then_some(row as usize)))
}
