//! PETSc's binary files of real matrices and vectors: big-endian, with integers and reals of 32 or 64 bits.

use std::ops::Range;

use super::entries::{Entries, Entry, Promise, Purpose};
use crate::sparse::Int;

/// `MAT_FILE_CLASSID` and `VEC_FILE_CLASSID`, with which an object begins.
const MATRIX_ID: i64 = 1_211_216;
const VECTOR_ID: i64 = 1_211_214;
/// The ids of PETSc's other classes lie close by.
const ANY_OBJECT_ID: Range<i64> = MATRIX_ID - 10..MATRIX_ID + 10;
/// In place of the number of entries, it marks a dense matrix stored by rows.
const DENSE: i64 = -1;
const SINGLE: usize = size_of::<f32>();
const DOUBLE: usize = size_of::<f64>();
/// The low half of a double, read as a single, mostly lies outside these sizes.
const USUAL_SIZES: Range<f32> = 1e-25..1e25;

/// None if the bytes are not in this format. The error lacks the file's name.
pub(super) fn parse(bytes: &[u8], purpose: Purpose) -> Result<Option<Entries>, String> {
    let Some(mut reader) = Reader::recognise(bytes) else {
        return Ok(None);
    };
    reader.object(purpose).map(Some)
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

        // PETSc's programs often save the right-hand side after its matrix.
        if header.is_matrix && purpose == Purpose::Vector && header.sizes.columns != 1 {
            self.body(&header, Purpose::Block)?;
            if self.peek_integer() != Some(VECTOR_ID) {
                return Err("it holds a matrix with no vector after it".into());
            }
            return self.object(purpose);
        }

        self.body(&header, purpose)?.finite()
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

    fn body(&mut self, header: &Header, purpose: Purpose) -> Result<Entries, String> {
        let sizes = header.sizes;
        let bytes_left = self.rest.len();
        if sizes.entries > bytes_left / SINGLE {
            return Err(format!(
                "the header promises {} entries, more than {bytes_left} bytes can hold: \
                 the file is truncated",
                sizes.entries
            ));
        }
        sizes.check(purpose)?;

        let Promise { rows, columns, .. } = sizes;
        if header.is_dense {
            let values = self.reals(sizes.entries, true)?;
            return Ok(Entries::of_dense(rows, columns, values));
        }
        Ok(Entries {
            rows,
            columns,
            list: self.sparse(sizes)?,
        })
    }

    fn sparse(&mut self, sizes: Promise) -> Result<Vec<Entry>, String> {
        let Promise {
            rows,
            columns,
            entries,
        } = sizes;
        let row_lengths = self.integers(rows)?;
        let column_indices = self.integers(entries)?;
        let values = self.reals(entries, false)?;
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

    /// Whether the file ends after so many bytes, or has another object there.
    fn object_ends_after(&self, bytes: usize) -> bool {
        let Some(rest) = self.rest.get(bytes..) else {
            return false;
        };
        let next_id = rest.get(..self.integer_bytes).map(decode_integer);
        rest.is_empty() || next_id.is_some_and(|id| ANY_OBJECT_ID.contains(&id))
    }

    /// The file does not state its scalar type, but only one leads to the end of the object.
    fn real_bytes(&self, count: usize, is_dense: bool) -> Result<usize, String> {
        if count > 0 && self.object_ends_after(SINGLE * count) {
            if self.rest.len() == SINGLE * count && are_halves_of_doubles(self.rest, is_dense) {
                return Err("the file seems truncated: it ends after half its values, \
                            and they do not look like single precision"
                    .into());
            }
            return Ok(SINGLE);
        }
        let has_second_half = self.rest.len() >= DOUBLE * (count + count.max(1));
        if has_second_half && !self.object_ends_after(DOUBLE * count) {
            return Err("the values seem to be complex or in quadruple precision, \
                        and only real ones in single or double precision are supported"
                .into());
        }
        Ok(DOUBLE)
    }

    /// The values that end an object.
    fn reals(
        &mut self,
        count: usize,
        is_dense: bool,
    ) -> Result<impl Iterator<Item = f64> + use<'a>, String> {
        let width = self.real_bytes(count, is_dense)?;
        Ok(self
            .take(count, width)?
            .chunks_exact(width)
            .map(decode_real))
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

/// Big-endian, in single or double precision.
fn decode_real(bytes: &[u8]) -> f64 {
    let bits = decode_integer(bytes) as u64;
    match bytes.len() {
        SINGLE => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits),
    }
}

/// Whether every second single is unlike the others, as the low half of a double is: of any size, or
/// zero, which a sparse matrix does not store so regularly.
fn are_halves_of_doubles(bytes: &[u8], is_dense: bool) -> bool {
    let (singles, _) = bytes.as_chunks::<SINGLE>();
    let sizes = singles.iter().map(|&bytes| f32::from_be_bytes(bytes).abs());
    let mut high = sizes.clone().step_by(2);
    let mut low = sizes.skip(1).step_by(2);
    let is_odd = |size: f32| size != 0.0 && !USUAL_SIZES.contains(&size);

    let are_low_zero = singles.len() > 1 && low.clone().all(|size| size == 0.0);
    (are_low_zero && !is_dense) || (low.any(is_odd) && !high.any(is_odd))
}
