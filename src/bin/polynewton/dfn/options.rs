//! The options of `polynewton dfn`.

use polynewton::dfn::{
    BoxConditions, Domain, FACE_NAMES, FaceCondition, Generator, MeshSize, Network, isotropic,
};
use polynewton::driver::flow::{FlowSettings, SeedKind};
use polynewton::error::{Error, Result};
use polynewton::formats::read_network;

use crate::arguments::{Arguments, Flag};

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
    [
        "-flow",
        "x|y|z",
        "head 1 on the low face and 0 on the high one (default x, unless -head is given)",
    ],
    [
        "-head",
        "FACE=H,…",
        "heads on faces: xmin, xmax, ymin, ymax, zmin, zmax",
    ],
    [
        "-flux",
        "FACE=Q,…",
        "inflow on faces, per unit length of fracture edge",
    ],
    ["-source", "S", "inflow per unit area of fracture"],
    [
        "-domain",
        "X0,Y0,Z0,X1,Y1,Z1",
        "clip to this box (default: the file's box, or the bounding box)",
    ],
    [
        "-tolerance",
        "D",
        "points closer than this are one (default: from the file's size and digits)",
    ],
    [
        "-transmissivity",
        "T",
        "for all fractures, in place of the file's",
    ],
    [
        "-mesh_size",
        "H",
        "the size of all elements (default: suited to each fracture)",
    ],
    ["-refine", "R", "make the default mesh R times finer"],
    [
        "-robin",
        "F",
        "the factor of the Robin coefficient; it changes only the speed",
    ],
    [
        "-dfn_seed",
        "traces|diagonal",
        "the polynomial's seed (default traces)",
    ],
    [
        "-o",
        "FILE.vtu",
        "write head, Darcy flux and fracture number for ParaView",
    ],
    [
        "-write_blocks",
        "FOLDER",
        "write the system for `polynewton schur`",
    ],
    [
        "-write_traces",
        "FILE",
        "write the traces, as x1 y1 z1 x2 y2 z2 i j",
    ],
    [
        "-generate",
        "N",
        "without NETWORK: this many random fractures in the unit cube (default 200)",
    ],
    ["-seed", "S", "of the generator (default 1)"],
    [
        "-size_exponent",
        "A",
        "the density of a radius r goes as r^-A (default 2.5)",
    ],
    [
        "-size_ratio",
        "R",
        "the largest radius over the smallest (default 3)",
    ],
    [
        "-spread",
        "D",
        "orders of magnitude that the transmissivities span (default 0)",
    ],
    [
        "-traces_per_fracture",
        "K",
        "on average; it sets the size (default 6)",
    ],
    ["-save", "FILE", "write the network as .fab or .csv"],
];

fn within(
    arguments: &Arguments,
    name: &str,
    range: std::ops::RangeInclusive<f64>,
) -> Result<Option<f64>> {
    arguments.parsed(
        name,
        &format!("a number from {} to {}", range.start(), range.end()),
        |text| text.parse().ok().filter(|number| range.contains(number)),
    )
}

fn positive(arguments: &Arguments, name: &str) -> Result<Option<f64>> {
    arguments.parsed(name, "a positive number", |text| {
        text.parse()
            .ok()
            .filter(|number: &f64| number.is_normal() && *number > 0.0)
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

pub fn network(arguments: &Arguments) -> Result<Network> {
    let mut network = match (
        arguments.input(),
        GENERATOR_FLAGS
            .iter()
            .find(|flag| arguments.text(flag).is_some()),
    ) {
        (Some(path), Some(flag)) => {
            return Err(Error::Mismatch(format!(
                "{flag} is for a generated network, but {} is given",
                path.display()
            )));
        }
        (Some(path), None) => read_network(path)?,
        (None, _) => generator(arguments)?.network(),
    };
    let domain = |text: &str| {
        Domain::from_numbers(
            &text
                .split(',')
                .map(|number| number.trim().parse().ok())
                .collect::<Option<Vec<_>>>()?,
        )
    };
    network.domain = arguments
        .parsed(
            "-domain",
            "xmin,ymin,zmin,xmax,ymax,zmax, with each minimum below its maximum",
            domain,
        )?
        .or(network.domain);
    network.tolerance = positive(arguments, "-tolerance")?;
    if let Some(value) = positive(arguments, "-transmissivity")? {
        network
            .fractures
            .iter_mut()
            .for_each(|polygon| polygon.transmissivity = isotropic(value));
    }
    Ok(network)
}

fn face_values(arguments: &Arguments, name: &str) -> Result<Vec<(usize, f64)>> {
    let pair = |text: &str| {
        let (face, value) = text.split_once('=')?;
        Some((
            FACE_NAMES
                .iter()
                .position(|name| name.eq_ignore_ascii_case(face.trim()))?,
            value
                .trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())?,
        ))
    };
    let allowed = format!(
        "a list such as xmin=1,xmax=0, of the faces {}",
        FACE_NAMES.join(", ")
    );
    Ok(arguments
        .parsed(name, &allowed, |text| text.split(',').map(pair).collect())?
        .unwrap_or_default())
}

/// `-head` and `-flux` override `-flow` on the faces that they name.
pub fn conditions(arguments: &Arguments) -> Result<BoxConditions> {
    let axis = arguments.parsed("-flow", "x, y or z", |text| {
        ["x", "y", "z"]
            .iter()
            .position(|axis| axis.eq_ignore_ascii_case(text))
    })?;
    let (heads, fluxes) = (
        face_values(arguments, "-head")?,
        face_values(arguments, "-flux")?,
    );
    if let Some((face, _)) = fluxes
        .iter()
        .find(|(face, _)| heads.iter().any(|head| head.0 == *face))
    {
        return Err(Error::Mismatch(format!(
            "the face {} has both a head and a flux, but can have only one",
            FACE_NAMES[*face]
        )));
    }
    let mut conditions = axis
        .or(heads.is_empty().then_some(0))
        .map(BoxConditions::flow_along)
        .unwrap_or_default();
    heads
        .into_iter()
        .for_each(|(face, head)| conditions.faces[face] = FaceCondition::Head(head));
    fluxes
        .into_iter()
        .for_each(|(face, flux)| conditions.faces[face] = FaceCondition::Flux(flux));
    Ok(BoxConditions {
        source: arguments.number("-source")?.unwrap_or(0.0),
        ..conditions
    })
}

pub fn settings(arguments: &Arguments) -> Result<FlowSettings> {
    let default = FlowSettings::default();
    let mesh_size = match (
        positive(arguments, "-mesh_size")?,
        within(arguments, "-refine", 0.1..=1000.0)?,
    ) {
        (Some(_), Some(_)) => {
            return Err(Error::Mismatch(
                "-mesh_size and -refine both set the mesh: give one of them".into(),
            ));
        }
        (Some(size), None) => MeshSize::Uniform(size),
        (None, refinement) => refinement.map_or(default.mesh_size, |refinement| MeshSize::Auto {
            refinement,
        }),
    };
    let seed = |text: &str| {
        [
            ("traces", SeedKind::Traces),
            ("diagonal", SeedKind::Diagonal),
        ]
        .into_iter()
        .find(|(name, _)| *name == text)
        .map(|(_, kind)| kind)
    };
    Ok(FlowSettings {
        mesh_size,
        robin: within(arguments, "-robin", 0.001..=1000.0)?.unwrap_or(default.robin),
        seed: arguments
            .parsed("-dfn_seed", "traces or diagonal", seed)?
            .unwrap_or(default.seed),
    })
}
