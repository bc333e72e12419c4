//! Seeded random networks as field data describe them: sets of fractures in a box.

use std::f64::consts::{PI, TAU};

use super::generator::{clipped_polygons, random_octagon};
use super::network::{Domain, Network};
use super::patch::Patch;
use super::plane::Plane;
use super::space::{Point, along, cross, minus, times, unit};
use crate::error::{Result, fail};
use crate::random::Random;

const MOST_FRACTURES: usize = 10_000_000;
/// An octagon of this radius has the area of the unit disc: √(π / 2√2).
const EQUAL_AREA: f64 = 1.053_907_365_255_405_9;
/// Radii of a lognormal law are drawn within this many deviations.
const WIDEST_DEVIATION: f64 = 4.0;
/// A face can shave off a piece that is too thin to count as a fracture.
const SLIVER_OF_BOX: f64 = 1e-5;
const SLIVER_OF_RADIUS: f64 = 0.02;

/// Of the radii of discs with the fractures' areas.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SizeLaw {
    /// The density of a radius r goes as r to the minus `exponent`.
    Power {
        exponent: f64,
        least: f64,
        most: f64,
    },
    /// `deviation` is that of ln r; 0 makes them all alike.
    Lognormal { median: f64, deviation: f64 },
}

/// Start from [`FractureSet::new`]. Angles are in degrees, with x to the east, y to the north and z up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FractureSet {
    /// The area of fractures for each unit of volume.
    pub p32: f64,
    pub sizes: SizeLaw,
    /// Of the mean pole: clockwise from north, and down from the horizontal.
    pub trend: f64,
    pub plunge: f64,
    /// Fisher's κ; 0 for any orientation alike.
    pub concentration: f64,
    /// T = `transmissivity` · r^`size_power` · 10^(`spread` · a standard normal number)
    pub transmissivity: f64,
    pub size_power: f64,
    pub spread: f64,
}

fn standard_normal(random: &mut Random) -> f64 {
    let radius = (-2.0 * (1.0 - random.between(0.0, 1.0)).ln()).sqrt();
    radius * random.between(0.0, TAU).cos()
}

impl SizeLaw {
    fn range(self) -> [f64; 2] {
        match self {
            Self::Power { least, most, .. } => [least, most],
            Self::Lognormal { median, deviation } => {
                [-1.0, 1.0].map(|side| median * (side * WIDEST_DEVIATION * deviation).exp())
            }
        }
    }

    /// The radius at this share of its logarithm's range.
    fn radius_at(self, share: f64) -> f64 {
        let [least, most] = self.range();
        least * (most / least).powf(share)
    }

    /// The density of that logarithm there, up to a factor.
    fn density_at(self, share: f64) -> f64 {
        match self {
            Self::Power {
                exponent, least, ..
            } => (self.radius_at(share) / least).powf(1.0 - exponent),
            Self::Lognormal { .. } => {
                (-(WIDEST_DEVIATION * (2.0 * share - 1.0)).powi(2) / 2.0).exp()
            }
        }
    }
}

/// The radii of the fractures that are near enough to reach into a box. Large ones come from further away.
struct NearbyRadii {
    law: SizeLaw,
    /// The chances of the bins up to each, up to a factor.
    sums: Vec<f64>,
}

impl NearbyRadii {
    const BINS: usize = 4096;

    fn new(law: SizeLaw, extents: Point) -> Self {
        let mut sums = Vec::with_capacity(Self::BINS);
        let mut sum = 0.0;
        for bin in 0..Self::BINS {
            let share = (bin as f64 + 0.5) / Self::BINS as f64;
            let margins = 2.0 * EQUAL_AREA * law.radius_at(share);
            let widening: f64 = extents
                .iter()
                .map(|extent| 1.0 + margins / extent)
                .product();
            sum += law.density_at(share) * widening;
            sums.push(sum);
        }
        Self { law, sums }
    }

    fn draw(&self, random: &mut Random) -> f64 {
        let drawn = random.between(0.0, self.sums[Self::BINS - 1]);
        let bin = self.sums.partition_point(|&sum| sum <= drawn);
        self.law
            .radius_at((bin as f64 + random.between(0.0, 1.0)) / Self::BINS as f64)
    }
}

impl FractureSet {
    /// With any orientation, and a transmissivity of 1.
    pub fn new(p32: f64, sizes: SizeLaw) -> Self {
        Self {
            p32,
            sizes,
            trend: 0.0,
            plunge: 90.0,
            concentration: 0.0,
            transmissivity: 1.0,
            size_power: 0.0,
            spread: 0.0,
        }
    }

    /// Its pole has Fisher's distribution.
    fn random_plane(&self, random: &mut Random, origin: Point) -> Plane {
        let share = random.between(0.0, 1.0);
        let kappa = self.concentration;
        let mut cosine = 1.0 - 2.0 * share;
        if kappa > 0.0 {
            cosine = (1.0 + (share * (-2.0 * kappa).exp_m1()).ln_1p() / kappa).max(-1.0);
        }
        let (east, north) = self.trend.to_radians().sin_cos();
        let (down, level) = self.plunge.to_radians().sin_cos();
        let mean = [east * level, north * level, -down];
        let strike = [north, -east, 0.0];

        let (sine_around, cosine_around) = random.between(0.0, TAU).sin_cos();
        let aside = along(
            times(strike, cosine_around),
            sine_around,
            cross(mean, strike),
        );
        let normal = along(times(mean, cosine), (1.0 - cosine * cosine).sqrt(), aside);
        let first_axis = unit(cross(mean, aside));
        Plane {
            origin,
            axes: [first_axis, cross(normal, first_axis)],
            normal,
        }
    }

    /// A fracture and its transmissivity. Its centre is uniform in the box and as far around it as it
    /// could reach in from, so the intensity does not fall towards the faces.
    fn draw(&self, random: &mut Random, radius: f64, extents: Point) -> (Patch, f64) {
        let reach = EQUAL_AREA * radius;
        let origin = extents.map(|extent| random.between(-reach, extent + reach));
        let plane = self.random_plane(random, origin);
        let patch = Patch::exact(plane, random_octagon(random, reach), reach);
        let scatter = 10f64.powf(self.spread * standard_normal(random));
        (
            patch,
            self.transmissivity * radius.powf(self.size_power) * scatter,
        )
    }
}

/// Regular octagons, clipped to the `domain`. Each set gets fractures until its area in there is
/// nearest to its intensity.
pub fn network_of_sets(sets: &[FractureSet], domain: Domain, seed: u64) -> Result<Network> {
    Ok(network_and_sets(sets, domain, seed)?.0)
}

/// The same, with the index in `sets` of each fracture.
pub fn network_and_sets(
    sets: &[FractureSet],
    domain: Domain,
    seed: u64,
) -> Result<(Network, Vec<usize>)> {
    /// Draws that miss the box, for each that may hit it.
    const MOST_MISSES: usize = 10;

    // About its own corner, so that a far origin costs no digits.
    let extents = minus(domain.high, domain.low);
    let local = Domain {
        low: [0.0; 3],
        high: extents,
    };
    let longest = extents.into_iter().fold(0.0, f64::max);
    let mut fractures = Vec::new();
    let mut memberships = Vec::new();
    let mut number = 0;
    for (index, set) in sets.iter().enumerate() {
        let mut random = Random::new(seed.wrapping_add((index as u64) << 32));
        let mut missing_area = set.p32 * extents.iter().product::<f64>();
        let radii = NearbyRadii::new(set.sizes, extents);
        let least_count = missing_area / (PI * set.sizes.range()[1].powi(2));
        let mut draws = 0..MOST_MISSES * MOST_FRACTURES;
        while missing_area > 0.0 {
            if least_count.max(number as f64) >= MOST_FRACTURES as f64 || draws.next().is_none() {
                fail!(
                    OutOfRange,
                    "set {} needs over {MOST_FRACTURES} fractures, or has some that are far larger \
                     than the box; lower its p32, or narrow its radii",
                    index + 1
                );
            }
            let radius = radii.draw(&mut random);
            let (whole, transmissivity) = set.draw(&mut random, radius, extents);
            let mut pieces = whole.clipped(&local);
            let least_width = (SLIVER_OF_BOX * longest).min(SLIVER_OF_RADIUS * radius);
            pieces.retain(|piece| piece.area() > least_width * piece.perimeter());
            let area: f64 = pieces.iter().map(Patch::area).sum();
            if area > 2.0 * missing_area {
                break;
            }
            missing_area -= area;
            number += usize::from(!pieces.is_empty());
            fractures.extend(clipped_polygons(&pieces, &local, transmissivity, number));
        }
        memberships.resize(fractures.len(), index);
    }

    for vertex in fractures
        .iter_mut()
        .flat_map(|polygon| &mut polygon.vertices)
    {
        *vertex = along(domain.low, 1.0, *vertex);
    }
    let network = Network {
        name: format!("generated with seed {seed}"),
        fractures,
        domain: Some(domain),
        tolerance: None,
    };
    Ok((network, memberships))
}
