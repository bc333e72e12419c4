//! The two halves of a cycle whose seed is on clusters.
//!
//! The kernel's step updates e = M(sₖ − sₖ₋₁), and a pass of the seed adds M⁻¹e to s. A cluster can reach
//! across any chunks, so these steps make no wavefront.

use super::cluster_inverse::ClusterInverse;
use super::cycle::{Cycle, Half, mixed_dot};
use super::lanes::Real;
use super::schedule::Schedule;
use super::wavefront::Pointwise;
use crate::error::Result;
use crate::machine::{QuietArithmetic, vectorised};
use crate::polynomial::chebyshev::Step;

pub(super) struct ClusterHalf<'a, T> {
    pub half: Half<'a, T>,
    pub clusters: &'a mut ClusterInverse,
    pub one_product: &'a [Schedule],
}

impl<T: Real> ClusterHalf<'_, T> {
    /// e = momentum · e + factor · (r − A s)
    fn multiply(&mut self, momentum: f64, factor: f64) -> Result<()> {
        let Half {
            packed, workspace, ..
        } = &mut self.half;
        let step = Step {
            current: 0.0,
            older: momentum,
            residual: factor,
        };
        let operands = workspace.recurrence(packed).in_place(step, 0);
        // SAFETY: the workspace and the schedules were made for this kernel, and are borrowed throughout.
        unsafe { packed.run(self.one_product, 1, Pointwise::default(), |_| operands) }
    }

    /// s += M⁻¹e
    fn add_change(&mut self) {
        let numbering = &self.half.packed.numbering;
        let [s, e] = &mut self.half.workspace.iterates;
        for offsets in numbering.offsets_of(0..numbering.nodes) {
            let terms = &e[numbering.origin()..][offsets.clone()];
            let sums = &mut s[numbering.origin()..][offsets];
            vectorised(
                #[inline(always)]
                || {
                    for (sum, &term) in sums.iter_mut().zip(terms) {
                        *sum = *sum + term;
                    }
                },
            );
        }
        self.clusters.add_excess(e, s);
    }

    /// The sweeps after the first.
    fn smooth(&mut self) -> Result<()> {
        for step in &self.half.smoother.steps {
            self.multiply(-step.older, step.residual)?;
            let _quiet = QuietArithmetic::begin();
            self.add_change();
        }
        Ok(())
    }

    /// This rank's share of r · s.
    fn energy(&self) -> f64 {
        let Half {
            packed,
            workspace,
            range,
            ..
        } = &self.half;
        let origin = packed.numbering.origin();
        let (rhs, s) = (&workspace.rhs[origin..], &workspace.iterates[0][origin..]);
        let parts = packed.numbering.offsets_of(0..packed.numbering.nodes);
        parts
            .map(|part| mixed_dot(&rhs[part.clone()], &s[part]))
            .sum::<f64>()
            / range
            / range
    }

    /// As [`Cycle::descend`].
    pub fn descend(mut self, cycle: &mut Cycle, coarse: &mut [f64]) -> Result<f64> {
        let quiet = QuietArithmetic::begin();
        let Half {
            packed,
            workspace,
            smoother,
            range,
            r,
            ..
        } = &mut self.half;
        let origin = packed.numbering.origin();
        cycle.import_all(r, *range, &mut workspace.rhs[origin..]);
        let [s, e] = &mut workspace.iterates;
        let start = T::nearest(smoother.start);
        for ((s, e), &r) in s.iter_mut().zip(e.iter_mut()).zip(&*workspace.rhs) {
            (*s, *e) = (start * r, start * r);
        }
        self.clusters.add_excess(e, s);
        let seeded = self.energy() / self.half.smoother.start;
        drop(quiet);

        self.smooth()?;
        self.multiply(0.0, 1.0)?;
        let _quiet = QuietArithmetic::begin();
        cycle.restrict_all(&self.half.workspace.iterates[1][origin..], coarse);
        Ok(seeded)
    }

    /// As [`Cycle::ascend`].
    pub fn ascend(
        mut self,
        cycle: &mut Cycle,
        weight: f64,
        coarse: &[f64],
        z: &mut [f64],
    ) -> Result<f64> {
        let origin = self.half.packed.numbering.origin();
        let quiet = QuietArithmetic::begin();
        cycle.prolong_all(
            weight,
            coarse,
            &mut self.half.workspace.iterates[0][origin..],
        );
        drop(quiet);
        self.multiply(0.0, self.half.smoother.start)?;
        let quiet = QuietArithmetic::begin();
        self.add_change();
        drop(quiet);
        self.smooth()?;

        let _quiet = QuietArithmetic::begin();
        cycle.export_all(
            &self.half.workspace.iterates[0][origin..],
            self.half.range,
            z,
        );
        Ok(self.energy())
    }
}
