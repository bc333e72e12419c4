//! Seeded random networks in the unit cube.

use std::f64::consts::TAU;

use super::network::{Domain, Network, Polygon, isotropic};
use super::patch::Patch;
use super::space::{Plane, cross, unit};
use crate::random::Random;

const CORNERS: usize = 8;
/// The fractures that the cube's faces cut lose traces, which this much growth for each unit of radius makes up.
const GROWTH_FOR_FACES: f64 = 2.3;

/// Regular octagons with uniform centres and orientations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    pub count: usize,
    pub seed: u64,
    /// The density of a radius r goes as r to the minus this.
    pub size_exponent: f64,
    /// The largest radius over the smallest.
    pub size_ratio: f64,
    /// The orders of magnitude that the transmissivities span, evenly on a logarithmic scale and around 1.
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
    fn relative_radius(&self, share: f64) -> f64 {
        let power = 1.0 - self.size_exponent;
        if power.abs() < 1e-9 {
            self.size_ratio.powf(share)
        } else {
            (1.0 + share * (self.size_ratio.powf(power) - 1.0)).powf(1.0 / power)
        }
    }

    /// The polygons come clipped, so that a file of them needs no box.
    pub fn network(&self) -> Network {
        let (mut random, count) = (Random::new(self.seed), self.count as f64);
        let radii: Vec<f64> = (0..self.count)
            .map(|_| self.relative_radius(random.between(0.0, 1.0)))
            .collect();
        // Two convex plates of random orientation meet if their centres are within a volume (A₁P₂ + A₂P₁)/4.
        let mean = |power: i32| radii.iter().map(|radius| radius.powi(power)).sum::<f64>() / count;
        let (corners, angle) = (CORNERS as f64, TAU / CORNERS as f64);
        let (area, perimeter) = (
            corners * angle.sin() / 2.0 * mean(2),
            2.0 * corners * (angle / 2.0).sin() * mean(1),
        );
        let scale = (2.0 * self.traces_per_fracture / (count * area * perimeter)).cbrt();
        let scale = scale * (1.0 + GROWTH_FOR_FACES * scale * mean(1)).cbrt();

        let (cube, mut fractures) = (
            Domain {
                low: [0.0; 3],
                high: [1.0; 3],
            },
            Vec::new(),
        );
        for (index, radius) in radii.iter().map(|radius| radius * scale).enumerate() {
            let (origin, height, turn) = (
                [(); 3].map(|()| random.between(0.0, 1.0)),
                random.between(-1.0, 1.0),
                random.between(0.0, TAU),
            );
            let (across, phase) = ((1.0 - height * height).sqrt(), random.between(0.0, TAU));
            let (normal, first) = (
                [across * turn.cos(), across * turn.sin(), height],
                [-turn.sin(), turn.cos(), 0.0],
            );
            let plane = Plane {
                origin,
                axes: [first, unit(cross(normal, first))],
                normal,
            };
            let ring = (0..CORNERS)
                .map(|corner| phase + angle * corner as f64)
                .map(|at| [radius * at.cos(), radius * at.sin()])
                .collect();
            let transmissivity = isotropic(10f64.powf(self.spread * random.between(-0.5, 0.5)));
            for piece in (Patch {
                fracture: index,
                plane,
                ring,
                tolerance: 1e-12,
                transmissivity: Default::default(),
            })
            .clipped(&cube)
            {
                let vertices = piece
                    .vertices()
                    .map(|vertex| vertex.map(|coordinate| coordinate.clamp(0.0, 1.0)))
                    .collect();
                fractures.push(Polygon {
                    vertices,
                    transmissivity,
                    number: index + 1,
                    line: 0,
                });
            }
        }
        Network {
            name: format!("generated with seed {}", self.seed),
            fractures,
            domain: None,
            tolerance: None,
        }
    }
}
