//! Rows that hold only their diagonal, and are solved apart from the polynomial.
//!
//! They are empty rows, such as inactive cells, or boundary rows that `MatZeroRows` has left while
//! other rows keep their entries in those columns. The polynomial works on the other rows, which
//! are symmetric.

use std::cell::RefCell;

use super::probe::Probe;
use crate::error::Result;
use crate::petsc::Vector;

struct LoneRow {
    /// Counted on this rank.
    index: usize,
    /// Zero if the row is empty.
    diagonal: f64,
}

pub struct LoneRows {
    /// 0 on these rows and 1 elsewhere.
    pub free: Vector,
    /// Over all ranks.
    pub count: usize,
    pub empty_count: usize,
    /// Whether they make the matrix unsymmetric or indefinite, so that a method for definite
    /// matrices needs them solved before it starts.
    pub must_come_first: bool,
    /// Whether other rows have entries in their columns.
    pub are_unsymmetric: bool,
    rows: Vec<LoneRow>,
    /// For vectors that may lie on a device: Jacobi on these rows, its sizes, and room for a product.
    vectors: Option<RefCell<[Vector; 3]>>,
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
                    diagonal: if entries[index].is_normal() {
                        entries[index]
                    } else {
                        0.0
                    },
                });
            }
        }

        let empty = rows.iter().filter(|row| row.diagonal == 0.0).count();
        let [count, empty_count] = diagonal.comm()?.sum([rows.len() as f64, empty as f64])?;
        if count == 0.0 {
            return Ok(None);
        }
        let mut vectors = None;
        if !diagonal.is_plain()? {
            let mut inverse = free.duplicate()?;
            let mut sizes = free.duplicate()?;
            inverse.fill(0.0)?;
            sizes.fill(0.0)?;
            let (mut signed, mut positive) = (inverse.modify()?, sizes.modify()?);
            for &LoneRow { index, diagonal } in &rows {
                signed[index] = if diagonal == 0.0 { 1.0 } else { 1.0 / diagonal };
                positive[index] = signed[index].abs();
            }
            drop((signed, positive));
            vectors = Some(RefCell::new([inverse, sizes, free.duplicate()?]));
        }
        Ok(Some(Self {
            vectors,
            free,
            count: count as usize,
            empty_count: empty_count as usize,
            must_come_first: false,
            are_unsymmetric: false,
            rows,
        }))
    }

    /// Sets z on these rows as Jacobi does, or as Jacobi with absolute values.
    pub fn precondition(&self, r: &Vector, z: &mut Vector, is_positive: bool) -> Result<()> {
        if let Some(vectors) = &self.vectors {
            let [inverse, sizes, room] = &mut *vectors.borrow_mut();
            room.set_product(if is_positive { sizes } else { inverse }, r)?;
            z.multiply_by(&self.free)?;
            return z.add(1.0, room);
        }
        let r = r.read()?;
        let mut z = z.modify()?;
        for row in &self.rows {
            let diagonal = match row.diagonal {
                0.0 => 1.0,
                entry if is_positive => entry.abs(),
                entry => entry,
            };
            z[row.index] = r[row.index] / diagonal;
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
            if diagonal != 0.0 {
                x[row.index] = b[row.index] / diagonal;
            }
        }
        Ok(())
    }
}
