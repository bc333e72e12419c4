//! The Chebyshev recurrence on the packed matrix, with vectors of one precision.

use std::ops::Range;

use super::buffer::Buffer;
use super::chunk_graph::ChunkGraph;
use super::lanes::Real;
use super::packed::Packed;
use super::scaling::Scaling;
use super::schedule::Schedule;

use super::operands::{Factors, Operands};
use super::tiling::Tiling;
use super::wavefront::Pointwise;
use crate::error::Result;
use crate::polynomial::chebyshev::{Chebyshev, Step};

/// The right-hand side and two iterates.
const VECTORS: usize = 3;

/// The vectors of the recurrence, and a schedule for each thread.
pub(super) struct Workspace<T> {
    pub rhs: Buffer<T>,
    /// sₖ is in the one with the parity of k. s₀ is a multiple of `rhs`, and is never stored.
    pub iterates: [Buffer<T>; 2],
    pub schedules: Vec<Schedule>,
}

/// An iterate, as a factor times a stored vector.
pub(super) struct Iterate<V> {
    pub factor: f64,
    pub vector: V,
}

impl<V: Copy> Iterate<V> {
    /// sₖ, given the vectors of a workspace.
    fn number(k: usize, polynomial: &Chebyshev, rhs: V, iterates: [V; 2]) -> Self {
        if k == 0 {
            Self {
                factor: polynomial.start,
                vector: rhs,
            }
        } else {
            Self {
                factor: 1.0,
                vector: iterates[k % 2],
            }
        }
    }
}

/// The origins of a workspace's vectors, from which the operands of each step are made.
#[derive(Clone, Copy)]
pub(super) struct Recurrence<T> {
    pub rhs: *mut T,
    pub iterates: [*mut T; 2],
    /// WᵀAW = unit · (the stored matrix) + shift · I
    unit: f64,
    shift: f64,
}

impl<T: Real> Recurrence<T> {
    fn operands(
        &self,
        step: Step,
        current: Iterate<*mut T>,
        older: Iterate<*mut T>,
        next: *mut T,
    ) -> Operands<T> {
        let on_diagonal = step.current - self.shift * step.residual;
        let factors = Factors {
            product: T::nearest(-step.residual * self.unit * current.factor),
            current: T::nearest(on_diagonal * current.factor),
            older: T::nearest(step.older * older.factor),
            rhs: T::nearest(step.residual),
        };
        Operands {
            current: current.vector,
            older: older.vector,
            rhs: self.rhs,
            next,
            factors,
        }
    }

    /// The step from sₖ to sₖ₊₁ of `polynomial`, which starts from s₋₁ = 0.
    pub fn step_from_zero(&self, polynomial: &Chebyshev, k: usize) -> Operands<T> {
        let iterate = |k: usize| Iterate::number(k, polynomial, self.rhs, self.iterates);
        let older = if k == 0 {
            Iterate {
                factor: 0.0,
                vector: self.rhs,
            }
        } else {
            iterate(k - 1)
        };
        self.operands(
            polynomial.steps[k],
            iterate(k),
            older,
            iterate(k + 1).vector,
        )
    }

    /// A step from the stored iterate with the parity of `k` to the other, which also is the older one.
    pub fn in_place(&self, step: Step, k: usize) -> Operands<T> {
        let stored = |k: usize| Iterate {
            factor: 1.0,
            vector: self.iterates[k % 2],
        };
        // What is not read must not bring in a NaN of an earlier application.
        let older = if step.older == 0.0 {
            stored(k)
        } else {
            stored(k + 1)
        };
        self.operands(step, stored(k), older, stored(k + 1).vector)
    }
}

impl<T: Real> Workspace<T> {
    /// `parts` are the chunks of each thread.
    pub fn new(packed: &Packed, graph: &ChunkGraph, parts: &[Range<usize>]) -> Self {
        let rhs = packed.vector();
        let iterates = [packed.vector(), packed.vector()];

        let chunk_rows = packed.format.chunk_nodes() * packed.numbering.values_per_node();
        let vector_bytes = VECTORS * chunk_rows * size_of::<T>();

        let mut schedules = Vec::with_capacity(parts.len());
        for part in parts {
            let matrix_bytes = packed.matrix_bytes(part.clone()) as f64 / part.len().max(1) as f64;
            let chunk_bytes = matrix_bytes + vector_bytes as f64;
            let tiling = Tiling::for_caches(graph, part.clone(), chunk_bytes, packed.tuning.caches);
            schedules.push(Schedule::new(graph, part.clone(), &tiling));
        }

        Self {
            rhs,
            iterates,
            schedules,
        }
    }

    pub fn clear(&mut self) {
        for vector in self.iterates.iter_mut().chain([&mut self.rhs]) {
            vector.fill(T::default());
        }
    }

    /// The degrees in one pass over memory, on the first thread.
    pub fn depth(&self) -> usize {
        self.schedules[0].depth()
    }

    /// z = W p(WᵀAW) Wᵀ r, with the vectors in between multiplied by `range`.
    /// Returns this rank's shares of r · M⁻¹r and r · z.
    pub fn apply(
        &mut self,
        packed: &mut Packed,
        scaling: &Scaling,
        polynomial: &Chebyshev,
        range: f64,
        r: &[f64],
        z: &mut [f64],
    ) -> Result<[f64; 2]> {
        let square = packed.transfer(scaling).import(r, range, &mut self.rhs);
        let last = self.run(packed, polynomial)?;

        let factor = last.factor / range;
        let product = packed
            .transfer(scaling)
            .export(last.vector, factor, z, Some(r));
        Ok([square, product])
    }

    pub fn recurrence(&mut self, packed: &Packed) -> Recurrence<T> {
        Recurrence {
            rhs: packed.origin(&mut self.rhs),
            iterates: self.iterates.each_mut().map(|vector| packed.origin(vector)),
            unit: packed.unit,
            shift: packed.shift(),
        }
    }

    /// Applies the polynomial to `rhs`, and returns the last iterate. `packed` is the one that it
    /// was made for.
    pub fn run(&mut self, packed: &mut Packed, polynomial: &Chebyshev) -> Result<Iterate<&[T]>> {
        let recurrence = self.recurrence(packed);
        let degree = polynomial.steps.len();
        // SAFETY: the workspace was made for this kernel and is borrowed throughout.
        unsafe {
            packed.run(&self.schedules, degree, Pointwise::default(), |k| {
                recurrence.step_from_zero(polynomial, k)
            })?
        };

        let [even, odd] = &self.iterates;
        Ok(Iterate::number(
            degree,
            polynomial,
            &self.rhs[..],
            [even, odd],
        ))
    }
}
