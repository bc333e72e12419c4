//! Fracture networks: CSV polygons, FracMan's `.fab` and dfnWorks' `polygons.dat`.

mod cells;
mod csv;
mod dfnworks;
mod fab;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::PendingFile;
use super::input::read_unpacked;
use super::text::Text;
use crate::dfn::{Network, isotropic};
use crate::error::{Result, fail};

fn read_text(path: &Path) -> Result<Text> {
    let (name, bytes) = read_unpacked(path)?;
    Text::decode(&name, bytes)
}

/// Reads a file of any of the formats, or a dfnWorks folder. The contents tell the format, not the name.
pub fn read_network(path: &Path) -> Result<Network> {
    let path = if path.is_dir() {
        path.join("polygons.dat")
    } else {
        path.into()
    };
    let text = read_text(&path)?;
    let starts_with = |line: super::text::Line, word: &str| {
        line.text
            .get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    let (fractures, domain) = if text.lines().any(fab::begins_a_section) {
        (fab::parse(&text)?, None)
    } else if text.lines().any(|line| starts_with(line, "npolygons")) {
        (dfnworks::parse(&text, &path)?, None)
    } else {
        csv::parse(&text)?
    };
    if fractures.is_empty() {
        return Err(text.error_at_end(
            "the file ends without any fracture; it must be CSV polygons, a FracMan .fab or a dfnWorks polygons.dat",
        ));
    }
    Ok(Network {
        name: text.name,
        fractures,
        domain,
        tolerance: None,
    })
}

/// Writes CSV if the name ends so, and else `.fab`.
pub fn write_network(path: &Path, network: &Network) -> Result<PendingFile> {
    if !path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("csv"))
    {
        return PendingFile::write(path, |out| fab::write(out, network));
    }
    if network
        .fractures
        .iter()
        .any(|polygon| polygon.transmissivity != isotropic(1.0))
    {
        fail!(
            File,
            "{}: CSV cannot hold transmissivities other than 1; save as .fab",
            path.display()
        );
    }
    PendingFile::write(path, |out| csv::write(out, network))
}
