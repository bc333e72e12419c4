//! The dense block that is all that a solve needs of a patch.

use std::ops::Range;

use faer::Side;
use faer::linalg::solvers::DenseSolveCore;

use super::equations::Responses;
use super::problem::PatchProblem;
use crate::sparse::dot;

/// Between each cell and its patch. It keeps S finite where a cell lies on a given head, or on another.
pub(super) const CONTACT_RESISTANCE: f64 = 1e-7;
/// Where the elements cannot tell two traces' cells apart, the iterations go as its inverse root.
const CROWDED_RESISTANCE: f64 = 1e-4;

pub(crate) struct Block {
    pub cells: usize,
    /// The nodes of its mesh without a given head.
    pub free_nodes: usize,
    /// S, by rows.
    conductances: Vec<f64>,
    /// For a flow through each cell, a row with the tilt that it gives each cell: half the difference
    /// between the averages over the two halves.
    tilts: Vec<f32>,
    is_crowded: Vec<bool>,
    /// None if the patch has no given head, flux or source.
    forcing: Option<Box<Forcing>>,
}

/// The state of a patch with no flow through its cells, or through its held node if it floats.
struct Forcing {
    level: Option<f64>,
    averages: Vec<f64>,
    tilts: Vec<f64>,
    /// What leaves through the cells instead of that node.
    escapes: Vec<f64>,
    /// For each group with given heads.
    outlets: Vec<(usize, Outlet)>,
    /// All given heads, weighted by each coordinate in turn. Empty unless the mean flux is wanted.
    moments: Vec<Outlet>,
    given_flows: Vec<f64>,
    dissipation: f64,
}

/// Some nodes with given heads, each with a weight.
struct Outlet {
    inflow: f64,
    /// The share of each cell's flow that leaves here.
    shares: Vec<f64>,
}

impl Outlet {
    fn inflow_at(&self, flows: &[f64]) -> f64 {
        self.inflow - dot(&self.shares, flows)
    }
}

fn contact_resistance(is_crowded: bool) -> f64 {
    if is_crowded {
        CROWDED_RESISTANCE
    } else {
        CONTACT_RESISTANCE
    }
}

impl PatchProblem<'_> {
    /// `drain` has the share of a floating patch's net load that leaves through each cell.
    fn forcing(&self, drain: &[f64]) -> Option<Box<Forcing>> {
        if self.level.is_none() && self.loads.iter().all(|&load| load == 0.0) {
            return None;
        }
        let cells = 0..self.fitted.cells();
        let averages_of = |heads: &[f64]| {
            cells
                .clone()
                .map(|cell| self.average(cell, heads))
                .collect()
        };
        let heads = self.response(&self.given_heads, &self.loads);
        let outflows = self.equations.sides.times(&heads);

        let mut groups: Vec<usize> = self.groups.iter().flatten().copied().collect();
        groups.sort_unstable();
        groups.dedup();
        let outlet = |weight: &dyn Fn(usize, usize) -> f64| {
            let of_node = |(node, group): (usize, &Option<usize>)| {
                group.map_or(0.0, |group| weight(node, group))
            };
            let weights: Vec<f64> = self.groups.iter().enumerate().map(of_node).collect();
            Outlet {
                inflow: dot(&weights, &outflows) - dot(&weights, &self.loads),
                shares: averages_of(&self.response(&weights, &vec![0.0; weights.len()])),
            }
        };
        let of_group = |group: usize| (group, outlet(&|_, own| f64::from(own == group)));
        let outlets = groups.into_iter().map(of_group).collect();
        let mut moments = Vec::new();
        if self.discretisation.conditions.wants_mean_flux() {
            let place = |node: usize| {
                self.discretisation
                    .place_of(self.patch, &self.fitted.mesh, node)
            };
            moments.extend((0..3).map(|axis| outlet(&|node, _| place(node)[axis])));
        }

        let over_half = |half: usize| self.fitted.halves.row_times(half, &heads);
        let net_load: f64 = self.loads.iter().sum();
        Some(Box::new(Forcing {
            level: self.level,
            averages: averages_of(&heads),
            tilts: cells
                .clone()
                .map(|cell| (over_half(2 * cell) - over_half(2 * cell + 1)) / 2.0)
                .collect(),
            escapes: drain.iter().map(|share| share * net_load).collect(),
            outlets,
            moments,
            given_flows: self.given_flows.clone(),
            dissipation: dot(&heads, &outflows),
        }))
    }

    /// `responses` are those of its equations. None if rounding has left them indefinite.
    pub fn condense(&self, mut responses: Responses) -> Option<Block> {
        let cells = self.fitted.cells();
        if let Some(release) = &self.release {
            release.add_to(&mut responses);
        }
        let Responses {
            mut averages,
            tilts,
        } = responses;
        for (cell, &is_crowded) in self.fitted.is_crowded.iter().enumerate() {
            averages[(cell, cell)] += contact_resistance(is_crowded);
        }
        let inverse = averages.llt(Side::Lower).ok()?.inverse();
        // Both triangles come from the lower one, so that S is exactly symmetric.
        let mut conductances = vec![0.0; cells * cells];
        for column in 0..cells {
            for row in column..cells {
                conductances[row * cells + column] = inverse[(row, column)];
                conductances[column * cells + row] = inverse[(row, column)];
            }
        }

        let mut drain = vec![0.0; cells];
        if self.level.is_none() {
            drain = let_float(&mut conductances, cells);
        }
        Some(Block {
            cells,
            free_nodes: self.groups.iter().filter(|group| group.is_none()).count(),
            conductances,
            tilts,
            is_crowded: self.fitted.is_crowded.clone(),
            forcing: self.forcing(&drain),
        })
    }
}

/// Frees the held node, so that S maps constants to zero. Returns each cell's share of what left there.
fn let_float(conductances: &mut [f64], cells: usize) -> Vec<f64> {
    let to_node: Vec<f64> = conductances
        .chunks_exact(cells)
        .map(|row| row.iter().sum())
        .collect();
    let total: f64 = to_node.iter().sum();
    for (cell, row) in conductances.chunks_exact_mut(cells).enumerate() {
        for (entry, other) in row.iter_mut().zip(&to_node) {
            *entry -= to_node[cell] * other / total;
        }
        row[cell] = 0.0;
        row[cell] = -row.iter().sum::<f64>();
    }
    to_node.iter().map(|part| part / total).collect()
}

impl Block {
    /// Some rows of S.
    pub fn rows(&self, cells: Range<usize>) -> &[f64] {
        &self.conductances[cells.start * self.cells..cells.end * self.cells]
    }

    pub fn is_forced(&self) -> bool {
        self.forcing.is_some()
    }

    /// The heads on the cells, less those that they would have without any flow through them.
    fn rises(&self, heads: &[f64]) -> Vec<f64> {
        let level = self.forcing.as_ref().and_then(|forcing| forcing.level);
        // Differences keep their digits in a patch that is nearly level.
        let level = level.unwrap_or_else(|| heads[0]);
        let mut rises: Vec<f64> = heads.iter().map(|head| head - level).collect();
        if let Some(forcing) = &self.forcing {
            for (rise, average) in rises.iter_mut().zip(&forcing.averages) {
                *rise -= average;
            }
        }
        rises
    }

    /// q, for these heads on the cells.
    pub fn flows(&self, heads: &[f64]) -> Vec<f64> {
        let rises = self.rises(heads);
        let mut flows: Vec<f64> = (0..self.cells)
            .map(|cell| dot(self.rows(cell..cell + 1), &rises))
            .collect();
        if let Some(forcing) = &self.forcing {
            for (flow, escape) in flows.iter_mut().zip(&forcing.escapes) {
                *flow -= escape;
            }
        }
        flows
    }

    /// What enters through each group of edges, and last from the sources and the sinks. A group may
    /// come twice.
    pub fn other_inflows(&self, flows: &[f64]) -> Vec<(usize, f64)> {
        let Some(forcing) = &self.forcing else {
            return Vec::new();
        };
        let through = |(group, outlet): &(usize, Outlet)| (*group, outlet.inflow_at(flows));
        let given = forcing.given_flows.iter().copied().enumerate();
        given.chain(forcing.outlets.iter().map(through)).collect()
    }

    /// The inflow through the given heads times each of their normalised coordinates, if that is wanted.
    pub fn moments(&self, flows: &[f64]) -> impl Iterator<Item = f64> {
        let moments = self.forcing.iter().flat_map(|forcing| &forcing.moments);
        moments.map(|moment| moment.inflow_at(flows))
    }

    /// The integral of flux times gradient. It is only of the right order if there are loads.
    pub fn dissipation(&self, heads: &[f64], flows: &[f64]) -> f64 {
        let without_flows = self
            .forcing
            .as_ref()
            .map_or(0.0, |forcing| forcing.dissipation);
        without_flows + dot(flows, &self.rises(heads)).abs()
    }

    /// The part of that in the contact resistances.
    pub fn dissipation_in_contacts(&self, flows: &[f64]) -> f64 {
        let cells = flows.iter().zip(&self.is_crowded);
        cells
            .map(|(flow, &is_crowded)| contact_resistance(is_crowded) * flow * flow)
            .sum()
    }

    pub fn tilts(&self, flows: &[f64]) -> Vec<f64> {
        let mut tilts = match &self.forcing {
            Some(forcing) => forcing.tilts.clone(),
            None => vec![0.0; self.cells],
        };
        for (cell, flow) in flows.iter().enumerate() {
            for (tilt, &entry) in tilts.iter_mut().zip(&self.tilts[cell * self.cells..]) {
                *tilt += flow * f64::from(entry);
            }
        }
        tilts
    }
}
