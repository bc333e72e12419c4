//! The size of elements and cells along a trace, which falls towards its ends.
//!
//! The flux has a square-root singularity there. With this grading the error of the flow still falls
//! as the square of the fineness.

use super::sizing::piece_count;

/// At fineness 1, the element at an end has at most these shares of the length and of the size.
const TIP_OVER_LENGTH: f64 = 0.06;
const TIP_OVER_SIZE: f64 = 0.25;
/// And elements grow by this much for each unit of distance.
const SLOPE: f64 = 0.45;
/// Beyond this, a lattice would step over a tip.
const STEEPEST: f64 = 0.8;
/// In normalised coordinates. A smaller element would be lost in their rounding.
const SMALLEST_ELEMENT: f64 = 1e-10;
/// With fewer, the elements could not tell the fluxes of two cells apart.
const ELEMENTS_PER_CELL: f64 = 2.0;

/// How fine a patch or a trace is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level {
    /// Of the elements far from any end.
    pub size: f64,
    /// 1 is the default of a large network. The grading is this many times gentler, and reaches deeper.
    pub fineness: f64,
}

impl Level {
    pub fn refined(self, factor: f64) -> Self {
        Self {
            size: self.size / factor,
            fineness: self.fineness * factor,
        }
    }

    pub fn at_least(self, other: Self) -> Self {
        Self {
            size: self.size.min(other.size),
            fineness: self.fineness.max(other.fineness),
        }
    }

    pub fn slope(self) -> f64 {
        (SLOPE / self.fineness).min(STEEPEST)
    }
}

/// Element sizes along a segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    pub tip: f64,
    slope: f64,
    cap: f64,
    length: f64,
}

impl Law {
    pub fn new(level: Level, length: f64) -> Self {
        let cap = level
            .size
            .min(length / ELEMENTS_PER_CELL)
            .max(SMALLEST_ELEMENT);
        let tip = (TIP_OVER_LENGTH * length / level.fineness).min(TIP_OVER_SIZE * level.size);
        Self {
            tip: (tip / level.fineness).clamp(SMALLEST_ELEMENT, cap),
            slope: level.slope(),
            cap,
            length,
        }
    }

    /// `position` is from 0 to the length.
    #[inline]
    pub fn size_at(&self, position: f64) -> f64 {
        let from_end = position.min(self.length - position).max(0.0);
        (self.tip + self.slope * from_end).min(self.cap)
    }

    /// The distance from an end at which the size stops growing, and the elements up to there.
    fn knee(&self) -> [f64; 2] {
        let distance = ((self.cap - self.tip) / self.slope).min(self.length / 2.0);
        [
            distance,
            (self.slope * distance / self.tip).ln_1p() / self.slope,
        ]
    }

    pub fn elements(&self) -> f64 {
        let [distance, graded] = self.knee();
        2.0 * graded + (self.length - 2.0 * distance) / self.cap
    }

    pub fn cells(&self) -> usize {
        piece_count(self.elements(), ELEMENTS_PER_CELL)
    }

    /// The ends and the middle of each cell, in their order.
    pub fn half_cell_ends(&self) -> Vec<f64> {
        let [distance, graded] = self.knee();
        let after = |elements: f64| {
            if elements <= graded {
                self.tip * (self.slope * elements).exp_m1() / self.slope
            } else {
                distance + (elements - graded) * self.cap
            }
        };

        let cells = self.cells();
        let per_cell = self.elements() / cells as f64;
        let mut ends = Vec::with_capacity(2 * cells + 1);
        ends.push(0.0);
        for cell in 1..=cells {
            let end = if 2 * cell <= cells {
                after(cell as f64 * per_cell)
            } else {
                self.length - after((cells - cell) as f64 * per_cell)
            };
            ends.push((ends[ends.len() - 1] + end) / 2.0);
            ends.push(end);
        }
        ends
    }
}
