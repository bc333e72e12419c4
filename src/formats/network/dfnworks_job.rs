//! The files of a dfnWorks job: where its polygons are, and its hydraulic properties.

use std::path::{Path, PathBuf};

use super::contents::Contents;
use super::hydraulics::{Hydraulics, read_magnitude};
use super::names::Name;
use super::options::NetworkOptions;
use crate::error::{Error, Result, fail};
use crate::formats::cells::{Numbers, is_number, split};
use crate::formats::foreign::Wanted;
use crate::formats::input::Input;
use crate::formats::text::{Line, Text, parse_number};

/// dfnGen writes the polygons and `fracture_info.dat` into this folder of the job.
const OUTPUT: &str = "dfnGen_output";

/// The `polygons.dat` of a job, or of its output folder.
pub(super) fn polygons_in(folder: &Path) -> Result<PathBuf> {
    // A job whose fractures are given may have its input under that name too.
    let places = [folder.join(OUTPUT), folder.into()];
    let mut files = places.into_iter().map(|place| place.join("polygons.dat"));
    files.find(|file| file.exists()).ok_or_else(|| {
        Error::File(format!(
            "{}: a folder must be that of a dfnWorks job, but this has no polygons.dat, \
             nor {OUTPUT}/polygons.dat",
            folder.display()
        ))
    })
}

/// The folders that may hold properties.
struct Job {
    folders: Vec<PathBuf>,
}

impl Job {
    fn around(polygons: &Path) -> Self {
        let beside = polygons.with_file_name("");
        let absolute = beside.join(".").canonicalize().unwrap_or_default();
        let mut folders = vec![beside];
        if absolute.ends_with(OUTPUT) {
            folders.insert(0, absolute.with_file_name(""));
        }
        Self { folders }
    }

    fn file(&self, name: &str) -> Option<PathBuf> {
        let mut files = self.folders.iter().map(|folder| folder.join(name));
        files.find(|file| file.exists())
    }
}

/// A property of all fractures.
struct Values {
    name: String,
    list: Vec<f64>,
}

/// The rows after the header, of which there must be one for each fracture.
fn rows_of(text: &Text, fractures: usize) -> Result<Vec<(Line<'_>, Vec<&str>)>> {
    let rows = text.lines().map(|line| (line, split(line.text)));
    let rows = rows.filter(|(_, cells)| !cells.is_empty());
    let rows = rows.skip_while(|(_, cells)| !is_number(cells[0]));
    let count = rows.clone().count();
    if count != fractures {
        return Err(text.error_at_end(format!("there are {count} rows for {fractures} fractures")));
    }
    Ok(rows.collect())
}

/// One cell for each fracture in turn, or the reason why its row has none.
fn read_cells<'a>(
    cells: impl Iterator<Item = Result<(Line<'a>, &'a str)>>,
    property: &str,
    numbers: &mut Numbers,
) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for (found, fracture) in cells.zip(1..) {
        let (line, cell) = found?;
        values.push(read_magnitude(line, cell, property, fracture, numbers)?);
    }
    Ok(values)
}

/// A row has the value alone, or after a zone, or after FEHM's `zone 0 0`. There it may have one value
/// for each axis, and then the result has three lists, unless they are all the same.
fn read_file(path: &Path, property: &str, fractures: usize) -> Result<Vec<Values>> {
    let text = Wanted::Vector.text_of(Input::read(path)?)?;
    let rows = rows_of(&text, fractures)?;
    let mut numbers = Numbers::default();
    let mut along = |axis: usize| {
        let cells = rows.iter().map(|&(line, ref cells)| match cells[..] {
            // That may be a decimal comma.
            _ if is_number(line.text) => Ok((line, line.text)),
            [_, _, _, x, y, z, ..] if property != "aperture" => Ok((line, [x, y, z][axis])),
            [value] | [_, _, _, value, ..] => Ok((line, value)),
            [zone, value] if zone.starts_with('-') => Ok((line, value)),
            _ => Err(line.error(format!(
                "expected the {property} alone, or in the fourth column"
            ))),
        });
        read_cells(cells, property, &mut numbers)
    };
    let name = path.file_name().unwrap_or_default().display().to_string();
    let x = along(0)?;
    if rows.iter().all(|(_, cells)| cells.len() < 6) {
        return Ok(vec![Values { name, list: x }]);
    }
    let [y, z] = [along(1)?, along(2)?];
    if x == y && x == z {
        return Ok(vec![Values { name, list: x }]);
    }
    let named = |(axis, list)| Values {
        name: format!("{property} {axis}"),
        list,
    };
    Ok([('x', x), ('y', y), ('z', z)].map(named).into())
}

/// Permeabilities and apertures, from rows of `connections permeability aperture`. Until they are
/// assigned, dfnGen leaves zeros there, and then there are none.
fn read_fracture_info(path: &Path, fractures: usize) -> Result<Vec<Values>> {
    let text = Wanted::Vector.text_of(Input::read(path)?)?;
    let rows = rows_of(&text, fractures)?;
    let mut numbers = Numbers::default();
    let mut properties = Vec::new();
    for (column, property) in [(1, "permeability"), (2, "aperture")] {
        let cells = rows
            .iter()
            .map(|(line, cells)| (*line, cells.get(column).copied().unwrap_or_default()));
        if cells
            .clone()
            .all(|(_, cell)| parse_number(cell) == Some(0.0))
        {
            continue;
        }
        let list = read_cells(cells.map(Ok), property, &mut numbers)?;
        let name = format!("{property} column of fracture_info.dat");
        properties.push(Values { name, list });
    }
    Ok(properties)
}

fn read_properties(job: &Job, contents: &mut Contents) -> Result<Vec<Values>> {
    let count = contents.fractures.len();
    if let Some(path) = job.file("transmissivity.dat") {
        return read_file(&path, "transmissivity", count);
    }
    let permeabilities = job.file("perm.dat");
    let apertures = job.file("aperture.dat");
    if let (Some(permeabilities), Some(apertures)) = (&permeabilities, &apertures) {
        let mut properties = read_file(permeabilities, "permeability", count)?;
        properties.extend(read_file(apertures, "aperture", count)?);
        return Ok(properties);
    }

    let info = job.file("fracture_info.dat");
    if let Some(path) = &info {
        let properties = read_fracture_info(path, count)?;
        if !properties.is_empty() {
            return Ok(properties);
        }
    }
    if let Some(path) = apertures {
        return read_file(&path, "aperture", count);
    }
    if let Some(path) = permeabilities {
        fail!(
            File,
            "{} is missing: a transmissivity needs the aperture beside the permeability",
            path.with_file_name("aperture.dat").display()
        );
    }
    if info.is_some() {
        let warning = "fracture_info.dat holds only zeros, as the job has assigned no hydraulic properties yet";
        contents.warnings.push(warning.into());
    }
    Ok(Vec::new())
}

/// Gives the fractures, which have been read from `polygons`, the transmissivities of their job.
pub(super) fn add_transmissivities(
    polygons: &Path,
    options: NetworkOptions,
    contents: &mut Contents,
) -> Result<()> {
    let mut properties = Vec::new();
    if !options.ignores_properties {
        properties = read_properties(&Job::around(polygons), contents)?;
    }
    let names: Vec<Name> = properties
        .iter()
        .map(|values| Name::new(&values.name))
        .collect();
    let mut hydraulics = Hydraulics::new(&names, None, options).map_err(Error::File)?;
    for (index, polygon) in contents.fractures.iter_mut().enumerate() {
        polygon.transmissivity =
            hydraulics.evaluate(&mut |column, _, _| Ok(properties[column].list[index]))?;
    }
    hydraulics.explain(contents);
    Ok(())
}
