//! Chooses the format in which a network is read or written.

use std::path::Path;

use super::{csv, dfnworks, fab};
use crate::dfn::{Network, isotropic};
use crate::error::{Result, fail};
use crate::formats::output::PendingFile;
use crate::formats::text::Text;

/// A network, with what its file says of it.
#[non_exhaustive]
pub struct NetworkFile {
    pub network: Network,
    /// Where the transmissivities came from; none if the file has none, and they are 1.
    pub transmissivity_source: Option<String>,
    pub length_unit: Option<String>,
}

/// The network alone of [`read_network_file`].
pub fn read_network(path: &Path) -> Result<Network> {
    Ok(read_network_file(path)?.network)
}

/// Reads a file of any of the formats, or a dfnWorks folder. The contents tell the format, not the
/// name.
pub fn read_network_file(path: &Path) -> Result<NetworkFile> {
    let mut path = path.to_path_buf();
    if path.is_dir() {
        path.push("polygons.dat");
    }
    let text = crate::formats::foreign::Wanted::Network
        .text_of(crate::formats::input::Input::read(&path)?)?;

    let mut network = Network {
        name: text.name.clone(),
        fractures: Vec::new(),
        domain: None,
        tolerance: None,
    };
    let mut transmissivity_source = None;
    let mut length_unit = None;
    if fab::recognises(&text) {
        network.fractures = fab::parse(&text)?;
        transmissivity_source = fab::transmissivity_source(&text)?;
        length_unit = fab::length_unit(&text);
    } else if dfnworks::recognises(&text) {
        network.fractures = dfnworks::parse(&text, &path)?;
        transmissivity_source = dfnworks::transmissivity_source(&path);
    } else {
        let contents = csv::parse(&text)?;
        network.fractures = contents.fractures;
        network.domain = contents.domain;
    }

    if network.fractures.is_empty() {
        return Err(text.error_at_end(
            "the file ends without any fracture; \
             it must be CSV polygons, a FracMan .fab or a dfnWorks polygons.dat",
        ));
    }
    Ok(NetworkFile {
        network,
        transmissivity_source,
        length_unit,
    })
}

/// Writes CSV if the name ends so, and else `.fab`.
pub fn write_network(path: &Path, network: &Network) -> Result<PendingFile> {
    let extension = path.extension().unwrap_or_default();
    if !extension.eq_ignore_ascii_case("csv") {
        return PendingFile::write(path, |out| fab::write(out, network));
    }

    let mut polygons = network.fractures.iter();
    if polygons.any(|polygon| polygon.transmissivity != isotropic(1.0)) {
        fail!(
            File,
            "{}: CSV cannot hold transmissivities other than 1; save as .fab",
            path.display()
        );
    }
    PendingFile::write(path, |out| csv::write(out, network))
}
