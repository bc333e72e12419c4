//! How fine each patch and each trace is, at first and after an estimate of the error.

use super::geometry::Geometry;
use super::law::{Law, Level};
use super::sizing::{MeshSize, estimated_nodes, size_for};

/// At fineness 1, a patch has this many nodes away from the traces' ends for each share. It has two
/// shares, and one for each trace.
const NODES_PER_SHARE: f64 = 8.0;
/// A small network starts with about this many nodes in all, but no finer than this.
const NODE_BUDGET: f64 = 40_000.0;
const HIGHEST_FIRST_FINENESS: f64 = 4.0;
/// The nodes that grading adds beside each element of a trace, at fineness 1.
const NODES_PER_TRACE_ELEMENT: f64 = 5.0;
/// Most of a well's drawdown is spent in the graded elements around it, whose error is 2% at fineness 1.
const FINENESS_AT_WELLS: f64 = 2.0;
/// One round trusts the estimate up to this factor.
const MOST_REFINEMENT: f64 = 4.0;
/// Less is not worth a new mesh.
const LEAST_REFINEMENT: f64 = 1.3;

#[derive(Clone)]
pub(crate) struct Grading {
    /// None for a patch that takes no part in the flow, and for its traces.
    pub patches: Vec<Option<Level>>,
    pub traces: Vec<Option<Level>>,
}

/// Estimated errors of the flow, as shares of it.
#[derive(Clone)]
pub(crate) struct Indicators {
    /// From the elements of each patch, which raise the flow.
    pub patches: Vec<f64>,
    /// From the cells of each trace, which lower it.
    pub traces: Vec<f64>,
}

impl Grading {
    pub fn new(
        geometry: &Geometry,
        mesh_size: MeshSize,
        is_active: impl Fn(usize) -> bool,
    ) -> Self {
        let MeshSize::Auto { refinement } = mesh_size else {
            let sizes = mesh_size.sizes(geometry, &is_active);
            let grading =
                Self::with_sizes(geometry, |patch| is_active(patch).then_some(sizes[patch]));
            return grading.fine_at_wells(geometry);
        };

        let mut grading = Self::with_sizes(geometry, |patch| {
            let shares = 2.0 + geometry.sides[patch].len() as f64;
            is_active(patch).then(|| size_for(&geometry.patches[patch], NODES_PER_SHARE * shares))
        });
        let affordable = (NODE_BUDGET / grading.nodes(geometry)).sqrt();
        let factor = refinement * affordable.clamp(1.0, HIGHEST_FIRST_FINENESS);
        for level in grading
            .patches
            .iter_mut()
            .chain(&mut grading.traces)
            .flatten()
        {
            *level = level.refined(factor);
        }
        grading.fine_at_wells(geometry)
    }

    fn fine_at_wells(mut self, geometry: &Geometry) -> Self {
        let crossed = geometry
            .bores
            .keys()
            .flat_map(|&bore| &geometry.sides[bore]);
        for &(trace, side) in crossed {
            if let Some(level) = &mut self.patches[geometry.traces[trace].patches[1 - side]] {
                level.fineness = level.fineness.max(FINENESS_AT_WELLS);
            }
        }
        self
    }

    fn with_sizes(geometry: &Geometry, size_of: impl Fn(usize) -> Option<f64>) -> Self {
        let level = |size: f64| Level {
            size,
            fineness: 1.0,
        };
        let sizes: Vec<Option<f64>> = (0..geometry.patches.len()).map(size_of).collect();
        let mut traces = Vec::with_capacity(geometry.traces.len());
        for trace in &geometry.traces {
            let [first, second] = trace.patches.map(|patch| sizes[patch]);
            traces.push(
                first
                    .zip(second)
                    .map(|(first, second)| level(first.max(second))),
            );
        }
        Self {
            patches: sizes.into_iter().map(|size| size.map(level)).collect(),
            traces,
        }
    }

    /// The law of an active trace's cells.
    pub fn cell_law(&self, geometry: &Geometry, trace: usize) -> Law {
        let level = self.traces[trace].expect("the trace is active");
        Law::new(level, geometry.traces[trace].length())
    }

    /// That of the elements along it, in one of its patches.
    pub fn element_law(&self, geometry: &Geometry, trace: usize, patch: usize) -> Law {
        let (of_trace, of_patch) = self.traces[trace]
            .zip(self.patches[patch])
            .expect("both are active");
        Law::new(of_trace.at_least(of_patch), geometry.traces[trace].length())
    }

    /// On all traces of a patch.
    pub fn cells_on(&self, geometry: &Geometry, patch: usize) -> usize {
        if self.patches[patch].is_none() {
            return 0;
        }
        let sides = geometry.sides[patch].iter();
        sides
            .map(|&(trace, _)| self.cell_law(geometry, trace).cells())
            .sum()
    }

    /// Roughly.
    pub fn nodes_on(&self, geometry: &Geometry, patch: usize) -> f64 {
        let Some(level) = self.patches[patch] else {
            return 0.0;
        };
        if geometry.is_bore(patch) {
            return 1.0;
        }
        let mut nodes = estimated_nodes(&geometry.patches[patch], level.size);
        for &(trace, _) in &geometry.sides[patch] {
            let elements = self.element_law(geometry, trace, patch).elements();
            nodes += NODES_PER_TRACE_ELEMENT * level.fineness * elements;
        }
        nodes
    }

    pub fn nodes(&self, geometry: &Geometry) -> f64 {
        (0..self.patches.len())
            .map(|patch| self.nodes_on(geometry, patch))
            .sum()
    }

    /// Whether a patch has the same mesh and cells under the `other` grading.
    pub fn is_same_on(&self, other: &Self, geometry: &Geometry, patch: usize) -> bool {
        let mut traces = geometry.sides[patch].iter().map(|&(trace, _)| trace);
        self.patches[patch] == other.patches[patch]
            && traces.all(|trace| self.traces[trace] == other.traces[trace])
    }

    /// The cheapest refinement that is predicted to bring either sum of errors to `goal`.
    pub fn refined(&self, geometry: &Geometry, errors: &Indicators, goal: f64) -> Self {
        let nodes = |patch: usize| self.nodes_on(geometry, patch);
        let cells = |trace: usize| self.cell_law(geometry, trace).elements();
        Self {
            patches: refined_levels(&self.patches, &errors.patches, nodes, goal),
            traces: refined_levels(&self.traces, &errors.traces, cells, goal),
        }
    }
}

/// A factor f divides an error by f² and multiplies a cost by it, so f⁴ should go as their ratio.
fn refined_levels(
    levels: &[Option<Level>],
    errors: &[f64],
    cost_of: impl Fn(usize) -> f64,
    goal: f64,
) -> Vec<Option<Level>> {
    const BISECTIONS: usize = 40;

    let merit =
        |index: usize| levels[index].map_or(0.0, |_| (errors[index] / cost_of(index)).sqrt());
    let merits: Vec<f64> = (0..levels.len()).map(merit).collect();
    let square = |merit: f64, effort: f64| match effort * merit {
        wanted if wanted < LEAST_REFINEMENT.powi(2) => 1.0,
        wanted => wanted.min(MOST_REFINEMENT.powi(2)),
    };
    let left_at = |effort: f64| -> f64 {
        let pairs = errors.iter().zip(&merits);
        pairs
            .map(|(error, &merit)| error / square(merit, effort))
            .sum()
    };
    // What one round cannot reach must not drive the harmless parts to the limit too.
    let goal = goal.max(1.3 * errors.iter().sum::<f64>() / MOST_REFINEMENT.powi(2));

    let mut too_low = 1e-3f64;
    let mut enough = 1e20f64;
    for _ in 0..BISECTIONS {
        let effort = (too_low * enough).sqrt();
        if left_at(effort) > goal {
            too_low = effort;
        } else {
            enough = effort;
        }
    }

    let refine = |(level, &merit): (&Option<Level>, &f64)| {
        level.map(|level| level.refined(square(merit, enough).sqrt()))
    };
    levels.iter().zip(&merits).map(refine).collect()
}
