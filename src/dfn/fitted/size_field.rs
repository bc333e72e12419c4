//! The size of the elements at each point of a patch.

use crate::dfn::law::{Law, Level};
use crate::dfn::mesh::jitter;
use crate::dfn::sizing::piece_count;
use crate::dfn::space::{Flat, between, dot, minus, times};

/// A segment that no free node may come near. With a law, elements grow away from it.
#[derive(Clone, Copy)]
pub(super) struct Feature {
    start: Flat,
    direction: Flat,
    length: f64,
    law: Option<Law>,
    pub is_edge: bool,
}

/// A point as a feature sees it.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    pub distance: f64,
    /// The size that the feature allows there.
    pub size: f64,
}

impl Feature {
    pub fn new([start, end]: [Flat; 2], law: Option<Law>, is_edge: bool) -> Self {
        let span = minus(end, start);
        let length = dot(span, span).sqrt();
        Self {
            start,
            direction: if length > 0.0 {
                times(span, 1.0 / length)
            } else {
                [1.0, 0.0]
            },
            length,
            law,
            is_edge,
        }
    }
}

pub(super) struct SizeField {
    pub features: Vec<Feature>,
    pub largest: f64,
    slope: f64,
}

impl SizeField {
    pub fn new(level: Level, features: Vec<Feature>) -> Self {
        Self {
            features,
            largest: level.size,
            slope: level.slope(),
        }
    }

    #[inline]
    pub fn sight(&self, feature: &Feature, point: Flat) -> Sight {
        let offset = minus(point, feature.start);
        let position = dot(offset, feature.direction).max(0.0).min(feature.length);
        let away = minus(offset, times(feature.direction, position));
        let distance = dot(away, away).sqrt();
        let size = match &feature.law {
            Some(law) => law.size_at(position) + self.slope * distance,
            None => self.largest,
        };
        Sight { distance, size }
    }

    /// Whether a feature can make the size less than `size` at a point that is `distance` from it.
    #[inline]
    pub fn can_undercut(&self, feature: &Feature, distance: f64, size: f64) -> bool {
        let least = |law: Law| law.tip + self.slope * distance.max(0.0);
        feature.law.is_some_and(|law| least(law) < size)
    }

    /// The shares of the way from `a` to `b` at which nodes are to lie, without those two. They
    /// will count from `first_node`.
    pub fn divide(&self, [a, b]: [Flat; 2], first_node: usize, shares: &mut Vec<f64>) {
        /// The size is sampled this often in each element.
        const SAMPLES: f64 = 2.0;

        let span = minus(b, a);
        let length = dot(span, span).sqrt();
        let point_at = |position: f64| between(a, b, position / length);
        let middle = point_at(length / 2.0);
        let is_near = |feature: &&Feature| {
            let distance = self.sight(feature, middle).distance - length / 2.0;
            self.can_undercut(feature, distance, self.largest)
        };
        let near: Vec<&Feature> = self.features.iter().filter(is_near).collect();
        let size_at = |position: f64| {
            let point = point_at(position);
            let sizes = near.iter().map(|feature| self.sight(feature, point).size);
            sizes.fold(self.largest, f64::min)
        };

        // Each sample has its position, and the elements up to there.
        let mut samples = vec![[0.0; 2]];
        let mut position = 0.0;
        let mut elements = 0.0;
        let mut size = size_at(0.0);
        while position < length {
            let next = (position + size / SAMPLES).min(length);
            let next_size = size_at(next);
            elements += 2.0 * (next - position) / (size + next_size);
            position = next;
            size = next_size;
            samples.push([position, elements]);
        }

        shares.clear();
        let pieces = piece_count(elements, 1.0);
        let mut sample = 0;
        for piece in 1..pieces {
            let wanted = (piece as f64 + jitter(first_node + piece)) * elements / pieces as f64;
            while samples[sample + 1][1] < wanted {
                sample += 1;
            }
            let [from, before] = samples[sample];
            let [to, after] = samples[sample + 1];
            shares.push((from + (to - from) * (wanted - before) / (after - before)) / length);
        }
    }
}
