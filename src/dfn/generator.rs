//! Seeded random networks in the unit cube.

use std::f64::consts::TAU;

use super::network::{Domain, Network, Polygon, isotropic};
use super::patch::Patch;
use super::plane::Plane;
use super::space::{Flat, Point, cross, unit};
use crate::random::Random;

const CORNERS: usize = 8;
/// From one corner to the next, seen from the centre.
const CORNER_ANGLE: f64 = TAU / CORNERS as f64;
/// The fractures that the cube's faces cut lose traces, which this much growth for each unit of
/// radius makes up.
const GROWTH_FOR_FACES: f64 = 2.3;
/// Nearer than this to a size exponent of 1, the power law's formula tends to 0/0.
const LOGARITHMIC_WITHIN: f64 = 1e-9;

/// Regular octagons with uniform centres and orientations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    pub count: usize,
    pub seed: u64,
    /// The density of a radius r goes as r to the minus this.
    pub size_exponent: f64,
    /// The largest radius over the smallest.
    pub size_ratio: f64,
    /// The orders of magnitude that the transmissivities span, evenly on a logarithmic scale and
    /// around 1.
    pub spread: f64,
    /// The mean number of traces on a fracture, which sets their size.
    pub traces_per_fracture: f64,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            count: 200,
            seed: 1,
            size_exponent: 2.5,
            size_ratio: 3.0,
            spread: 0.0,
            traces_per_fracture: 6.0,
        }
    }
}

impl Generator {
    /// The polygons come clipped, so that a file of them needs no box.
    pub fn network(&self) -> Network {
        // The order of the draws defines the network of a seed.
        let mut random = Random::new(self.seed);
        let relative_radii: Vec<f64> = (0..self.count)
            .map(|_| self.relative_radius(random.between(0.0, 1.0)))
            .collect();
        let scale = self.radius_scale(&relative_radii);

        let mut fractures = Vec::new();
        for (index, relative_radius) in relative_radii.iter().enumerate() {
            let plane = random_plane(&mut random);
            let ring = random_octagon(&mut random, relative_radius * scale);
            let magnitude = self.spread * random.between(-0.5, 0.5);
            let pieces = Patch::exact(plane, ring, 1.0).clipped(&Domain::UNIT_CUBE);
            fractures.extend(clipped_polygons(
                &pieces,
                &Domain::UNIT_CUBE,
                10f64.powf(magnitude),
                index + 1,
            ));
        }

        Network {
            name: format!("generated with seed {}", self.seed),
            fractures,
            domain: None,
            tolerance: None,
        }
    }

    /// The radius, over the smallest, that this share of the fractures stays below.
    fn relative_radius(&self, share: f64) -> f64 {
        let power = 1.0 - self.size_exponent;
        if power.abs() < LOGARITHMIC_WITHIN {
            return self.size_ratio.powf(share);
        }
        let range = self.size_ratio.powf(power) - 1.0;
        (1.0 + share * range).powf(1.0 / power)
    }

    /// The factor on the radii that gives the wanted number of traces.
    fn radius_scale(&self, radii: &[f64]) -> f64 {
        let count = self.count as f64;
        let mean_radius = radii.iter().sum::<f64>() / count;
        let mean_square = radii.iter().map(|radius| radius.powi(2)).sum::<f64>() / count;

        let corners = CORNERS as f64;
        let area = corners * CORNER_ANGLE.sin() / 2.0 * mean_square;
        let perimeter = 2.0 * corners * (CORNER_ANGLE / 2.0).sin() * mean_radius;

        // Two convex plates of random orientation meet if their centres are within a volume
        // (A₁P₂ + A₂P₁)/4.
        let without_faces = (2.0 * self.traces_per_fracture / (count * area * perimeter)).cbrt();
        let growth = 1.0 + GROWTH_FOR_FACES * without_faces * mean_radius;
        without_faces * growth.cbrt()
    }
}

/// Its origin is uniform in the cube, and its normal on the sphere.
fn random_plane(random: &mut Random) -> Plane {
    let origin = std::array::from_fn(|_| random.between(0.0, 1.0));
    let height = random.between(-1.0, 1.0);
    let azimuth = random.between(0.0, TAU);

    let across = (1.0 - height * height).sqrt();
    let normal = [across * azimuth.cos(), across * azimuth.sin(), height];
    let strike = [-azimuth.sin(), azimuth.cos(), 0.0];
    Plane {
        origin,
        axes: [strike, unit(cross(normal, strike))],
        normal,
    }
}

/// A regular octagon around the origin, turned by a random angle.
pub(super) fn random_octagon(random: &mut Random, radius: f64) -> Vec<Flat> {
    let phase = random.between(0.0, TAU);
    (0..CORNERS)
        .map(|corner| phase + CORNER_ANGLE * corner as f64)
        .map(|angle| [radius * angle.cos(), radius * angle.sin()])
        .collect()
}

/// The polygons of `pieces` that are clipped to `domain`. Rounding can leave a vertex just outside.
pub(super) fn clipped_polygons(
    pieces: &[Patch],
    domain: &Domain,
    transmissivity: f64,
    number: usize,
) -> impl Iterator<Item = Polygon> {
    let clamp = |vertex: Point| {
        std::array::from_fn(|axis| vertex[axis].clamp(domain.low[axis], domain.high[axis]))
    };
    pieces.iter().map(move |piece| Polygon {
        vertices: piece.vertices().map(clamp).collect(),
        transmissivity: isotropic(transmissivity),
        number,
        line: 0,
    })
}
