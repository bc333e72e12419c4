//! Chooses the format in which a network is read or written.

use std::path::Path;

use super::contents::Contents;
use super::options::NetworkOptions;
use super::{csv, dfnworks, dfnworks_job, fab};
use crate::dfn::Network;
use crate::error::{Error, Result, fail};
use crate::formats::foreign::{self, Wanted};
use crate::formats::input::Input;
use crate::formats::output::PendingFile;
use crate::formats::text::Text;

/// A network, with what its file says of it.
#[non_exhaustive]
pub struct NetworkFile {
    pub network: Network,
    /// Where the transmissivities came from; none if the file has none, and they are 1.
    pub transmissivity_source: Option<String>,
    pub length_unit: Option<String>,
    /// What may have been read otherwise than it was meant.
    pub warnings: Vec<String>,
    /// The name or the number of each fracture's set; empty if the file has none.
    pub sets: Vec<String>,
}

/// The network alone of [`read_network_file`], with the default options.
pub fn read_network(path: &Path) -> Result<Network> {
    Ok(read_network_file(path, NetworkOptions::default())?.network)
}

/// Reads a file of any of the formats, or a dfnWorks folder. The contents tell the format, not the
/// name.
pub fn read_network_file(path: &Path, options: NetworkOptions) -> Result<NetworkFile> {
    let mut path = path.to_path_buf();
    if path.is_dir() {
        path = dfnworks_job::polygons_in(&path)?;
    }
    let text = Wanted::Network.text_of(Input::read(&path)?)?;
    let contents = parse(&text, &path, options)?;
    Ok(NetworkFile {
        network: Network {
            name: text.name,
            fractures: contents.fractures,
            domain: contents.domain,
            tolerance: None,
        },
        transmissivity_source: contents.transmissivity_source,
        length_unit: contents.length_unit,
        warnings: contents.warnings,
        sets: contents.sets,
    })
}

fn parse(text: &Text, path: &Path, options: NetworkOptions) -> Result<Contents> {
    let with_fractures = |contents: Contents| {
        if contents.fractures.is_empty() {
            return Err(text.error_at_end("the file ends without any fracture"));
        }
        Ok(contents)
    };
    let as_foreign = || {
        let kind = foreign::by_contents(text, Wanted::Network)?;
        Some(Wanted::Network.refusal(&text.name, Some(kind)))
    };

    let is_fab = fab::recognises(text);
    if !is_fab && !dfnworks::recognises(text) {
        let parsed = csv::parse(text, options).and_then(with_fractures);
        return parsed.map_err(|error: Error| {
            if let Some(kind) = foreign::by_keywords(text) {
                return Wanted::Network.refusal(&text.name, Some(kind));
            }
            if options.format.is_some() || csv::resembles(text) {
                return error;
            }
            as_foreign().unwrap_or_else(|| Wanted::Network.refusal_after(&text.name, &error))
        });
    }
    if options.format.is_some() || options.degrees {
        fail!(
            Mismatch,
            "{}: -format and -degrees are for CSV, but this file is FracMan's or dfnWorks'",
            text.name
        );
    }
    if is_fab {
        return with_fractures(fab::parse(text, options)?);
    }

    // Some input decks have the keyword of the polygons too.
    let fractures = dfnworks::parse(text).map_err(|error| as_foreign().unwrap_or(error))?;
    let mut contents = with_fractures(Contents {
        fractures,
        ..Contents::default()
    })?;
    dfnworks_job::add_transmissivities(path, options, &mut contents)?;
    Ok(contents)
}

/// Writes CSV if the name ends so, and else `.fab`.
pub fn write_network(path: &Path, network: &Network) -> Result<PendingFile> {
    let extension = path.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("csv") {
        PendingFile::write(path, |out| csv::write(out, network))
    } else {
        PendingFile::write(path, |out| fab::write(out, network))
    }
}
