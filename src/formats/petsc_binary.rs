//! PETSc's binary files of real matrices and vectors: big-endian, with 32-bit or 64-bit integers.

use std::ops::Range;

use super::entries::{Entries, Entry, Promise, Purpose};
use super::input::Input;
use crate::error::{Error, Result};
use crate::sparse::Int;

/// `MAT_FILE_CLASSID` and `VEC_FILE_CLASSID`, with which an object begins.
const MATRIX_ID: i64 = 1_211_216;
const VECTOR_ID: i64 = 1_211_214;
/// The ids of PETSc's other classes lie close by.
const ANY_OBJECT_ID: Range<i64> = MATRIX_ID - 10..MATRIX_ID + 10;
/// In place of the number of entries, it marks a dense matrix stored by rows.
const DENSE: i64 = -1;
const REAL_BYTES: usize = size_of::<f64>();

/// None if the bytes are not in this format.
pub(super) fn parse(input: &Input, purpose: Purpose) -> Option<Result<Entries>> {
    let mut reader = Reader::recognise(&input.bytes)?;
    let entries = reader.object(purpose);
    Some(entries.map_err(|cause| Error::File(format!("{}: {cause}", input.name))))
}

/// What an object begins with. A vector is a dense matrix of one column.
struct Header {
    is_matrix: bool,
    is_dense: bool,
    sizes: Promise,
}

/// Its errors lack only the file's name.
struct Reader<'a> {
    rest: &'a [u8],
    integer_bytes: usize,
}

impl<'a> Reader<'a> {
    /// The file does not state the width of its integers, but only one gives a known id.
    fn recognise(bytes: &'a [u8]) -> Option<Self> {
        for integer_bytes in [4, 8] {
            let reader = Self {
                rest: bytes,
                integer_bytes,
            };
            if let Some(MATRIX_ID | VECTOR_ID) = reader.peek_integer() {
                return Some(reader);
            }
        }
        None
    }

    fn object(&mut self, purpose: Purpose) -> Result<Entries, String> {
        let header = self.header()?;
        let Promise { rows, columns, .. } = header.sizes;

        // PETSc's programs often save the right-hand side after its matrix.
        if header.is_matrix && purpose == Purpose::Vector && columns != 1 {
            self.body(&header, Purpose::Block)?;
            if self.peek_integer() != Some(VECTOR_ID) {
                return Err("it holds a matrix with no vector after it".into());
            }
            return self.object(purpose);
        }

        let list = self.body(&header, purpose)?;
        check_finite(&list)?;
        Ok(Entries {
            rows,
            columns,
            list,
        })
    }

    fn header(&mut self) -> Result<Header, String> {
        let is_matrix = self.integer()? == MATRIX_ID;
        let rows = self.size()?;
        let columns = if is_matrix { self.size()? } else { 1 };
        let stored = if is_matrix { self.integer()? } else { DENSE };

        let is_dense = stored == DENSE;
        let entries = if is_dense {
            rows.saturating_mul(columns)
        } else {
            stored as usize
        };
        Ok(Header {
            is_matrix,
            is_dense,
            sizes: Promise {
                rows,
                columns,
                entries,
            },
        })
    }

    fn body(&mut self, header: &Header, purpose: Purpose) -> Result<Vec<Entry>, String> {
        let sizes = header.sizes;
        let bytes_left = self.rest.len();
        if sizes.entries > bytes_left / REAL_BYTES {
            return Err(format!(
                "the header promises {} entries, more than {bytes_left} bytes can hold: \
                 the file is truncated",
                sizes.entries
            ));
        }
        sizes.check(purpose)?;

        if header.is_dense {
            self.dense(sizes)
        } else {
            self.sparse(sizes)
        }
    }

    /// Leaves out the zeros.
    fn dense(&mut self, sizes: Promise) -> Result<Vec<Entry>, String> {
        let mut list = Vec::new();
        for (index, value) in self.reals(sizes.entries)?.enumerate() {
            if value != 0.0 {
                let row = index / sizes.columns;
                let column = index % sizes.columns;
                list.push((row as Int, column as Int, value));
            }
        }
        Ok(list)
    }

    fn sparse(&mut self, sizes: Promise) -> Result<Vec<Entry>, String> {
        let Promise {
            rows,
            columns,
            entries,
        } = sizes;
        let row_lengths = self.integers(rows)?;
        let column_indices = self.integers(entries)?;
        let values = self.reals(entries)?;
        if total_length(row_lengths.clone()) != Some(entries) {
            return Err(format!(
                "the lengths of the rows do not add up to the {entries} entries \
                 that the header promises"
            ));
        }

        let mut stored = column_indices.zip(values);
        let mut list = Vec::with_capacity(entries);
        for (row, length) in row_lengths.enumerate() {
            for (column, value) in stored.by_ref().take(length as usize) {
                if !(0..columns as i64).contains(&column) {
                    return Err(format!(
                        "the column index {column} in row {row} is out of range \
                         for {columns} columns"
                    ));
                }
                list.push((row as Int, column as Int, value));
            }
        }
        Ok(list)
    }

    /// The values that end an object.
    fn reals(&mut self, count: usize) -> Result<impl Iterator<Item = f64> + use<'a>, String> {
        let (values, _) = self.take(count, REAL_BYTES)?.as_chunks();

        // The file does not state its scalar type. One twice as wide leaves as many bytes again.
        let has_second_half = self.rest.len() >= REAL_BYTES * count.max(1);
        let next_id = self.peek_integer();
        let object_follows = next_id.is_some_and(|id| ANY_OBJECT_ID.contains(&id));
        if has_second_half && !object_follows {
            return Err("the values seem to be complex or in quadruple precision, \
                        and only real doubles are supported"
                .into());
        }
        Ok(values.iter().map(|&bytes| f64::from_be_bytes(bytes)))
    }

    fn integers(
        &mut self,
        count: usize,
    ) -> Result<impl Iterator<Item = i64> + Clone + use<'a>, String> {
        let bytes = self.take(count, self.integer_bytes)?;
        Ok(bytes.chunks_exact(self.integer_bytes).map(decode_integer))
    }

    fn integer(&mut self) -> Result<i64, String> {
        let bytes = self.take(1, self.integer_bytes)?;
        Ok(decode_integer(bytes))
    }

    /// The next integer, which stays unread.
    fn peek_integer(&self) -> Option<i64> {
        self.rest.get(..self.integer_bytes).map(decode_integer)
    }

    fn size(&mut self) -> Result<usize, String> {
        let size = self.integer()?;
        usize::try_from(size).map_err(|_| format!("the header gives the size {size}"))
    }

    /// The bytes of `count` numbers of this width.
    fn take(&mut self, count: usize, width: usize) -> Result<&'a [u8], String> {
        let Some((taken, rest)) = self.rest.split_at_checked(count.saturating_mul(width)) else {
            return Err(format!(
                "the file is truncated: the header promises {count} more numbers, \
                 and {} bytes are left",
                self.rest.len()
            ));
        };
        self.rest = rest;
        Ok(taken)
    }
}

/// Big-endian, of any width.
fn decode_integer(bytes: &[u8]) -> i64 {
    // The first byte carries the sign.
    let mut value = i64::from(bytes[0] as i8);
    for &byte in &bytes[1..] {
        value = (value << 8) | i64::from(byte);
    }
    value
}

/// None if a length is negative, or the sum overflows.
fn total_length(lengths: impl Iterator<Item = i64>) -> Option<usize> {
    let mut total: usize = 0;
    for length in lengths {
        let length = usize::try_from(length).ok()?;
        total = total.checked_add(length)?;
    }
    Some(total)
}

fn check_finite(list: &[Entry]) -> Result<(), String> {
    for (row, column, value) in list {
        if !value.is_finite() {
            return Err(format!(
                "the entry in row {row}, column {column} (counted from 0) is {value}, \
                 but must be finite, not NaN or Inf"
            ));
        }
    }
    Ok(())
}
