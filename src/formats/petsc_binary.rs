//! PETSc's binary files of real matrices and vectors: big-endian, with 32-bit or 64-bit integers.

use super::{Entries, Promise, Purpose};
use crate::error::{Error, Result};
use crate::sparse::Int;

const MATRIX_ID: i64 = 1_211_216;
const VECTOR_ID: i64 = 1_211_214;
/// In place of the number of entries, it marks a dense matrix stored by rows.
const DENSE: i64 = -1;

#[derive(Clone)]
struct Reader<'a> {
    rest: &'a [u8],
    width: usize,
}

impl<'a> Reader<'a> {
    fn take(
        &mut self,
        count: usize,
        width: usize,
    ) -> Result<std::slice::ChunksExact<'a, u8>, String> {
        let left = self.rest.len();
        let taken = self.rest.split_off(..count.saturating_mul(width));
        Ok(taken
            .ok_or_else(|| {
                format!("the file is truncated: the header promises {count} more numbers, and {left} bytes are left")
            })?
            .chunks_exact(width))
    }

    fn integers(
        &mut self,
        count: usize,
    ) -> Result<impl Iterator<Item = i64> + Clone + use<'a>, String> {
        let sign_extended = |bytes: &[u8]| {
            bytes[1..]
                .iter()
                .fold(i64::from(bytes[0] as i8), |high, &byte| {
                    high << 8 | i64::from(byte)
                })
        };
        Ok(self.take(count, self.width)?.map(sign_extended))
    }

    fn integer(&mut self) -> Result<i64, String> {
        Ok(self.integers(1)?.sum())
    }

    fn size(&mut self) -> Result<usize, String> {
        self.integer().and_then(|size| {
            usize::try_from(size).map_err(|_| format!("the header gives the size {size}"))
        })
    }

    fn reals(&mut self, count: usize) -> Result<impl Iterator<Item = f64> + use<'a>, String> {
        let values = self
            .take(count, 8)?
            .map(|bytes| f64::from_be_bytes(bytes.try_into().expect("eight bytes")));
        let is_object = |id: i64| (MATRIX_ID - 10..MATRIX_ID + 10).contains(&id);
        if self.rest.len() >= 8 * count.max(1) && !self.clone().integer().is_ok_and(is_object) {
            return Err(
                "the values seem to be complex or in quadruple precision, and only real doubles are supported".into()
            );
        }
        Ok(values)
    }

    fn dense(&mut self, rows: usize, columns: usize) -> Result<Vec<(Int, Int, f64)>, String> {
        let values = self
            .reals(rows.saturating_mul(columns))?
            .enumerate()
            .filter(|&(_, value)| value != 0.0);
        Ok(values
            .map(|(index, value)| ((index / columns) as Int, (index % columns) as Int, value))
            .collect())
    }

    fn sparse(
        &mut self,
        rows: usize,
        columns: usize,
        stored: usize,
    ) -> Result<Vec<(Int, Int, f64)>, String> {
        let (lengths, indices, values) = (
            self.integers(rows)?,
            self.integers(stored)?,
            self.reals(stored)?,
        );
        if lengths.clone().try_fold(0usize, |sum, length| {
            sum.checked_add(length.try_into().ok()?)
        }) != Some(stored)
        {
            return Err(format!(
                "the lengths of the rows do not add up to the {stored} entries that the header promises"
            ));
        }
        let row_of_each = lengths
            .enumerate()
            .flat_map(|(row, length)| std::iter::repeat_n(row, length as usize));
        let checked = |((row, column), value)| match usize::try_from(column) {
            Ok(column) if column < columns => Ok((row as Int, column as Int, value)),
            _ => Err(format!(
                "the column index {column} in row {row} is out of range for {columns} columns"
            )),
        };
        row_of_each.zip(indices).zip(values).map(checked).collect()
    }

    fn object(&mut self, purpose: Purpose) -> Result<Entries, String> {
        let (is_matrix, rows) = (self.integer()? == MATRIX_ID, self.size()?);
        let (columns, stored) = if is_matrix {
            (self.size()?, self.integer()?)
        } else {
            (1, DENSE)
        };
        // PETSc's programs often save the right-hand side after its matrix.
        let skips = is_matrix && purpose == Purpose::Vector && columns != 1;
        let entries = if stored == DENSE {
            rows.saturating_mul(columns)
        } else {
            stored as usize
        };
        if entries > self.rest.len() / 8 {
            return Err(format!(
                "the header promises {entries} entries, more than {} bytes can hold: the file is truncated",
                self.rest.len()
            ));
        }
        if let Some(cause) = (Promise {
            rows,
            columns,
            entries,
        })
        .objection(if skips { Purpose::Block } else { purpose })
        {
            return Err(cause);
        }
        let list = if stored == DENSE {
            self.dense(rows, columns)?
        } else {
            self.sparse(rows, columns, entries)?
        };
        if skips {
            let has_vector = self.clone().integer() == Ok(VECTOR_ID);
            return if has_vector {
                self.object(purpose)
            } else {
                Err("it holds a matrix with no vector after it".into())
            };
        }
        match list.iter().find(|entry| !entry.2.is_finite()) {
            Some((row, column, value)) => Err(format!(
                "the entry in row {row}, column {column} (counted from 0) is {value}, but must be finite, not NaN or Inf"
            )),
            None => Ok(Entries {
                rows,
                columns,
                list,
            }),
        }
    }
}

/// None if the bytes are not in this format.
pub fn parse(name: &str, bytes: &[u8], purpose: Purpose) -> Option<Result<Entries>> {
    let readers = [4, 8].map(|width| Reader { rest: bytes, width });
    let mut reader = readers
        .into_iter()
        .find(|reader| matches!(reader.clone().integer(), Ok(MATRIX_ID | VECTOR_ID)))?;
    Some(
        reader
            .object(purpose)
            .map_err(|cause| Error::File(format!("{name}: {cause}"))),
    )
}
