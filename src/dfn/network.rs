//! A network as a file or a program describes it.

use super::space::Point;

/// A symmetric tensor in the file's axes. Only its part in the fracture's plane matters.
pub type Tensor = [[f64; 3]; 3];

pub fn isotropic(transmissivity: f64) -> Tensor {
    std::array::from_fn(|row| {
        std::array::from_fn(|column| if row == column { transmissivity } else { 0.0 })
    })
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
    /// From `xmin, ymin, zmin, xmax, ymax, zmax`; none unless each minimum is below its maximum.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let &[low, high] = numbers.as_chunks::<3>().0 else {
            return None;
        };
        (numbers.len() == 6
            && (0..3).all(|axis| low[axis] < high[axis] && (high[axis] - low[axis]).is_finite()))
        .then_some(Self { low, high })
    }

    pub fn extent(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    /// The coordinate of a face. Faces count `xmin, xmax, ymin, ymax, zmin, zmax`.
    pub fn face(&self, face: usize) -> f64 {
        [self.low, self.high][face % 2][face / 2]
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
    /// The power of ten that the coordinates have been rounded to, if they look so: all are multiples of it, and
    /// many use its digit. A few such digits are more likely meant, as in 0.50001.
    pub(super) fn rounding(&self) -> Option<f64> {
        let coordinates = || {
            self.fractures
                .iter()
                .flat_map(|polygon| polygon.vertices.as_flattened())
        };
        let is_multiple = |value: f64, step: f64| {
            (value - step * (value / step).round()).abs() <= 4.0 * f64::EPSILON * value.abs()
        };
        let largest = coordinates().fold(0.0, |most: f64, value| most.max(value.abs()));
        let mut steps = (-15..=9)
            .rev()
            .map(|power| 10f64.powi(power))
            .filter(|step| (1e-13 * largest..largest).contains(step));
        let step = steps.find(|&step| coordinates().all(|&value| is_multiple(value, step)))?;
        (4 * coordinates()
            .filter(|&&value| !is_multiple(value, 10.0 * step))
            .count()
            >= coordinates().count())
        .then_some(step)
    }
}
