//! The files that `polynewton dfn` writes.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::PathBuf;

use polynewton::dfn::{Geometry, Network};
use polynewton::driver::distribution::on_first_rank;
use polynewton::driver::flow::{FlowStudy, Painting};
use polynewton::error::{Error, Result};
use polynewton::formats::{PendingFile, write_network, write_vtu_with};
use polynewton::petsc::Comm;

use super::case::AXES;
use super::membership::Membership;
use super::network::Input;
use crate::arguments::Arguments;

const TABLES: [&str; 3] = [
    "-write_trace_flows",
    "-write_fracture_flows",
    "-write_well_flows",
];

/// Where the outputs of one case go.
#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub arguments: &'a Arguments<'a>,
    pub case: usize,
    pub cases: usize,
}

impl Outputs<'_> {
    /// With several cases, `head.vtu` becomes `head_x.vtu` and so on.
    pub fn path(&self, flag: &str) -> Option<PathBuf> {
        let given = self.arguments.path(flag)?;
        if self.cases == 1 {
            return Some(given.into());
        }
        let mut name = given.file_stem().unwrap_or_default().to_os_string();
        name.push(format!("_{}", AXES[self.case]));
        if let Some(ending) = given.extension() {
            name.push(".");
            name.push(ending);
        }
        Some(given.with_file_name(name))
    }

    /// Refuses an output that could not be written, before the work begins.
    pub fn check(&self) -> Result<()> {
        if let Some(picture) = self.path("-o")
            && picture.extension().is_some_and(|ending| ending == "vtk")
        {
            return Err(Error::OutOfRange(
                "-o writes VTK's XML format, so ParaView needs its name to end in .vtu".into(),
            ));
        }
        if let Some(folder) = self.path("-write_blocks") {
            PendingFile::check_folder_writable(&folder)?;
        }
        if self.arguments.has("-write_well_flows") && !self.arguments.has("-wells") {
            return Err(Error::Mismatch("-write_well_flows needs -wells".into()));
        }
        for flag in TABLES.into_iter().chain(["-o"]) {
            if let Some(path) = self.path(flag) {
                self.arguments.check_spares_input(&path)?;
                PendingFile::check_writable(&path)?;
            }
        }
        if let Some(path) = self.arguments.path("-write_traces") {
            self.arguments.check_spares_input(path)?;
        }
        for flag in ["-write_traces", "-save"] {
            if let Some(path) = self.arguments.path(flag) {
                self.arguments.check_spares_wells(path)?;
                PendingFile::check_writable(path)?;
            }
        }
        Ok(())
    }

    /// Collective.
    pub fn write_tables(&self, comm: Comm, study: &FlowStudy, sets: &Membership) -> Result<()> {
        let [of_traces, of_fractures, of_wells] = TABLES.map(|flag| self.path(flag));
        if !TABLES.iter().any(|flag| self.arguments.has(flag)) {
            return Ok(());
        }
        let sets = sets.numbers();
        let mut mean_heads = Vec::new();
        if of_fractures.is_some() {
            mean_heads = study.mean_heads(self.case)?;
        }
        let tables = study.tables(self.case)?;
        on_first_rank(comm, || {
            if let Some(path) = of_traces {
                PendingFile::write(&path, |out| tables.write_traces(out))?.commit()?;
            }
            if let Some(path) = of_fractures {
                PendingFile::write(&path, |out| {
                    tables.write_fractures_with(out, &sets, &mean_heads)
                })?
                .commit()?;
            }
            if let Some(path) = of_wells {
                PendingFile::write(&path, |out| tables.write_wells(out, &sets))?.commit()?;
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Collective. `draw` is called only if a picture is asked for.
    pub fn write_picture(
        &self,
        comm: Comm,
        input: &Input,
        draw: impl FnOnce() -> Result<Painting>,
    ) -> Result<()> {
        let Some(path) = self.path("-o") else {
            return Ok(());
        };
        let Painting {
            picture,
            transmissivities,
            wells,
            ..
        } = draw()?;
        on_first_rank(comm, || {
            let numbers = input
                .network
                .fractures
                .iter()
                .map(|polygon| polygon.number as i64);
            let set_by_number: HashMap<i64, usize> = numbers.zip(input.sets.numbers()).collect();
            let set_of = |(number, &well): (&i64, &f64)| match set_by_number.get(number) {
                Some(&set) if well == 0.0 => set as f64,
                _ => 0.0,
            };
            let sets: Vec<f64> = picture.fractures.iter().zip(&wells).map(set_of).collect();
            let mut fields = vec![("transmissivity", &transmissivities[..]), ("set", &sets)];
            if self.arguments.has("-wells") {
                fields.push(("well", &wells));
            }
            PendingFile::write(&path, |out| write_vtu_with(out, &picture, &fields))?.commit()
        })?;
        Ok(())
    }
}

fn write_traces(out: &mut dyn Write, geometry: &Geometry) -> io::Result<()> {
    for trace in geometry.intersections() {
        for end in trace.ends {
            let [x, y, z] = geometry.in_world(end);
            write!(out, "{x} {y} {z} ")?;
        }
        let [first, second] = geometry.fractures_of(trace.patches).map(|index| index + 1);
        writeln!(out, "{first} {second}")?;
    }
    Ok(())
}

/// A `.fab` has no box, so reading it gives the one around its fractures.
pub fn doubt_about_saving(arguments: &Arguments, network: &Network) -> Option<String> {
    let ending = arguments.path("-save")?.extension().unwrap_or_default();
    let domain = network
        .domain
        .filter(|_| !ending.eq_ignore_ascii_case("csv"))?;
    let corners: Vec<String> = [domain.low, domain.high]
        .concat()
        .iter()
        .map(f64::to_string)
        .collect();
    Some(format!(
        "the saved .fab cannot hold the box: read it with -domain {}, or save as .csv",
        corners.join(",")
    ))
}

pub fn write_geometry(arguments: &Arguments, network: &Network, geometry: &Geometry) -> Result<()> {
    if let Some(path) = arguments.path("-save") {
        write_network(path, network)?.commit()?;
    }
    if let Some(path) = arguments.path("-write_traces") {
        PendingFile::write(path, |out| write_traces(out, geometry))?.commit()?;
    }
    Ok(())
}
