//! Meshes and factors each of this rank's patches once, and keeps only its dense blocks.

use std::rc::Rc;
use std::time::Instant;

use super::site::Site;
use crate::dfn::{Block, Boundary, Conditions, Plan};
use crate::error::Result;

/// One set of conditions on one grading.
pub(super) struct Scenario<'a> {
    pub conditions: &'a dyn Conditions,
    pub plan: Plan,
    /// By patch; none if that is inactive or of another rank.
    pub blocks: Vec<Option<Rc<Block>>>,
}

impl<'a> Scenario<'a> {
    pub fn new(conditions: &'a dyn Conditions, plan: Plan) -> Self {
        Self {
            conditions,
            blocks: vec![None; plan.references.len()],
            plan,
        }
    }

    /// The same on a new `plan`, with the blocks of the patches that are unchanged and stay on this rank.
    pub fn replanned(
        mut self,
        plan: Plan,
        rank: usize,
        is_unchanged: impl Fn(usize) -> bool,
    ) -> Self {
        let mut next = Self::new(self.conditions, plan);
        for &patch in next.plan.patches[rank]
            .iter()
            .filter(|&&patch| is_unchanged(patch))
        {
            next.blocks[patch] = self.blocks[patch].take();
        }
        next
    }

    fn lacks(&self, patch: usize) -> bool {
        self.plan.references[patch].is_some() && self.blocks[patch].is_none()
    }

    /// Whether the conditions leave a patch alone, so that its block is the same in all that do.
    fn leaves_alone(&self, patch: usize) -> bool {
        let mut boundaries = self.plan.boundaries[patch].iter();
        // A bore has no edges, and its given head counts from a reference that may differ.
        boundaries.len() > 0
            && !self.conditions.has_sources()
            && boundaries.all(|&boundary| boundary == Boundary::Closed)
    }

    /// This rank's active patches.
    pub fn own_blocks(&self, rank: usize) -> impl Iterator<Item = (usize, &Block)> {
        let patches = self.plan.patches[rank].iter();
        patches.filter_map(|&patch| Some((patch, self.blocks[patch].as_deref()?)))
    }
}

/// Gives the scenarios the blocks that they lack, and returns the seconds of meshing.
pub(super) fn condense(site: Site, scenarios: &mut [Scenario]) -> Result<f64> {
    let mut meshing_seconds = 0.0;
    for patch in scenarios[0].plan.patches[site.comm.rank()].clone() {
        let lacking = scenarios.iter_mut();
        let lacking: Vec<_> = lacking.filter(|scenario| scenario.lacks(patch)).collect();
        if lacking.is_empty() {
            continue;
        }
        let start = Instant::now();
        let fitted = site.mesh(patch)?;
        meshing_seconds += start.elapsed().as_secs_f64();

        let equations = site.shared_equations(patch, &fitted)?;
        let responses = std::iter::repeat_n(equations.responses(), lacking.len());

        let mut left_alone = None;
        for (scenario, responses) in lacking.into_iter().zip(responses) {
            let mut block = left_alone.clone().filter(|_| scenario.leaves_alone(patch));
            if block.is_none() {
                let problem =
                    site.problem(&scenario.plan, scenario.conditions, patch, &equations)?;
                let condensed = problem.condense(responses);
                block = Some(Rc::new(condensed.ok_or_else(|| site.singular(patch))?));
            }
            if scenario.leaves_alone(patch) {
                left_alone = block.clone();
            }
            scenario.blocks[patch] = block;
        }
    }
    Ok(meshing_seconds)
}
