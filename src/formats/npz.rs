//! What `scipy.sparse.save_npz` writes: a zip file of NumPy arrays.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::entries::{Entries, Promise, Purpose};
use super::input::most_unpacked_bytes;
use super::npy::Array;
use crate::machine::gibibytes;
use crate::sparse::Int;

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

/// Its errors lack the file's name.
pub(super) struct Archive {
    /// By their names, without `.npy`.
    members: BTreeMap<String, Vec<u8>>,
}

impl Archive {
    /// None for a zip file of anything else.
    pub fn unpack(bytes: &[u8]) -> Result<Option<Self>, String> {
        let damaged = |error: &dyn std::error::Error| {
            format!("the zip file is truncated or damaged: {error}")
        };
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
        let mut members = BTreeMap::new();
        let mut room = most_unpacked_bytes() as u64;
        for index in 0..zip.len() {
            let member = zip.by_index(index).map_err(|error| damaged(&error))?;
            let name = String::from_utf8_lossy(member.name_raw()).into_owned();
            let Some(name) = name.strip_suffix(".npy") else {
                return Ok(None);
            };
            let size = member.size();
            room = room.checked_sub(size).ok_or_else(|| {
                let limit = gibibytes(most_unpacked_bytes() as f64);
                format!("it unpacks to more than {limit}, a third of the available memory")
            })?;

            // Reading up to its end checks its sum.
            let mut contents = Vec::new();
            let outcome = member.take(size + 1).read_to_end(&mut contents);
            outcome.map_err(|error| damaged(&error))?;
            if contents.len() as u64 != size {
                return Err(format!(
                    "the zip file is damaged: {name} has not the size that it states"
                ));
            }
            members.insert(name.into(), contents);
        }
        Ok(Some(Self { members }))
    }

    fn has(&self, name: &str) -> bool {
        self.members.contains_key(name)
    }

    fn array(&self, name: &str) -> Result<Array<'_>, String> {
        let Some(bytes) = self.members.get(name) else {
            let names: Vec<&str> = self.members.keys().map(String::as_str).collect();
            return Err(format!(
                "it holds the arrays {}, and no '{name}'; save a matrix with \
                 scipy.sparse.save_npz, and a vector with numpy.save",
                names.join(", ")
            ));
        };
        Array::parse(bytes)
    }

    pub fn to_entries(&self, purpose: Purpose) -> Result<Entries, String> {
        if let [only] = Vec::from_iter(self.members.keys())[..] {
            return self.array(only)?.to_entries(purpose);
        }
        let values = self.array("data")?;
        let (rows, columns) = self.shape()?;
        let promise = Promise {
            rows,
            columns,
            entries: values.len(),
        };
        promise.check(purpose)?;

        let mut entries = Entries {
            rows,
            columns,
            list: Vec::with_capacity(values.len()),
        };
        match self.array("format")?.letters().as_str() {
            "csr" | "bsr" => self.add_compressed(&values, Major::Rows, &mut entries)?,
            "csc" => self.add_compressed(&values, Major::Columns, &mut entries)?,
            "coo" => self.add_coordinates(&values, &mut entries)?,
            "dia" => self.add_diagonals(&values, &mut entries)?,
            _ => return Err("its format is none of csr, csc, coo, bsr and dia".into()),
        }
        entries.finite()
    }

    fn shape(&self) -> Result<(usize, usize), String> {
        let shape = self.array("shape")?;
        match Vec::from_iter(shape.integers()?.take(3))[..] {
            [rows @ (0..), columns @ (0..)] => Ok((rows as usize, columns as usize)),
            _ => Err("its shape is not that of a matrix; save a vector with numpy.save".into()),
        }
    }

    /// The values have a dense block for each index, or a single number.
    fn add_compressed(
        &self,
        values: &Array,
        major: Major,
        entries: &mut Entries,
    ) -> Result<(), String> {
        let (height, width) = match values.shape[..] {
            [_] => (1, 1),
            [_, height @ (1..), width @ (1..)] => (height as i64, width as i64),
            _ => return Err(misfit("data")),
        };
        let starts = self.array("indptr")?;
        let indices = self.array("indices")?;
        let lines = match major {
            Major::Rows => entries.rows / height as usize,
            Major::Columns => entries.columns / width as usize,
        };
        let starts: Vec<i64> = starts.integers()?.take(lines + 2).collect();
        let stored = indices.len().min(values.shape[0]) as i64;
        if starts.len() != lines + 1
            || starts[0] != 0
            || !starts.is_sorted()
            || starts[lines] > stored
        {
            return Err(misfit("indptr"));
        }

        let mut indices = indices.integers()?;
        let mut values = values.reals()?;
        for (line, ends) in starts.windows(2).enumerate() {
            for index in indices.by_ref().take((ends[1] - ends[0]) as usize) {
                let (block_row, block_column) = match major {
                    Major::Rows => (line as i64, index),
                    Major::Columns => (index, line as i64),
                };
                for (place, value) in (0..height * width).zip(&mut values) {
                    let row = block_row
                        .saturating_mul(height)
                        .saturating_add(place / width);
                    let column = block_column
                        .saturating_mul(width)
                        .saturating_add(place % width);
                    add(entries, row, column, value)?;
                }
            }
        }
        Ok(())
    }

    fn add_coordinates(&self, values: &Array, entries: &mut Entries) -> Result<(), String> {
        // Later versions of SciPy may put both into one array.
        let names: &[&str] = if self.has("coords") {
            &["coords"]
        } else {
            &["row", "col"]
        };
        let mut indices = Vec::new();
        for name in names {
            let array = self.array(name)?;
            if array.len() * names.len() != 2 * values.len() {
                return Err(misfit(name));
            }
            indices.extend(array.integers()?);
        }

        let (rows, columns) = indices.split_at(values.len());
        for ((&row, &column), value) in rows.iter().zip(columns).zip(values.reals()?) {
            add(entries, row, column, value)?;
        }
        Ok(())
    }

    /// Each diagonal has a value for each column, also where it lies outside the matrix.
    fn add_diagonals(&self, values: &Array, entries: &mut Entries) -> Result<(), String> {
        let offsets = self.array("offsets")?;
        let length = match values.shape[..] {
            [count, length] if count == offsets.len() => length as i64,
            _ => return Err(misfit("offsets")),
        };
        let mut values = values.reals()?;
        for offset in offsets.integers()? {
            for (column, value) in (0..length).zip(&mut values) {
                let row = column.saturating_sub(offset);
                if value != 0.0 && is_inside(entries, row, column) {
                    add(entries, row, column, value)?;
                }
            }
        }
        Ok(())
    }
}

/// What `indptr` counts.
#[derive(Clone, Copy)]
enum Major {
    Rows,
    Columns,
}

fn misfit(name: &str) -> String {
    format!("its array '{name}' does not fit the others")
}

fn is_inside(entries: &Entries, row: i64, column: i64) -> bool {
    (0..entries.rows as i64).contains(&row) && (0..entries.columns as i64).contains(&column)
}

fn add(entries: &mut Entries, row: i64, column: i64, value: f64) -> Result<(), String> {
    if !is_inside(entries, row, column) {
        return Err(format!(
            "the index ({row}, {column}) is out of range for {} x {}",
            entries.rows, entries.columns
        ));
    }
    entries.list.push((row as Int, column as Int, value));
    Ok(())
}
