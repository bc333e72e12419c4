//! The options of `polynewton dfn`.

use std::ops::RangeInclusive;

use polynewton::dfn::{
    BoxConditions, Domain, FACE_NAMES, FaceCondition, Generator, MeshSize, Network, isotropic,
};
use polynewton::driver::flow::{FlowSettings, SeedKind};
use polynewton::error::{Error, Result};
use polynewton::formats::read_network;

use crate::arguments::{Arguments, Flag, finite};

const MOST_GENERATED: usize = 10_000_000;
const GENERATOR_FLAGS: [&str; 6] = [
    "-generate",
    "-seed",
    "-size_exponent",
    "-size_ratio",
    "-spread",
    "-traces_per_fracture",
];

pub const FLAGS: &[Flag] = &[
    Flag::new(
        "-flow",
        "x|y|z",
        "head 1 on the low face and 0 on the high one (default x, unless -head is given)",
    ),
    Flag::new(
        "-head",
        "FACE=H,…",
        "heads on faces: xmin, xmax, ymin, ymax, zmin, zmax",
    ),
    Flag::new(
        "-flux",
        "FACE=Q,…",
        "inflow on faces, per unit length of fracture edge",
    ),
    Flag::new("-source", "S", "inflow per unit area of fracture"),
    Flag::new(
        "-domain",
        "X0,Y0,Z0,X1,Y1,Z1",
        "clip to this box (default: the file's box, or the bounding box)",
    ),
    Flag::new(
        "-tolerance",
        "D",
        "points closer than this are one (default: from the file's size and digits)",
    ),
    Flag::new(
        "-transmissivity",
        "T",
        "for all fractures, in place of the file's",
    ),
    Flag::new(
        "-mesh_size",
        "H",
        "the size of all elements (default: suited to each fracture)",
    ),
    Flag::new("-refine", "R", "make the default mesh R times finer"),
    Flag::new(
        "-robin",
        "F",
        "the factor of the Robin coefficient; it changes only the speed",
    ),
    Flag::new(
        "-dfn_seed",
        "traces|diagonal",
        "the polynomial's seed (default traces)",
    ),
    Flag::new(
        "-o",
        "FILE.vtu",
        "write head, Darcy flux and fracture number for ParaView",
    ),
    Flag::new(
        "-write_blocks",
        "FOLDER",
        "write the system for `polynewton schur`",
    ),
    Flag::new(
        "-write_traces",
        "FILE",
        "write the traces, as x1 y1 z1 x2 y2 z2 i j",
    ),
    Flag::new(
        "-generate",
        "N",
        "without NETWORK: this many random fractures in the unit cube (default 200)",
    ),
    Flag::new("-seed", "S", "of the generator (default 1)"),
    Flag::new(
        "-size_exponent",
        "A",
        "the density of a radius r goes as r^-A (default 2.5)",
    ),
    Flag::new(
        "-size_ratio",
        "R",
        "the largest radius over the smallest (default 3)",
    ),
    Flag::new(
        "-spread",
        "D",
        "orders of magnitude that the transmissivities span (default 0)",
    ),
    Flag::new(
        "-traces_per_fracture",
        "K",
        "on average; it sets the size (default 6)",
    ),
    Flag::new("-save", "FILE", "write the network as .fab or .csv"),
];

fn within(arguments: &Arguments, name: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
    let allowed = format!("a number from {} to {}", range.start(), range.end());
    arguments.parsed(name, &allowed, |text| {
        finite(text).filter(|number| range.contains(number))
    })
}

fn positive(arguments: &Arguments, name: &str) -> Result<Option<f64>> {
    arguments.parsed(name, "a positive number", |text| {
        finite(text).filter(|&number| number >= f64::MIN_POSITIVE)
    })
}

fn generator(arguments: &Arguments) -> Result<Generator> {
    let count = |text: &str| {
        text.parse()
            .ok()
            .filter(|count| (1..=MOST_GENERATED).contains(count))
    };
    let default = Generator::default();
    Ok(Generator {
        count: arguments
            .parsed(
                "-generate",
                &format!("a whole number from 1 to {MOST_GENERATED}"),
                count,
            )?
            .unwrap_or(default.count),
        seed: arguments
            .parsed("-seed", "a whole number of at least 0", |text| {
                text.parse().ok()
            })?
            .unwrap_or(default.seed),
        size_exponent: within(arguments, "-size_exponent", 0.0..=10.0)?
            .unwrap_or(default.size_exponent),
        size_ratio: within(arguments, "-size_ratio", 1.0..=1000.0)?.unwrap_or(default.size_ratio),
        spread: within(arguments, "-spread", 0.0..=20.0)?.unwrap_or(default.spread),
        traces_per_fracture: within(arguments, "-traces_per_fracture", 0.1..=200.0)?
            .unwrap_or(default.traces_per_fracture),
    })
}

fn domain(text: &str) -> Option<Domain> {
    let numbers = text.split(',').map(|number| number.trim().parse().ok());
    let numbers: Option<Vec<f64>> = numbers.collect();
    Domain::from_numbers(&numbers?)
}

pub fn network(arguments: &Arguments) -> Result<Network> {
    let generator_flag = GENERATOR_FLAGS
        .iter()
        .find(|flag| arguments.text(flag).is_some());
    let mut network = match (arguments.input(), generator_flag) {
        (Some(path), Some(flag)) => {
            return Err(Error::Mismatch(format!(
                "{flag} is for a generated network, but {} is given",
                path.display()
            )));
        }
        (Some(path), None) => read_network(path)?,
        (None, _) => generator(arguments)?.network(),
    };

    let allowed = "xmin,ymin,zmin,xmax,ymax,zmax, with each minimum below its maximum";
    if let Some(given) = arguments.parsed("-domain", allowed, domain)? {
        network.domain = Some(given);
    }
    network.tolerance = positive(arguments, "-tolerance")?;
    if let Some(value) = positive(arguments, "-transmissivity")? {
        for polygon in &mut network.fractures {
            polygon.transmissivity = isotropic(value);
        }
    }
    Ok(network)
}

struct FaceValue {
    face: usize,
    value: f64,
}

/// Reads `xmin=1`.
fn face_value(text: &str) -> Option<FaceValue> {
    let (face, value) = text.split_once('=')?;
    let is_named = |name: &&str| name.eq_ignore_ascii_case(face.trim());
    Some(FaceValue {
        face: FACE_NAMES.iter().position(is_named)?,
        value: finite(value.trim())?,
    })
}

fn face_values(arguments: &Arguments, name: &str) -> Result<Vec<FaceValue>> {
    let allowed = format!(
        "a list such as xmin=1,xmax=0, of the faces {}",
        FACE_NAMES.join(", ")
    );
    let list = arguments.parsed(name, &allowed, |text| {
        text.split(',').map(face_value).collect()
    })?;
    Ok(list.unwrap_or_default())
}

/// `-head` and `-flux` override `-flow` on the faces that they name.
pub fn conditions(arguments: &Arguments) -> Result<BoxConditions> {
    let axis = arguments.parsed("-flow", "x, y or z", |text| {
        ["x", "y", "z"]
            .iter()
            .position(|axis| axis.eq_ignore_ascii_case(text))
    })?;
    let heads = face_values(arguments, "-head")?;
    let fluxes = face_values(arguments, "-flux")?;
    let mut conditions = match axis {
        Some(axis) => BoxConditions::flow_along(axis),
        None if heads.is_empty() => BoxConditions::flow_along(0),
        None => BoxConditions::default(),
    };

    for head in &heads {
        conditions.faces[head.face] = FaceCondition::Head(head.value);
    }
    for flux in &fluxes {
        if heads.iter().any(|head| head.face == flux.face) {
            return Err(Error::Mismatch(format!(
                "the face {} has both a head and a flux, but can have only one",
                FACE_NAMES[flux.face]
            )));
        }
        conditions.faces[flux.face] = FaceCondition::Flux(flux.value);
    }
    conditions.source = arguments.number("-source")?.unwrap_or(0.0);
    Ok(conditions)
}

fn seed_kind(text: &str) -> Option<SeedKind> {
    match text {
        "traces" => Some(SeedKind::Traces),
        "diagonal" => Some(SeedKind::Diagonal),
        _ => None,
    }
}

pub fn settings(arguments: &Arguments) -> Result<FlowSettings> {
    let default = FlowSettings::default();
    let size = positive(arguments, "-mesh_size")?;
    let refinement = within(arguments, "-refine", 0.1..=1000.0)?;
    let mesh_size = match (size, refinement) {
        (Some(_), Some(_)) => {
            return Err(Error::Mismatch(
                "-mesh_size and -refine both set the mesh: give one of them".into(),
            ));
        }
        (Some(size), None) => MeshSize::Uniform(size),
        (None, Some(refinement)) => MeshSize::Auto { refinement },
        (None, None) => default.mesh_size,
    };
    let robin = within(arguments, "-robin", 0.001..=1000.0)?;
    let seed = arguments.parsed("-dfn_seed", "traces or diagonal", seed_kind)?;
    Ok(FlowSettings {
        mesh_size,
        robin: robin.unwrap_or(default.robin),
        seed: seed.unwrap_or(default.seed),
    })
}
