//! The conditions and the method that the options of `polynewton dfn` ask for.

use polynewton::dfn::{BoxConditions, FACE_NAMES, FaceCondition, MeshSize, UnitGradient, Well};
use polynewton::driver::flow::{FlowSettings, SeedKind, StudySettings};
use polynewton::error::{Error, Result};

use super::case::{AXES, Case};
use super::wells::drives;
use crate::arguments::{Arguments, finite};

/// Beside the Schur system, the condensed one only finds the mesh and its error. PETSc's options are
/// then not meant for it.
pub const HELPER_PREFIX: &str = "dfn_mesh_";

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

/// As with PETSc's options, the last one counts.
pub fn doubt_about_repeats(arguments: &Arguments) -> Option<String> {
    let mut lists = ["-head", "-flux"].into_iter();
    let flag = lists.find(|flag| arguments.texts(flag).count() > 1)?;
    Some(format!(
        "only the last {flag} counts; give all its faces in one list, such as xmin=1,xmax=0"
    ))
}

/// One set of conditions, or one for each axis.
pub fn cases(arguments: &Arguments, wells: &[Well]) -> Result<Vec<Case>> {
    let flow = arguments.text("-flow").unwrap_or_default().to_lowercase();
    let along: fn(usize) -> Case = match flow.as_str() {
        "all" => |axis| Case::Faces(BoxConditions::flow_along(axis)),
        "tensor" => |axis| Case::Gradient(UnitGradient { axis }),
        _ => return Ok(vec![Case::Faces(conditions(arguments, wells)?)]),
    };
    let mut flags = ["-head", "-flux", "-source"].into_iter();
    let driving = || {
        wells
            .iter()
            .any(drives)
            .then_some("wells that have a head or a rate")
    };
    if let Some(other) = flags.find(|flag| arguments.has(flag)).or_else(driving) {
        return Err(Error::Mismatch(format!(
            "-flow {flow} sets the conditions of three runs, and does not go with {other}"
        )));
    }
    Ok((0..AXES.len()).map(along).collect())
}

/// `-head` and `-flux` override `-flow` on the faces that they name.
fn conditions(arguments: &Arguments, wells: &[Well]) -> Result<BoxConditions> {
    let axis = arguments.parsed("-flow", "x, y or z, or all or tensor", |text| {
        AXES.iter().position(|axis| axis.eq_ignore_ascii_case(text))
    })?;
    let heads = face_values(arguments, "-head")?;
    let fluxes = face_values(arguments, "-flux")?;
    let mut conditions = match axis {
        Some(axis) => BoxConditions::flow_along(axis),
        None if heads.is_empty() && !wells.iter().any(Well::has_head) => {
            BoxConditions::flow_along(0)
        }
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

pub struct Method {
    pub study: StudySettings,
    /// Of the paper's system, whether that is solved or only written.
    pub model: FlowSettings,
    pub solves_schur: bool,
}

fn mesh_size(arguments: &Arguments) -> Result<Option<MeshSize>> {
    let size = arguments.positive_number("-mesh_size")?;
    let refinement = arguments.number_within("-refine", 0.1..=1000.0)?;
    if size.is_some() && refinement.is_some() {
        return Err(Error::Mismatch(
            "-mesh_size and -refine both set the mesh: give one of them".into(),
        ));
    }
    let refined = refinement.map(|refinement| MeshSize::Auto { refinement });
    Ok(size.map(MeshSize::Uniform).or(refined))
}

pub fn method(arguments: &Arguments) -> Result<Method> {
    let seed = arguments.parsed("-dfn_seed", "traces or diagonal", seed_kind)?;
    let asks_for_schur = arguments.parsed("-dfn_system", "condensed or schur", |text| {
        ["condensed", "schur"]
            .contains(&text)
            .then_some(text == "schur")
    })?;
    if seed.is_some() && asks_for_schur == Some(false) {
        return Err(Error::Mismatch(
            "-dfn_seed is for the Schur system, and does not go with -dfn_system condensed".into(),
        ));
    }
    let solves_schur = asks_for_schur.unwrap_or(seed.is_some());

    let mut study = StudySettings::default();
    study.mesh_size = mesh_size(arguments)?;
    study.accuracy = arguments.number_within("-accuracy", 1e-5..=1.0)?;
    study.keeps_meshes = solves_schur || arguments.text("-write_blocks").is_some();
    let default = FlowSettings::default();
    let model = FlowSettings {
        mesh_size: study.mesh_size.unwrap_or_default(),
        robin: arguments
            .number_within("-robin", 0.001..=1000.0)?
            .unwrap_or(default.robin),
        seed: seed.unwrap_or(default.seed),
    };
    Ok(Method {
        study,
        model,
        solves_schur,
    })
}
