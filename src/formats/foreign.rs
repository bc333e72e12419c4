//! Files that polynewton does not read: what they are, and how to convert them.

use std::ops::RangeInclusive;

use super::cells::split;
use super::input::Input;
use super::text::{Line, Text, parse_number};
use crate::error::{Error, Result};

/// Lines enough to tell a format by.
const TELLING_LINES: usize = 200;
const NOT_READ: &str = "not a format that polynewton reads";

/// What a file has been given for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Matrix,
    Vector,
    Coordinates,
    Network,
    Wells,
}

impl Wanted {
    fn formats(self) -> &'static str {
        match self {
            Self::Matrix => {
                "For a matrix it reads Matrix Market (whose first line is %%MatrixMarket …), \
                 PETSc binary, SciPy's .npz and NumPy's .npy"
            }
            Self::Vector => {
                "For a vector it reads Matrix Market, PETSc binary, NumPy's .npy and a plain \
                 column of numbers"
            }
            Self::Coordinates => {
                "For coordinates it reads Matrix Market, PETSc binary, NumPy's .npy and plain \
                 text with a line of numbers for each node"
            }
            Self::Wells => "For wells it reads CSV with a header",
            Self::Network => {
                "For a network it reads FracMan's .fab, a dfnWorks job or its polygons.dat, and \
                 CSV with a row for each polygon (x0,y0,z0,x1,…), for each disc under a header \
                 (x,y,z,nx,ny,nz,radius), or for each of PorePy's ellipses (-format ellipses)"
            }
        }
    }

    /// Refuses what is not text, or is known by its first bytes to be of another format.
    pub fn text_of(self, input: Input) -> Result<Text> {
        let name = input.name.clone();
        if let Some(kind) = by_signature(&input.bytes) {
            return Err(self.refusal(&name, Some(kind)));
        }
        Text::decode(input).ok_or_else(|| self.refusal(&name, None))
    }

    /// The refusal of the file `name`, which may be of a known kind.
    pub fn refusal(self, name: &str, kind: Option<Foreign>) -> Error {
        let formats = self.formats();
        Error::File(match kind {
            Some(Foreign { what, remedy }) => {
                format!("{name}: this is {what}, {NOT_READ}; {remedy}. {formats}")
            }
            None => format!("{name}: this is {NOT_READ}. {formats}"),
        })
    }

    /// The same after a reader has failed on a file that hardly resembles its format.
    pub fn refusal_after(self, name: &str, error: &Error) -> Error {
        let formats = self.formats();
        Error::File(format!(
            "{name}: this is {NOT_READ}. {formats}. If it is meant to be such a CSV file: {error}"
        ))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Foreign {
    what: &'static str,
    remedy: &'static str,
}

const fn foreign(what: &'static str, remedy: &'static str) -> Foreign {
    Foreign { what, remedy }
}

const UNPACK: &str = "unpack it first, as only gzip and tar are opened";
const MATLAB: Foreign = foreign(
    "a MATLAB file",
    "in Python, scipy.io.mmwrite('A.mtx', scipy.io.loadmat(FILE)['A']) converts its variable A",
);
const HDF5: Foreign = foreign(
    "an HDF5 file, as MATLAB writes them with -v7.3",
    "save it with -v7 and convert that with scipy.io.loadmat and scipy.io.mmwrite, or read it \
     with h5py",
);
const RUTHERFORD_BOEING: Foreign = foreign(
    "a Rutherford-Boeing or Harwell-Boeing matrix",
    "the SuiteSparse collection offers each of its matrices as Matrix Market too; \
     SuiteSparse's RBio reads any other, and scipy.io.hb_read those of the type RUA",
);
const HYPRE_MATRIX: Foreign = foreign(
    "a matrix in hypre's IJ format",
    "in Python, take i, j, v = numpy.loadtxt(FILE, skiprows=1).T from the files of all ranks, \
     and scipy.sparse.save_npz('A.npz', scipy.sparse.coo_matrix((v, (i.astype(int), j.astype(int)))))",
);
const HYPRE_VECTOR: Foreign = foreign(
    "a vector in hypre's IJ format",
    "keep only the second column, without the first line: awk 'FNR > 1 {print $2}' FILE.* > b.txt",
);
const TRIPLETS: Foreign = foreign(
    "a list of rows, columns and values without a header",
    "count them from 1, and put the lines '%%MatrixMarket matrix coordinate real general' and \
     'ROWS COLUMNS ENTRIES' above them",
);
const PLANE_TRACES: Foreign = foreign(
    "probably a list of 2D traces",
    "give each a height, as the polygon x0,y0,0,x1,y1,0,x1,y1,1,x0,y0,1",
);
const TRACES: Foreign = foreign(
    "a list of line segments, such as the traces of a network",
    "give the file of the fractures themselves",
);
const SURFACES: Foreign = foreign(
    "a file of surfaces from a CAD, GIS or meshing program",
    "export the outline of each planar fracture as one row of CSV",
);
const VERTICES: Foreign = foreign(
    "probably a list with a row for each vertex",
    "put all vertices of a fracture into one row",
);
const BOREHOLE_LOG: Foreign = foreign(
    "a list of orientations without places and sizes, such as a borehole's log",
    "describe its statistics by -set",
);
const WELLS: Foreign = foreign("a list of wells", "give it to -wells");
const DFNWORKS_DECK: Foreign = foreign(
    "a dfnWorks input deck",
    "run dfnWorks' dfnGen on it, and give the folder of that job",
);
const NETWORK: Foreign = foreign("a fracture network", "give it to `polynewton dfn`");
const MATRIX: Foreign = foreign("a matrix", "give it to `polynewton solve`");
const SPREADSHEET: Foreign = foreign("a spreadsheet or another office document", "save it as CSV");

/// By how a file begins.
const SIGNATURES: [(&[u8], Foreign); 14] = [
    (b"MATLAB 7.3", HDF5),
    (b"MATLAB 5.0", MATLAB),
    (b"\x89HDF", HDF5),
    (b"\xd0\xcf\x11\xe0", SPREADSHEET),
    (b"PK\x03\x04", foreign("a zip file", UNPACK)),
    (b"BZh", foreign("a bzip2 file", UNPACK)),
    (b"\xfd7zXZ", foreign("an xz file", UNPACK)),
    (b"\x28\xb5\x2f\xfd", foreign("a zstd file", UNPACK)),
    (
        b"# Created by Octave",
        foreign(
            "Octave's text",
            "save it with -v7, and convert that with scipy.io.loadmat and scipy.io.mmwrite",
        ),
    ),
    (
        b"Mat Object:",
        foreign(
            "the text that PETSc prints of a matrix",
            "write it with -mat_view binary:FILE",
        ),
    ),
    (
        b"# vtk DataFile",
        foreign("a VTK mesh", "give the file that it was made from"),
    ),
    (
        b"$MeshFormat",
        foreign("a Gmsh mesh", "give the file that it was made from"),
    ),
    (
        b"version https://git-lfs",
        foreign(
            "a Git LFS pointer",
            "fetch the file itself with `git lfs pull`",
        ),
    ),
    (
        b"<!DOCTYPE html",
        foreign("a web page", "download the file itself"),
    ),
];

/// Each is the first word of some line in a deck for dfnGen, or in its file of given fractures.
const DECK_KEYWORDS: [&str; 6] = [
    "stopCondition",
    "domainSize",
    "nUserRect",
    "nUserEll",
    "nRectangles",
    "nEllipses",
];

/// Each begins some line of STL, OBJ, GOCAD, DXF, PLY, Gmsh's geometry, VTK's XML or GeoJSON.
const SURFACE_KEYWORDS: [&str; 9] = [
    "facet normal",
    "v ",
    "GOCAD ",
    "SECTION",
    "end_header",
    "Point(",
    "<VTKFile",
    "{\"type\"",
    "\"features\"",
];

fn by_signature(bytes: &[u8]) -> Option<Foreign> {
    /// In a zip file, the name of the first member begins here.
    const FIRST_NAME: usize = 30;
    let first_name = bytes.get(FIRST_NAME..).unwrap_or_default();
    let office_names: [&[u8]; 5] = [
        b"[Content_Types]",
        b"mimetype",
        b"_rels/",
        b"docProps/",
        b"xl/",
    ];
    if bytes.starts_with(b"PK") && office_names.iter().any(|name| first_name.starts_with(name)) {
        return Some(SPREADSHEET);
    }
    if is_matlab_4(bytes) {
        return Some(MATLAB);
    }
    let mut signatures = SIGNATURES.into_iter();
    let (_, kind) = signatures.find(|(start, _)| bytes.starts_with(start))?;
    Some(kind)
}

/// It has no signature, but begins with five integers and the name of a variable.
fn is_matlab_4(bytes: &[u8]) -> bool {
    /// The thousands of the type tell the byte order, and the other digits how it is stored.
    const TYPES: RangeInclusive<u32> = 0..=1052;
    let Some((&[kind, _, _, is_complex, name_bytes], _)) = bytes.as_chunks().0.split_first_chunk()
    else {
        return false;
    };
    let after_header = &bytes[size_of::<[u32; 5]>()..];
    [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .any(|number| {
            let name = after_header.get(..number(name_bytes) as usize);
            let has_name = matches!(name, Some([first, .., 0]) if first.is_ascii_alphabetic());
            TYPES.contains(&number(kind)) && number(is_complex) <= 1 && has_name
        })
}

/// A kind that no network's file could be taken for, however much it resembles one.
pub(super) fn by_keywords(text: &Text) -> Option<Foreign> {
    let lines = text.lines().take(TELLING_LINES);
    let is_of_surfaces = |line: Line| {
        SURFACE_KEYWORDS
            .iter()
            .any(|word| line.text.starts_with(word))
    };
    if lines.clone().any(is_of_surfaces) {
        return Some(SURFACES);
    }
    let header = text.lines().next()?.text.to_lowercase();
    let has = |name: &str| split(&header).contains(&name);
    (has("x1") && has("radius") && (has("head") || has("rate"))).then_some(WELLS)
}

/// For a text that has not been understood.
pub(super) fn by_contents(text: &Text, wanted: Wanted) -> Option<Foreign> {
    let lines: Vec<&str> = text
        .lines()
        .take(TELLING_LINES)
        .map(|line| line.text)
        .collect();
    let any_starts_with = |start: &str| lines.iter().any(|line| line.starts_with(start));

    if DECK_KEYWORDS.into_iter().any(any_starts_with) || any_starts_with("from pydfnworks") {
        return Some(DFNWORKS_DECK);
    }
    if is_rutherford_boeing(&lines) {
        return Some(RUTHERFORD_BOEING);
    }
    match wanted {
        Wanted::Network if any_starts_with("%%MatrixMarket") => Some(MATRIX),
        Wanted::Matrix if any_starts_with("BEGIN FRACTURE") || any_starts_with("nPolygons") => {
            Some(NETWORK)
        }
        _ => by_rows_of_numbers(&lines, wanted),
    }
}

/// The third line begins with a type such as `rsa`, and the fourth has Fortran's formats.
fn is_rutherford_boeing(lines: &[&str]) -> bool {
    lines.windows(2).take(3).any(|pair| {
        let code = pair[0].to_ascii_lowercase();
        let has_type = matches!(
            code.as_bytes(),
            [
                b'r' | b'c' | b'i' | b'p' | b'q',
                b's' | b'u' | b'h' | b'z' | b'r',
                b'a' | b'e',
                b' ',
                ..
            ]
        );
        has_type && pair[1].starts_with('(')
    })
}

fn by_rows_of_numbers(lines: &[&str], wanted: Wanted) -> Option<Foreign> {
    let numbers_in =
        |line: &&str| -> Option<Vec<f64>> { split(line).into_iter().map(parse_number).collect() };
    let rows: Vec<Vec<f64>> = lines.iter().filter_map(numbers_in).collect();
    if 2 * rows.len() < lines.len() {
        return None;
    }
    let (first, rest) = rows.split_first()?;
    let are_whole = |numbers: &[f64]| numbers.iter().all(|number| number.fract() == 0.0);
    let are_entries = |rows: &[Vec<f64>], indices: usize| {
        let is_entry = |row: &Vec<f64>| row.len() == indices + 1 && are_whole(&row[..indices]);
        !rows.is_empty() && rows.iter().all(is_entry)
    };

    // hypre begins with the range of each index.
    if are_whole(first) && rest.first().and_then(|row| row.first()) == first.first() {
        match first.len() {
            4 if are_entries(rest, 2) => return Some(HYPRE_MATRIX),
            2 if are_entries(rest, 1) && wanted == Wanted::Vector => return Some(HYPRE_VECTOR),
            _ => (),
        }
    }
    if wanted == Wanted::Matrix && are_entries(&rows, 2) {
        return Some(TRIPLETS);
    }
    if wanted != Wanted::Network || rest.iter().any(|row| row.len() != first.len()) {
        return None;
    }
    // With or without a label, or a label and a point for each vertex of a line.
    let header = lines[0].to_ascii_lowercase();
    let is_polyline = first.len() == 3 && header.contains("pt_x");
    let has_header = numbers_in(&lines[0]).is_none();
    let names_a_plane = header.contains('x') && header.contains('y') && !header.contains('z');
    let is_one_polygon = |rows: &[Vec<f64>]| rows.iter().all(|row| row[0] == first[0]);
    let is_labelled = rows
        .iter()
        .all(|row| row.first().is_some_and(|label| label.fract() == 0.0));
    match first.len() {
        _ if header.contains("dip") => Some(BOREHOLE_LOG),
        4 if is_labelled && !names_a_plane && rows.get(..3).is_some_and(is_one_polygon) => {
            Some(VERTICES)
        }
        4 | 5 if names_a_plane || !has_header => Some(PLANE_TRACES),
        3 if is_polyline => Some(PLANE_TRACES),
        6 if !rest.is_empty() => Some(TRACES),
        8 if rows.iter().all(|row| are_whole(&row[6..])) => Some(TRACES),
        _ => None,
    }
}
