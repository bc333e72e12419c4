//! Shape functions on a tetrahedron, and the integrals of their products.

use super::geometry::{Point, Shape, combination, cross, dot};
use super::mesh::Site;
use crate::problems::material::coupling;

/// The factor of the mass term beside curl curl: eddy currents that reach a tenth into the cube.
const EDDY_MASS: f64 = 100.0;

/// Barycentric coordinates.
type Place = [f64; 4];

const CENTRE: [Place; 1] = [[0.25; 4]];
/// The rule of four points with equal weights, which is exact for quadratics.
pub const GAUSS_POINTS: [Place; 4] = {
    const FAR: f64 = 0.138_196_601_125_010_5;
    const NEAR: f64 = 1.0 - 3.0 * FAR;
    [
        [NEAR, FAR, FAR, FAR],
        [FAR, NEAR, FAR, FAR],
        [FAR, FAR, NEAR, FAR],
        [FAR, FAR, FAR, NEAR],
    ]
};

/// A shape function, by the corners at the ends of its edge. That of a vertex has its corner twice.
pub type Ends = [usize; 2];

/// The vertices, and then the edges.
const FUNCTIONS: [Ends; 10] = [
    [0, 0],
    [1, 1],
    [2, 2],
    [3, 3],
    [0, 1],
    [0, 2],
    [0, 3],
    [1, 2],
    [1, 3],
    [2, 3],
];

/// What couples two nodes. A scalar form uses the first entry alone.
pub type Block = [[f64; 3]; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    Linear,
    Quadratic,
    /// Nédélec's of the lowest order.
    Edges,
}

impl Space {
    pub fn functions(self) -> &'static [Ends] {
        match self {
            Self::Linear => &FUNCTIONS[..4],
            Self::Quadratic => &FUNCTIONS,
            Self::Edges => &FUNCTIONS[4..],
        }
    }

    pub fn has_node_at(self, site: Site) -> bool {
        let is_vertex = site.iter().all(|place| place.is_multiple_of(2));
        match self {
            Self::Linear => is_vertex,
            Self::Quadratic => true,
            Self::Edges => !is_vertex,
        }
    }

    /// The mean of a scalar shape function over its tetrahedron.
    pub fn mean(self, [a, b]: Ends) -> f64 {
        match self {
            Self::Quadratic if a == b => -1.0 / 20.0,
            Self::Quadratic => 1.0 / 5.0,
            _ => 1.0 / 4.0,
        }
    }

    /// Of a scalar shape function.
    fn gradient(self, shape: &Shape, [a, b]: Ends, place: Place) -> Point {
        let gradients = &shape.gradients;
        match self {
            Self::Quadratic if a == b => gradients[a].map(|part| (4.0 * place[a] - 1.0) * part),
            Self::Quadratic => {
                combination(4.0 * place[a], gradients[b], 4.0 * place[b], gradients[a])
            }
            _ => gradients[a],
        }
    }
}

pub fn edge_function(shape: &Shape, [a, b]: Ends, place: Place) -> Point {
    combination(place[a], shape.gradients[b], -place[b], shape.gradients[a])
}

pub fn edge_curl(shape: &Shape, [a, b]: Ends) -> Point {
    cross(shape.gradients[a], shape.gradients[b]).map(|part| 2.0 * part)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Diffusion,
    Elasticity,
    /// With a mass term, on [`Space::Edges`].
    CurlCurl,
    /// On [`Space::Linear`].
    Mass,
}

impl Form {
    pub fn unknowns_per_node(self) -> usize {
        if self == Self::Elasticity { 3 } else { 1 }
    }

    /// Adds `factor` times a block of the element matrix to `sum`.
    pub fn integrate(
        self,
        space: Space,
        shape: &Shape,
        [test, trial]: [Ends; 2],
        factor: f64,
        sum: &mut Block,
    ) {
        let is_constant = space == Space::Linear && self != Self::Mass;
        let places: &[Place] = if is_constant { &CENTRE } else { &GAUSS_POINTS };
        let weight = factor * shape.volume / places.len() as f64;

        for &place in places {
            let gradient = |function| space.gradient(shape, function, place);
            match self {
                Self::Diffusion => sum[0][0] += weight * dot(gradient(test), gradient(trial)),
                Self::Elasticity => add_elastic(weight, gradient(test), gradient(trial), sum),
                Self::CurlCurl => {
                    let field = |function| edge_function(shape, function, place);
                    let curls = dot(edge_curl(shape, test), edge_curl(shape, trial));
                    sum[0][0] += weight * (curls + EDDY_MASS * dot(field(test), field(trial)));
                }
                Self::Mass => sum[0][0] += weight * (place[test[0]] * place[trial[0]]),
            }
        }
    }
}

fn add_elastic(weight: f64, test: Point, trial: Point, sum: &mut Block) {
    for (i, row) in sum.iter_mut().enumerate() {
        for (j, entry) in row.iter_mut().enumerate() {
            *entry += weight * coupling(test, i, trial, j);
        }
    }
}
