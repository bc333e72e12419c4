//! Rows that hold only their diagonal, and are solved apart from the polynomial.
//!
//! `MatZeroRows` leaves a matrix so, while other rows keep their entries in those columns. The
//! polynomial works on the other rows, which are symmetric.

use super::probe::Probe;
use crate::error::Result;
use crate::petsc::Vector;

struct LoneRow {
    /// Counted on this rank.
    index: usize,
    diagonal: f64,
}

pub struct LoneRows {
    /// 0 on these rows and 1 elsewhere.
    pub free: Vector,
    /// Over all ranks.
    pub count: usize,
    rows: Vec<LoneRow>,
}

impl LoneRows {
    /// Collective. The rows in which the matrix that `probe` has measured acted as its diagonal.
    pub fn find(probe: &Probe, diagonal: &Vector) -> Result<Option<Self>> {
        let mut free = diagonal.duplicate()?;
        let mut rows = Vec::new();
        let entries = diagonal.read()?;
        let is_lone = probe.acted_as(&entries)?;
        for (index, free) in free.overwrite()?.iter_mut().enumerate() {
            *free = f64::from(!is_lone[index]);
            if is_lone[index] {
                rows.push(LoneRow {
                    index,
                    diagonal: entries[index],
                });
            }
        }

        let [count] = diagonal.comm()?.sum([rows.len() as f64])?;
        let count = count as usize;
        Ok((count > 0).then_some(Self { free, count, rows }))
    }

    /// Sets z on these rows, as a positive definite Jacobi preconditioner would.
    pub fn precondition(&self, r: &Vector, z: &mut Vector) -> Result<()> {
        let r = r.read()?;
        let mut z = z.modify()?;
        for row in &self.rows {
            z[row.index] = r[row.index] / row.diagonal.abs();
        }
        Ok(())
    }

    /// Sets x on these rows. `of_system` is Amat's diagonal, if they were found in another matrix.
    pub fn solve(&self, b: &Vector, x: &mut Vector, of_system: Option<&Vector>) -> Result<()> {
        let b = b.read()?;
        let mut x = x.modify()?;
        let of_system = of_system.map(Vector::read).transpose()?;
        for row in &self.rows {
            let diagonal = match &of_system {
                Some(entries) if entries[row.index] != 0.0 => entries[row.index],
                _ => row.diagonal,
            };
            x[row.index] = b[row.index] / diagonal;
        }
        Ok(())
    }
}
