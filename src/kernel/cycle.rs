//! The two halves of a cycle on the packed matrix. Each is one wavefront, with the maps between the
//! levels fused into it.

use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};
use std::sync::Mutex;

use super::lanes::Real;
use super::level_maps::LevelMaps;
use super::numbering::Numbering;
use super::packed::Packed;
use super::scaling::Scaling;
use super::storage::Storage;
use super::wavefront::{Hook, Pointwise};
use super::workspace::Workspace;
use crate::coarse::{Aggregates, Basis};
use crate::error::Result;
use crate::machine::{large_copy, large_zeros};
use crate::polynomial::chebyshev::{Chebyshev, Step};

/// r − A s, as a step.
const RESIDUAL: Step = Step {
    current: 0.0,
    older: 0.0,
    residual: 1.0,
};

/// Double precision only beside exact entries.
enum Maps {
    Single(LevelMaps<f32>),
    Double(LevelMaps<f64>),
}

macro_rules! with_maps {
    ($maps:expr, $name:ident => $body:expr) => {
        match $maps {
            Maps::Single($name) => $body,
            Maps::Double($name) => $body,
        }
    };
}

/// What one thread has summed.
struct Sums {
    energy: f64,
    coarse: Vec<f64>,
}

/// An address that the threads of a wavefront share.
#[derive(Clone, Copy)]
struct Shared<T>(*mut T);

// SAFETY: each thread touches only the values of its own chunks.
unsafe impl<T> Sync for Shared<T> {}

impl<T> Shared<T> {
    fn at(&self, offset: usize) -> *mut T {
        self.0.wrapping_add(offset)
    }
}

/// One level's link to the next.
pub(super) struct Cycle {
    maps: Maps,
    /// A copy of the kernel's, without its lists.
    shape: Numbering,
    sums: Vec<Mutex<Sums>>,
    /// The coarse correction, with a zero for the pinned rows.
    correction: Vec<f64>,
}

/// The arguments of either half.
pub(super) struct Half<'a, T> {
    pub packed: &'a mut Packed,
    pub workspace: &'a mut Workspace<T>,
    pub scaling: &'a Scaling,
    pub smoother: &'a Chebyshev,
    /// The factor on all vectors within the cycle, the coarse ones too.
    pub range: f64,
    pub r: &'a [f64],
}

impl Cycle {
    pub fn new(packed: &Packed, scaling: &Scaling, aggregates: &Aggregates, basis: &Basis) -> Self {
        let numbering = &packed.numbering;
        let maps = match packed.tuning.storage {
            Storage::Double => Maps::Double(LevelMaps::new(numbering, scaling, aggregates, basis)),
            _ => Maps::Single(LevelMaps::new(numbering, scaling, aggregates, basis)),
        };
        let zeros = large_zeros((aggregates.count + 1) * basis.modes);
        let new_sums = |_| {
            Mutex::new(Sums {
                energy: 0.0,
                coarse: large_copy(&zeros),
            })
        };
        Self {
            maps,
            shape: numbering.shape(),
            sums: (0..packed.team.size()).map(new_sums).collect(),
            correction: zeros,
        }
    }

    fn offsets_of(&self, positions: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        self.shape
            .offsets_of(positions.start..positions.end.min(self.shape.nodes))
    }

    fn sums_of(&self, thread: usize) -> std::sync::MutexGuard<'_, Sums> {
        self.sums[thread].lock().expect("no thread panics")
    }

    fn take_correction(&mut self, weight: f64, coarse: &[f64]) {
        for (weighted, value) in self.correction.iter_mut().zip(coarse) {
            *weighted = weight * value;
        }
    }

    fn take_energy(&self) -> f64 {
        (0..self.sums.len())
            .map(|thread| std::mem::take(&mut self.sums_of(thread).energy))
            .sum()
    }

    /// Smooths from zero, and restricts the residual. Returns this rank's share of r · M⁻¹r.
    pub fn descend<T: Real>(&mut self, half: Half<T>, coarse: &mut [f64]) -> Result<f64> {
        let Half {
            packed,
            workspace,
            scaling,
            smoother,
            range,
            r,
        } = half;
        let mut seeded = 0.0;
        if scaling.width > 1 {
            seeded = packed
                .transfer(scaling)
                .import(r, range, &mut workspace.rhs);
        }
        let recurrence = workspace.recurrence(packed);
        let products = smoother.steps.len();
        let rhs = Shared(recurrence.rhs);
        let residual = Shared(recurrence.iterates[(products + 1) % 2]);

        let import: Hook = &|positions, thread| {
            for offsets in self.offsets_of(positions) {
                // SAFETY: these values are of this thread's chunks, which no step has read yet.
                let part = unsafe { from_raw_parts_mut(rhs.at(offsets.start), offsets.len()) };
                self.sums_of(thread).energy +=
                    with_maps!(&self.maps, maps => maps.import(offsets, r, range, part));
            }
        };
        let restrict: Hook = &|positions, thread| {
            for offsets in self.offsets_of(positions) {
                // SAFETY: these values are of this thread's chunks, and final.
                let part = unsafe { from_raw_parts(residual.at(offsets.start), offsets.len()) };
                let coarse = &mut self.sums_of(thread).coarse;
                with_maps!(&self.maps, maps => maps.restrict(offsets, part, coarse));
            }
        };
        let pointwise = Pointwise {
            before: (scaling.width == 1).then_some(import),
            after: Some(restrict),
        };
        let operands = |k: usize| {
            if k < products {
                recurrence.step_from_zero(smoother, k)
            } else {
                recurrence.in_place(RESIDUAL, k)
            }
        };
        // SAFETY: the workspace was made for this kernel and is borrowed throughout.
        unsafe { packed.run(&workspace.schedules, products + 1, pointwise, operands)? };

        coarse.fill(0.0);
        for thread in 0..self.sums.len() {
            let of_thread = &mut self.sums_of(thread).coarse;
            for (sum, term) in coarse.iter_mut().zip(of_thread.iter()) {
                *sum += term;
            }
            of_thread.fill(0.0);
        }
        Ok(seeded + self.take_energy())
    }

    /// Adds `weight` times the prolonged `coarse` to what [`Cycle::descend`] has left, and smooths again.
    /// Returns this rank's share of r · z.
    pub fn ascend<T: Real>(
        &mut self,
        half: Half<T>,
        weight: f64,
        coarse: &[f64],
        z: &mut [f64],
    ) -> Result<f64> {
        let Half {
            packed,
            workspace,
            scaling,
            smoother,
            range,
            r,
        } = half;
        assert_eq!(z.len(), self.shape.rows);
        self.take_correction(weight, coarse);
        let recurrence = workspace.recurrence(packed);
        let first = smoother.steps.len();
        let sweeps = first + 1;
        let rhs = Shared(recurrence.rhs);
        let smoothed = Shared(recurrence.iterates[first % 2]);
        let result = Shared(recurrence.iterates[(first + sweeps) % 2]);
        let output = Shared(z.as_mut_ptr());

        let prolong: Hook = &|positions, _| {
            for offsets in self.offsets_of(positions) {
                // SAFETY: these values are of this thread's chunks, which no step has read yet.
                let part = unsafe { from_raw_parts_mut(smoothed.at(offsets.start), offsets.len()) };
                with_maps!(&self.maps, maps => maps.prolong(offsets, &self.correction, part));
            }
        };
        let export: Hook = &|positions, thread| {
            for offsets in self.offsets_of(positions) {
                // SAFETY: these values and their rows of `z` are of this thread's chunks, and final.
                unsafe {
                    let part = from_raw_parts(result.at(offsets.start), offsets.len());
                    let of_rhs = from_raw_parts(rhs.at(offsets.start), offsets.len());
                    self.sums_of(thread).energy += mixed_dot(of_rhs, part) / range / range;
                    with_maps!(&self.maps, maps => maps.export(offsets, part, range, output.at(0)));
                }
            }
        };
        let pointwise = Pointwise {
            before: Some(prolong),
            after: (scaling.width == 1).then_some(export),
        };
        let first_sweep = Step {
            current: 1.0,
            older: 0.0,
            residual: smoother.start,
        };
        let operands = |k: usize| {
            let step = if k == 0 {
                first_sweep
            } else {
                smoother.steps[k - 1]
            };
            recurrence.in_place(step, first + k)
        };
        // SAFETY: the workspace was made for this kernel and is borrowed throughout.
        unsafe { packed.run(&workspace.schedules, sweeps, pointwise, operands)? };

        if scaling.width > 1 {
            let result = &workspace.iterates[(first + sweeps) % 2];
            return Ok(packed
                .transfer(scaling)
                .export(result, 1.0 / range, z, Some(r)));
        }
        Ok(self.take_energy())
    }
}

/// The maps on whole vectors, which begin at their origins. The scaling is diagonal.
impl Cycle {
    pub fn import_all<T: Real>(&self, r: &[f64], range: f64, vector: &mut [T]) {
        for offsets in self.offsets_of(0..self.shape.nodes) {
            let part = &mut vector[offsets.clone()];
            with_maps!(&self.maps, maps => maps.import(offsets, r, range, part));
        }
    }

    pub fn export_all<T: Real>(&self, vector: &[T], range: f64, z: &mut [f64]) {
        assert_eq!(z.len(), self.shape.rows);
        for offsets in self.offsets_of(0..self.shape.nodes) {
            let part = &vector[offsets.clone()];
            // SAFETY: `z` has the user's rows, and is borrowed here alone.
            unsafe {
                with_maps!(&self.maps, maps => maps.export(offsets, part, range, z.as_mut_ptr()))
            };
        }
    }

    pub fn restrict_all<T: Real>(&self, vector: &[T], coarse: &mut [f64]) {
        let sums = &mut self.sums_of(0).coarse;
        for offsets in self.offsets_of(0..self.shape.nodes) {
            let part = &vector[offsets.clone()];
            with_maps!(&self.maps, maps => maps.restrict(offsets, part, sums));
        }
        coarse.copy_from_slice(&sums[..coarse.len()]);
        sums.fill(0.0);
    }

    pub fn prolong_all<T: Real>(&mut self, weight: f64, coarse: &[f64], vector: &mut [T]) {
        self.take_correction(weight, coarse);
        for offsets in self.offsets_of(0..self.shape.nodes) {
            let part = &mut vector[offsets.clone()];
            with_maps!(&self.maps, maps => maps.prolong(offsets, &self.correction, part));
        }
    }
}

/// The dot product, summed in double precision.
pub(super) fn mixed_dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    const CHAINS: usize = 16;
    crate::machine::vectorised(
        #[inline(always)]
        || {
            let (x_groups, x_rest) = x.as_chunks::<CHAINS>();
            let (y_groups, y_rest) = y.as_chunks::<CHAINS>();
            let mut sums = [0.0; CHAINS];
            for (x, y) in x_groups.iter().zip(y_groups) {
                for lane in 0..CHAINS {
                    sums[lane] += x[lane].into() * y[lane].into();
                }
            }
            for (&x, &y) in x_rest.iter().zip(y_rest) {
                sums[0] += x.into() * y.into();
            }
            sums.iter().sum()
        },
    )
}
