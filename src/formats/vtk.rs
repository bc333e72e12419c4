//! Triangles with fields, as a VTK unstructured grid (`.vtu`) with binary arrays.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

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

fn array<const N: usize>(
    out: &mut dyn Write,
    kind: &str,
    name: &str,
    components: usize,
    values: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    let mut bytes: Vec<u8> = [0; 8].into_iter().chain(values.flatten()).collect();
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    let shape = if components > 1 {
        format!(r#" NumberOfComponents="{components}""#)
    } else {
        String::new()
    };
    writeln!(
        out,
        r#"<DataArray type="{kind}" Name="{name}"{shape} format="binary">{}</DataArray>"#,
        BASE64_STANDARD.encode(bytes)
    )
}

pub fn write_vtu(out: &mut dyn Write, picture: &Picture) -> io::Result<()> {
    let reals = |out: &mut dyn Write, name, components, values: &[f64]| {
        array(
            out,
            "Float64",
            name,
            components,
            values.iter().map(|value| value.to_le_bytes()),
        )
    };
    let integers = |out: &mut dyn Write, name, values: &[i64]| {
        array(
            out,
            "Int64",
            name,
            1,
            values.iter().map(|value| value.to_le_bytes()),
        )
    };
    let cells = picture.fractures.len();
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        out,
        r#"<UnstructuredGrid><Piece NumberOfPoints="{}" NumberOfCells="{cells}"><Points>"#,
        picture.heads.len()
    )?;
    reals(out, "points", 3, &picture.points)?;
    writeln!(out, "</Points><Cells>")?;
    integers(out, "connectivity", &picture.triangles)?;
    integers(
        out,
        "offsets",
        &(1..=cells as i64).map(|cell| 3 * cell).collect::<Vec<_>>(),
    )?;
    array(
        out,
        "UInt8",
        "types",
        1,
        std::iter::repeat_n([VTK_TRIANGLE], cells),
    )?;
    writeln!(out, r#"</Cells><PointData Scalars="head">"#)?;
    reals(out, "head", 1, &picture.heads)?;
    writeln!(out, r#"</PointData><CellData Vectors="darcy_flux">"#)?;
    reals(out, "darcy_flux", 3, &picture.fluxes)?;
    integers(out, "fracture", &picture.fractures)?;
    array(
        out,
        "UInt8",
        "active",
        1,
        picture.active.iter().map(|&flag| [flag]),
    )?;
    writeln!(out, "</CellData></Piece></UnstructuredGrid></VTKFile>")
}
