//! The conditions on the faces in one solve.

use polynewton::dfn::{BoxConditions, Conditions, FACE_NAMES, FaceCondition, UnitGradient};
use polynewton::error::Short;

pub const AXES: [&str; 3] = ["x", "y", "z"];

pub enum Case {
    Faces(BoxConditions),
    /// One of the three for the tensor.
    Gradient(UnitGradient),
}

impl Case {
    pub fn conditions(&self) -> &dyn Conditions {
        match self {
            Self::Faces(conditions) => conditions,
            Self::Gradient(conditions) => conditions,
        }
    }

    pub fn open_faces(&self) -> impl Iterator<Item = usize> {
        (0..FACE_NAMES.len()).filter(move |&face| match self {
            Self::Faces(conditions) => conditions.faces[face] != FaceCondition::Closed,
            Self::Gradient(_) => true,
        })
    }

    pub fn has_head_on(&self, face: usize) -> bool {
        match self {
            Self::Faces(conditions) => matches!(conditions.faces[face], FaceCondition::Head(_)),
            Self::Gradient(_) => true,
        }
    }

    pub fn in_words(&self) -> String {
        let conditions = match self {
            Self::Faces(conditions) => conditions,
            Self::Gradient(gradient) => {
                return format!(
                    "head = -{} on all faces; all other edges closed",
                    AXES[gradient.axis]
                );
            }
        };
        let mut parts = Vec::new();
        for (condition, face) in conditions.faces.iter().zip(FACE_NAMES) {
            match *condition {
                FaceCondition::Closed => (),
                FaceCondition::Head(head) => parts.push(format!("head {} on {face}", Short(head))),
                FaceCondition::Flux(flux) => parts.push(format!("flux {} on {face}", Short(flux))),
            }
        }
        if conditions.source != 0.0 {
            parts.push(format!("source {}", Short(conditions.source)));
        }
        if parts.is_empty() {
            return "all edges closed".into();
        }
        parts.join(", ") + "; all other edges closed"
    }
}
