//! The wells of `-wells`.

use polynewton::dfn::{BoxConditions, FaceCondition, Well, WellCondition};
use polynewton::error::Result;
use polynewton::formats::read_wells;

use super::case::Case;
use super::network::Input;
use crate::arguments::Arguments;

/// Whether water enters or leaves by it.
pub fn drives(well: &Well) -> bool {
    well.condition != WellCondition::Observing
}

/// The conditions under which only the wells drive a flow, unless that is so already. They are solved too,
/// for their error alone, which a strong flow between the faces would hide.
pub fn alone(case: &Case, wells: &[Well]) -> Option<BoxConditions> {
    let Case::Faces(given) = case else {
        return None;
    };
    let level = given.faces.into_iter().find_map(FaceCondition::head);
    let levelled = |face: FaceCondition| {
        face.head()
            .and(level)
            .map_or(FaceCondition::Closed, FaceCondition::Head)
    };
    let alone = BoxConditions {
        faces: given.faces.map(levelled),
        source: 0.0,
    };
    (alone != *given && wells.iter().any(drives)).then_some(alone)
}

pub fn read(arguments: &Arguments, input: &mut Input) -> Result<Vec<Well>> {
    let Some(path) = arguments.path("-wells") else {
        return Ok(Vec::new());
    };
    let file = read_wells(path, input.length_unit.as_deref())?;
    input.warnings.extend(file.warnings);
    Ok(file.wells)
}
