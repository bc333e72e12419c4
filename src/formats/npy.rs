//! NumPy's `.npy`: a header in Python's notation, and the raw values of one array.

use super::entries::{Entries, Promise, Purpose};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Float,
    Signed,
    Unsigned,
    Text,
}

/// Its errors lack the file's name.
pub(super) struct Array<'a> {
    pub shape: Vec<usize>,
    is_by_columns: bool,
    kind: Kind,
    width: usize,
    is_big_endian: bool,
    data: &'a [u8],
}

/// What follows a key of the header's dictionary.
fn after_key<'a>(header: &'a str, key: &str) -> Result<&'a str, String> {
    let value = header
        .split_once(key)
        .and_then(|(_, rest)| rest.split_once(':'));
    match value {
        Some((_, value)) => Ok(value.trim_start()),
        None => Err(format!("the array's header has no '{key}'")),
    }
}

fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (sizes, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 put an L after them.
    let sizes = sizes
        .split(',')
        .map(|size| size.trim().trim_end_matches('L'));
    let sizes = sizes.filter(|size| !size.is_empty());
    sizes.map(|size| size.parse().ok()).collect()
}

/// The kind and the bytes of a type such as `<f8`.
fn parse_type(name: &str) -> Result<(Kind, usize), String> {
    let letter = name.as_bytes().get(1);
    let count = name.get(2..).and_then(|count| count.parse::<u16>().ok());
    match (letter, count.map(usize::from)) {
        (Some(b'f'), Some(width @ (4 | 8))) => Ok((Kind::Float, width)),
        (Some(b'i'), Some(width @ (1 | 2 | 4 | 8))) => Ok((Kind::Signed, width)),
        (Some(b'u' | b'b'), Some(width @ (1 | 2 | 4 | 8))) => Ok((Kind::Unsigned, width)),
        (Some(b'S'), Some(letters @ 1..)) => Ok((Kind::Text, letters)),
        (Some(b'U'), Some(letters @ 1..)) => Ok((Kind::Text, 4 * letters)),
        (Some(b'c'), _) => Err("the values are complex, and only real ones are supported".into()),
        (Some(b'O'), _) => Err("it holds pickled Python objects, which are not read; \
                                save a sparse matrix with scipy.sparse.save_npz"
            .into()),
        _ => Err(
            "the array's type is neither float32, float64 nor an integer; \
                  save it after .astype(float)"
                .into(),
        ),
    }
}

/// The header, and all after it.
fn split_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    // The version tells the width of the header's length.
    match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => rest.split_at_checked(u16::from_le_bytes([*a, *b]).into()),
        [2 | 3, _, a, b, c, d, rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => None,
    }
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, String> {
        let (header, data) =
            split_header(bytes).ok_or("the array's header is truncated or damaged")?;
        let header = String::from_utf8_lossy(header);
        let type_name = after_key(&header, "descr")?.strip_prefix(['\'', '"']);
        let type_name = type_name.and_then(|rest| rest.split(['\'', '"']).next());
        let type_name = type_name.unwrap_or_default();
        let (kind, width) = parse_type(type_name)?;
        let shape =
            parse_shape(after_key(&header, "shape")?).ok_or("the array's shape is damaged")?;

        let promised = shape
            .iter()
            .fold(width, |bytes, &size| bytes.saturating_mul(size));
        if promised > data.len() {
            return Err(format!(
                "the file is truncated: the header promises the shape {shape:?}, and {} bytes follow",
                data.len()
            ));
        }
        Ok(Self {
            shape,
            is_by_columns: after_key(&header, "fortran_order")?.starts_with("True"),
            kind,
            width,
            is_big_endian: type_name.starts_with('>'),
            data: &data[..promised],
        })
    }

    pub fn len(&self) -> usize {
        self.data.len() / self.width
    }

    /// Where the file has the value that is number `index` with the last axis running fastest.
    fn place_of(&self, mut index: usize) -> usize {
        if !self.is_by_columns {
            return index;
        }
        let mut place = 0;
        for &size in self.shape.iter().rev() {
            place = place * size + index % size;
            index /= size;
        }
        place
    }

    /// Its bytes, in the high end.
    fn bits(&self, index: usize) -> u64 {
        let bytes = &self.data[self.place_of(index) * self.width..][..self.width];
        let mut wide = [0; 8];
        wide[..self.width].copy_from_slice(bytes);
        if !self.is_big_endian {
            wide[..self.width].reverse();
        }
        u64::from_be_bytes(wide)
    }

    fn integer(&self, index: usize) -> i64 {
        let unused = 64 - 8 * self.width;
        match self.kind {
            Kind::Signed => self.bits(index) as i64 >> unused,
            _ => (self.bits(index) >> unused).min(i64::MAX as u64) as i64,
        }
    }

    /// With the last axis running fastest.
    pub fn integers(&self) -> Result<impl Iterator<Item = i64> + Clone, String> {
        if !matches!(self.kind, Kind::Signed | Kind::Unsigned) {
            return Err("an array of indices or sizes holds no integers".into());
        }
        Ok((0..self.len()).map(|index| self.integer(index)))
    }

    /// With the last axis running fastest.
    pub fn reals(&self) -> Result<impl Iterator<Item = f64>, String> {
        if self.kind == Kind::Text {
            return Err("the array holds text, and no numbers".into());
        }
        Ok((0..self.len()).map(|index| match (self.kind, self.width) {
            (Kind::Float, 8) => f64::from_bits(self.bits(index)),
            (Kind::Float, _) => f32::from_bits((self.bits(index) >> 32) as u32).into(),
            _ => self.integer(index) as f64,
        }))
    }

    /// The ASCII letters of a string.
    pub fn letters(&self) -> String {
        let letters = self.data.iter().filter(|byte| byte.is_ascii_graphic());
        letters.map(|&byte| char::from(byte)).collect()
    }

    /// As a dense matrix, or a column.
    pub fn to_entries(&self, purpose: Purpose) -> Result<Entries, String> {
        let (rows, columns) = match self.shape[..] {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(format!(
                    "the array has {} axes, but a matrix has two and a vector one",
                    self.shape.len()
                ));
            }
        };
        let promise = Promise {
            rows,
            columns,
            entries: self.len(),
        };
        promise.check(purpose)?;
        Entries::of_dense(rows, columns, self.reals()?).finite()
    }
}
