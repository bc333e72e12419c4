//! A network as a file or a program describes it.

use super::space::{BoundingBox, Point};

/// A symmetric tensor in the file's axes. Only its part in the fracture's plane matters.
pub type Tensor = [[f64; 3]; 3];

/// The tensor of a transmissivity that is the same in every direction.
pub fn isotropic(transmissivity: f64) -> Tensor {
    [
        [transmissivity, 0.0, 0.0],
        [0.0, transmissivity, 0.0],
        [0.0, 0.0, transmissivity],
    ]
}

/// One fracture: a simple planar polygon, wound either way.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub vertices: Vec<Point>,
    pub transmissivity: Tensor,
    /// The number that messages and the output know it by.
    pub number: usize,
    /// Its line in the file; 0 if it has none.
    pub line: usize,
}

impl Polygon {
    /// Whether it lets no water through, so that it is dropped.
    pub fn is_sealed(&self) -> bool {
        self.transmissivity == isotropic(0.0)
    }

    /// Its name in a message.
    pub fn name(&self) -> String {
        if self.line == 0 {
            format!("fracture {}", self.number)
        } else {
            format!("fracture {} (line {})", self.number, self.line)
        }
    }
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Domain {
    pub low: Point,
    pub high: Point,
}

impl Domain {
    /// That of generated networks, unless another is given.
    pub const UNIT_CUBE: Self = Self {
        low: [0.0; 3],
        high: [1.0; 3],
    };

    /// From `xmin, ymin, zmin, xmax, ymax, zmax`; none unless each minimum is below its maximum.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&[low, high], []) = numbers.as_chunks::<3>() else {
            return None;
        };
        let domain = Self { low, high };
        let is_proper = |axis: usize| low[axis] < high[axis] && domain.extent(axis).is_finite();
        (0..3).all(is_proper).then_some(domain)
    }

    pub fn extent(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    /// The coordinate of a face. Faces count `xmin, xmax, ymin, ymax, zmin, zmax`.
    pub fn face(&self, face: usize) -> f64 {
        let axis = face / 2;
        let corner = [self.low, self.high][face % 2];
        corner[axis]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// Its name in messages: the file's, if it has one.
    pub name: String,
    pub fractures: Vec<Polygon>,
    /// None for the bounding box.
    pub domain: Option<Domain>,
    /// Points closer than this count as one. None has it worked out from the size and the digits.
    pub tolerance: Option<f64>,
}

impl Network {
    /// The smallest box around all fractures.
    pub fn bounding_box(&self) -> Domain {
        let polygons = self.fractures.iter();
        let vertices = polygons.flat_map(|polygon| polygon.vertices.iter().copied());
        let BoundingBox { low, high } = BoundingBox::around(vertices);
        Domain { low, high }
    }
}
