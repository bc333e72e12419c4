//! Triangles with fields, as a VTK unstructured grid (`.vtu`) with binary arrays.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

/// VTK's number for this type of cell.
const VTK_TRIANGLE: u8 = 5;

/// Flat arrays: three numbers to a point, a triangle and a flux.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub points: Vec<f64>,
    pub heads: Vec<f64>,
    pub triangles: Vec<i64>,
    pub fluxes: Vec<f64>,
    pub fractures: Vec<i64>,
    pub active: Vec<u8>,
}

pub fn write_vtu(out: &mut dyn Write, picture: &Picture) -> io::Result<()> {
    write_vtu_with(out, picture, &[])
}

/// With further fields, each with its name and a value for each triangle.
pub fn write_vtu_with(
    out: &mut dyn Write,
    picture: &Picture,
    fields: &[(&str, &[f64])],
) -> io::Result<()> {
    let points = picture.heads.len();
    let cells = picture.fractures.len();
    let cell_ends: Vec<i64> = (1..=cells as i64).map(|cell| 3 * cell).collect();

    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    write!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0" "#)?;
    writeln!(out, r#"byte_order="LittleEndian" header_type="UInt64">"#)?;
    write!(out, "<UnstructuredGrid>")?;
    write!(
        out,
        r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#
    )?;

    writeln!(out, "<Points>")?;
    write_array(out, "points", 3, &picture.points)?;
    write!(out, "</Points>")?;

    writeln!(out, "<Cells>")?;
    write_array(out, "connectivity", 1, &picture.triangles)?;
    write_array(out, "offsets", 1, &cell_ends)?;
    write_array(out, "types", 1, &vec![VTK_TRIANGLE; cells])?;
    write!(out, "</Cells>")?;

    writeln!(out, r#"<PointData Scalars="head">"#)?;
    write_array(out, "head", 1, &picture.heads)?;
    write!(out, "</PointData>")?;

    writeln!(out, r#"<CellData Vectors="darcy_flux">"#)?;
    write_array(out, "darcy_flux", 3, &picture.fluxes)?;
    write_array(out, "fracture", 1, &picture.fractures)?;
    write_array(out, "active", 1, &picture.active)?;
    for (name, values) in fields {
        write_array(out, name, 1, values)?;
    }
    write!(out, "</CellData>")?;

    writeln!(out, "</Piece></UnstructuredGrid></VTKFile>")
}

fn write_array<T: Scalar>(
    out: &mut dyn Write,
    name: &str,
    components: usize,
    values: &[T],
) -> io::Result<()> {
    // The data follow their length in bytes.
    let length = size_of_val(values) as u64;
    let mut bytes = length.to_le_bytes().to_vec();
    for &value in values {
        value.append_to(&mut bytes);
    }

    write!(out, r#"<DataArray type="{}" Name="{name}""#, T::VTK_NAME)?;
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    let encoded = BASE64_STANDARD.encode(bytes);
    writeln!(out, r#" format="binary">{encoded}</DataArray>"#)
}

/// A type of number that an array can hold.
trait Scalar: Copy {
    const VTK_NAME: &str;

    /// Little-endian.
    fn append_to(self, bytes: &mut Vec<u8>);
}

impl Scalar for f64 {
    const VTK_NAME: &str = "Float64";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }
}

impl Scalar for i64 {
    const VTK_NAME: &str = "Int64";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }
}

impl Scalar for u8 {
    const VTK_NAME: &str = "UInt8";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.push(self);
    }
}
