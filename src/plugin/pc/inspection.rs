//! Checks that need only the diagonal and the product of the matrix.

use super::methods::{MOST_ASYMMETRY, ROUNDING_ASYMMETRY};
use crate::error::{Error, Result, fail};
use crate::petsc::{Matrix, Vector};
use crate::random::signed_at;

/// Far from the small numbers that other code is likely to seed with.
const PROBE_STREAMS: [u64; 2] = [0x7072_6f62_6531, 0x7072_6f62_6532];

/// Boundary rows that hold only their diagonal, while other rows keep their entries in those columns.
///
/// `MatZeroRows` leaves a matrix so. The polynomial works on the other rows, which are symmetric.
pub struct FixedRows {
    /// 0 on these rows and 1 elsewhere.
    pub free: Vector,
    /// Each local row, with its diagonal entry.
    pub rows: Vec<(usize, f64)>,
    pub global_count: usize,
}

impl FixedRows {
    /// Sets x on these rows. `diagonal` is that of the system, if it is not the matrix that they were found in.
    pub fn solve(&self, b: &Vector, x: &mut Vector, diagonal: Option<&Vector>) -> Result<()> {
        let (b, mut x, diagonal) = (
            b.read()?,
            x.modify()?,
            diagonal.map(Vector::read).transpose()?,
        );
        for &(row, own) in &self.rows {
            x[row] = b[row]
                / diagonal
                    .as_ref()
                    .map(|diagonal| diagonal[row])
                    .filter(|&entry| entry != 0.0)
                    .unwrap_or(own);
        }
        Ok(())
    }
}

pub struct Inspection {
    /// −1 if the matrix is negative definite, else 1.
    pub sign: f64,
    /// An estimate of ‖A − Aᵀ‖/‖A‖ after diagonal scaling, without the fixed rows.
    pub asymmetry: f64,
    pub fixed: Option<FixedRows>,
}

pub fn unsymmetric(asymmetry: f64, remedy: &str) -> Error {
    Error::Numerical(format!(
        "the matrix is not symmetric (it differs from its transpose by about {asymmetry:.0e} of its size); {remedy}"
    ))
}

/// Collective. The sign of a diagonal that a definite matrix can have.
fn diagonal_sign(diagonal: &Vector) -> Result<f64> {
    let (first_row, values) = (diagonal.owned_range()?.start, diagonal.read()?);
    let first = |test: fn(&f64) -> bool| {
        values
            .iter()
            .position(test)
            .map_or(f64::MAX, |row| (first_row + row) as f64)
    };
    let all_positive = values.iter().fold(true, |all, &value| {
        all & (f64::MIN_POSITIVE..=f64::MAX).contains(&value)
    });
    let here = if all_positive {
        [f64::MAX, f64::MAX, f64::MAX, first(|_| true)]
    } else {
        [
            first(|value| !value.is_finite()),
            first(|value| value.abs() < f64::MIN_POSITIVE),
            first(|value| *value < 0.0),
            first(|value| *value > 0.0),
        ]
    };
    match diagonal
        .comm()?
        .min(here)?
        .map(|row| (row < f64::MAX).then_some(row))
    {
        [Some(row), ..] => fail!(
            Numerical,
            "the diagonal entry of row {row} (counted from 0) is NaN or Inf; check how it is assembled"
        ),
        [_, Some(row), ..] => fail!(
            Numerical,
            "the diagonal entry of row {row} (counted from 0) is zero, so the matrix is not definite; put 1 on the diagonal \
             of unused rows, or try -pc_type fieldsplit for a saddle point"
        ),
        [_, _, Some(negative), Some(positive)] => fail!(
            Numerical,
            "the diagonal has mixed signs, negative in row {negative} and positive in row {positive} (counted from 0), so \
             the matrix is indefinite; check the sign of the boundary rows, or try -ksp_type minres -pc_type jacobi -pc_jacobi_abs"
        ),
        [_, _, negative, _] => Ok(if negative.is_some() { -1.0 } else { 1.0 }),
    }
}

/// Random entries of the size of |d|^(±½), which makes them of equal weight after diagonal scaling.
pub fn random_vector(
    like: &Vector,
    diagonal: Option<&Vector>,
    stream: u64,
    is_residual: bool,
) -> Result<Vector> {
    let mut vector = like.duplicate()?;
    let first = vector.owned_range()?.start;
    let Some(diagonal) = diagonal else {
        return vector
            .fill_with(|row| signed_at(stream, row))
            .map(|()| vector);
    };
    for (row, (entry, diagonal)) in vector
        .overwrite()?
        .iter_mut()
        .zip(diagonal.read()?.iter())
        .enumerate()
    {
        let (random, root) = (signed_at(stream, first + row), diagonal.abs().sqrt());
        *entry = if is_residual {
            random * root
        } else {
            random / root
        };
    }
    Ok(vector)
}

/// Two random vectors, and their images under an operator.
pub struct Probe {
    inputs: [Vector; 2],
    images: [Vector; 2],
}

impl Probe {
    pub fn new(like: &Vector, diagonal: Option<&Vector>, of_residuals: bool) -> Result<Self> {
        let [x, y] =
            PROBE_STREAMS.map(|stream| random_vector(like, diagonal, stream, of_residuals));
        Ok(Self {
            inputs: [x?, y?],
            images: [like.duplicate()?, like.duplicate()?],
        })
    }

    pub fn restrict_to(&mut self, free: &Vector) -> Result<()> {
        self.inputs
            .iter_mut()
            .try_for_each(|input| input.multiply_by(free))
    }

    /// Collective. The operator's sign and its asymmetry, or the first row of an image that is not finite.
    pub fn measure(
        &mut self,
        mut operator: impl FnMut(&Vector, &mut Vector) -> Result<()>,
    ) -> Result<Result<[f64; 2], usize>> {
        self.inputs
            .iter()
            .zip(&mut self.images)
            .try_for_each(|(input, image)| operator(input, image))?;
        let ([x, y], [ax, ay], comm) = (&self.inputs, &self.images, self.inputs[0].comm()?);
        let mut sums = [0.0; 3];
        for ((x, y), (ax, ay)) in x
            .read()?
            .iter()
            .zip(y.read()?.iter())
            .zip(ax.read()?.iter().zip(ay.read()?.iter()))
        {
            sums = [
                sums[0] + x * ax,
                sums[1] + (x * ay - y * ax),
                sums[2] + (x * ay) * (x * ay),
            ];
        }
        let [energy, difference, square] = comm.sum(sums)?;
        if (energy + difference).is_finite() {
            return Ok(Ok([
                1f64.copysign(energy),
                difference.abs() / square.sqrt().max(f64::MIN_POSITIVE),
            ]));
        }
        let first = ax.owned_range()?.start;
        let row = ax
            .read()?
            .iter()
            .position(|value| !value.is_finite())
            .map_or(f64::MAX, |row| (first + row) as f64);
        Ok(Err(comm.min([row])?[0] as usize))
    }

    /// Collective. The rows in which the matrix acted as its diagonal.
    fn lone_rows(&self, diagonal: &Vector) -> Result<FixedRows> {
        let (mut free, mut rows) = (diagonal.duplicate()?, Vec::new());
        let guards = [
            self.inputs[0].read()?,
            self.images[0].read()?,
            self.inputs[1].read()?,
            self.images[1].read()?,
        ];
        for (row, (free, &entry)) in free
            .overwrite()?
            .iter_mut()
            .zip(diagonal.read()?.iter())
            .enumerate()
        {
            let is_lone = guards.chunks(2).all(|pair| {
                (pair[1][row] - entry * pair[0][row]).abs()
                    <= 4.0 * f64::EPSILON * pair[1][row].abs()
            });
            *free = f64::from(!is_lone);
            rows.extend(is_lone.then_some((row, entry)));
        }
        let global_count = diagonal.comm()?.sum([rows.len() as f64])?[0] as usize;
        Ok(FixedRows {
            free,
            rows,
            global_count,
        })
    }
}

impl Inspection {
    /// For a matrix that is known to need none.
    pub const CLEAN: Self = Self {
        sign: 1.0,
        asymmetry: 0.0,
        fixed: None,
    };

    /// Collective. Refuses a matrix that is plainly not symmetric and definite.
    pub fn of(matrix: &Matrix, like: &Vector, diagonal: Option<&Vector>) -> Result<Self> {
        let diagonal_sign = diagonal.map(diagonal_sign).transpose()?;
        let measure = |probe: &mut Probe| match probe
            .measure(|x, product| matrix.multiply(x, product))?
        {
            Ok(measured) => Ok(measured),
            Err(usize::MAX) => fail!(
                Numerical,
                "the product with the matrix overflows; scale the system"
            ),
            Err(row) => fail!(
                Numerical,
                "row {row} (counted from 0) of the matrix has a NaN or Inf entry; check how it is assembled"
            ),
        };
        let mut probe = Probe::new(like, diagonal, false)?;
        let [sign, asymmetry] = measure(&mut probe)?;
        let mut found = Self {
            sign: diagonal_sign.unwrap_or(sign),
            asymmetry,
            fixed: None,
        };
        if let Some(diagonal) = diagonal.filter(|_| asymmetry > ROUNDING_ASYMMETRY) {
            let fixed = probe.lone_rows(diagonal)?;
            if fixed.global_count > 0 {
                probe.restrict_to(&fixed.free)?;
                (found.asymmetry, found.fixed) = (measure(&mut probe)?[1], Some(fixed));
            }
        }
        if found.asymmetry > MOST_ASYMMETRY {
            return Err(unsymmetric(
                found.asymmetry,
                "try -ksp_type gmres with -pc_type bjacobi, asm or gamg",
            ));
        }
        Ok(found)
    }
}
