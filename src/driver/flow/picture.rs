//! The solution on the meshes, in the file's coordinates and units.

use super::balance::Flow;
use super::model::FlowModel;
use super::part::Part;
use super::study::FlowStudy;
use super::trace_solution::PatchState;
use super::wells::WellResult;
use crate::dfn::{Geometry, Network, Plan};
use crate::driver::distribution::gather;
use crate::error::Result;
use crate::formats::Picture;
use crate::petsc::{Comm, Ownership};

/// A well is drawn at least this share of the domain thick, so that it shows.
const LEAST_DRAWN_RADIUS: f64 = 2e-3;

/// A picture, with further fields.
#[derive(Default)]
#[non_exhaustive]
pub struct Painting {
    pub picture: Picture,
    /// That of each triangle: the geometric mean of the principal ones.
    pub transmissivities: Vec<f64>,
    /// The well that each triangle draws, counted from 1, or 0 on a fracture.
    pub wells: Vec<f64>,
}

impl Painting {
    /// As tubes of fracture 0.
    fn add_wells(&mut self, geometry: &Geometry, results: &[WellResult]) {
        let picture = &mut self.picture;
        for (index, (well, result)) in geometry.wells.iter().zip(results).enumerate() {
            for interval in &well.intervals {
                let radius = interval
                    .radius
                    .max(LEAST_DRAWN_RADIUS * geometry.unit_length);
                let first = picture.heads.len();
                let spokes = interval.spokes();
                for (wall, spoke) in spokes.iter().enumerate() {
                    for end in interval.ends {
                        picture
                            .points
                            .extend([0, 1, 2].map(|axis| end[axis] + radius * spoke[axis]));
                        picture.heads.push(result.head.unwrap_or(f64::NAN));
                    }
                    let [a, b] =
                        [wall, (wall + 1) % spokes.len()].map(|wall| (first + 2 * wall) as i64);
                    picture.triangles.extend([a, b, b + 1, a, b + 1, a + 1]);
                }
            }
            let triangles = picture.triangles.len() / 3;
            picture.fluxes.resize(3 * triangles, 0.0);
            picture.fractures.resize(triangles, 0);
            picture
                .active
                .resize(triangles, result.head.is_some().into());
            self.transmissivities.resize(triangles, f64::NAN);
            self.wells.resize(triangles, (index + 1) as f64);
        }
    }
}

impl FlowModel<'_> {
    /// Collective. The whole network on the first rank, and nothing elsewhere. Dropped fractures
    /// have the head NaN.
    pub fn picture(&self, flow: &Flow) -> Result<Picture> {
        Ok(self.painting(flow)?.picture)
    }

    /// Collective. The same with the transmissivities.
    pub fn painting(&self, flow: &Flow) -> Result<Painting> {
        let painter = Painter {
            network: self.network,
            geometry: &self.geometry,
            plan: &self.plan,
        };
        painter.paint(self.comm, &self.parts, &flow.heads, &self.wells(flow)?)
    }
}

impl FlowStudy<'_> {
    /// As [`FlowModel::painting`]. It meshes and factors each fracture again.
    pub fn painting(&self, case: usize) -> Result<Painting> {
        let site = self.site();
        let mut parts = Vec::new();
        let mut heads = Vec::new();
        let mut recover_all = || {
            for &patch in &self.plan(case).patches[site.comm.rank()] {
                let (part, on_nodes) = self.recover(case, patch)?;
                parts.push(part);
                heads.push(on_nodes);
            }
            Ok(())
        };
        site.comm.agree(recover_all())?;
        let painter = Painter {
            network: site.network,
            geometry: site.geometry,
            plan: self.plan(case),
        };
        painter.paint(site.comm, &parts, &heads, &self.wells(case))
    }

    /// The head of each fracture, averaged over its area; NaN if it is dropped. This too meshes and
    /// factors each fracture again.
    pub fn mean_heads(&self, case: usize) -> Result<Vec<f64>> {
        let site = self.site();
        let plan = self.plan(case);
        let mut integrals = vec![0.0; site.network.fractures.len()];
        let mut areas = integrals.clone();
        let mut integrate = || {
            for (patch, _) in self.scenarios[case].own_blocks(site.comm.rank()) {
                let (part, heads) = self.recover(case, patch)?;
                let fracture = site.geometry.patches[patch].fracture;
                for &triangle in &part.mesh.triangles {
                    let (area, _) = part.mesh.gradients(triangle);
                    let sum: f64 = triangle.iter().map(|&node| heads[node as usize]).sum();
                    integrals[fracture] +=
                        area * (plan.references[patch].unwrap_or(0.0) + sum / 3.0);
                    areas[fracture] += area;
                }
            }
            Ok(())
        };
        site.comm.agree(integrate())?;
        site.comm.sum_in_place(&mut integrals)?;
        site.comm.sum_in_place(&mut areas)?;
        Ok(integrals
            .iter()
            .zip(areas)
            .map(|(integral, area)| integral / area)
            .collect())
    }

    /// A patch's mesh, and the heads on it if it is active.
    fn recover(&self, case: usize, patch: usize) -> Result<(Part, Vec<f64>)> {
        let site = self.site();
        let scenario = &self.scenarios[case];
        let part_with = |mesh| Part {
            patch,
            mesh,
            system: None,
        };
        if scenario.blocks[patch].is_none() {
            return Ok((part_with(site.outline(patch)?), Vec::new()));
        }
        let state = PatchState::new(site, scenario, patch, &self.solutions[case].heads);
        let fitted = site.mesh(patch)?;
        let equations = site.equations(&scenario.plan, patch, &fitted)?;
        let problem = site.problem(&scenario.plan, scenario.conditions, patch, &equations)?;
        let heads = problem.heads(&state.flows, &state.heads);
        Ok((part_with(fitted.mesh), heads))
    }
}

struct Painter<'a> {
    network: &'a Network,
    geometry: &'a Geometry,
    plan: &'a Plan,
}

impl Painter<'_> {
    /// Collective.
    fn paint(
        &self,
        comm: Comm,
        parts: &[Part],
        heads: &[Vec<f64>],
        wells: &[WellResult],
    ) -> Result<Painting> {
        let drawn = parts
            .iter()
            .zip(heads)
            .filter(|(part, _)| !self.geometry.is_bore(part.patch));
        let my_nodes = drawn.clone().map(|(part, _)| part.mesh.nodes.len()).sum();
        let mut first_node = Ownership::from_lengths(comm, my_nodes)?.mine().start;

        let mut mine = Picture::default();
        let mut transmissivities = Vec::new();
        for (part, heads) in drawn {
            self.draw_nodes(part, heads, &mut mine);
            self.draw_triangles(part, heads, first_node, &mut mine);
            first_node += part.mesh.nodes.len();
            let mean = self.geometry.patches[part.patch].mean_transmissivity();
            transmissivities.resize(mine.fractures.len(), mean);
        }

        let picture = Picture {
            points: gather(comm, mine.points)?,
            heads: gather(comm, mine.heads)?,
            triangles: gather(comm, mine.triangles)?,
            fluxes: gather(comm, mine.fluxes)?,
            fractures: gather(comm, mine.fractures)?,
            active: gather(comm, mine.active)?,
        };
        let mut painting = Painting {
            wells: vec![0.0; picture.fractures.len()],
            picture,
            transmissivities: gather(comm, transmissivities)?,
        };
        if comm.rank() == 0 {
            painting.add_wells(self.geometry, wells);
        }
        Ok(painting)
    }

    fn draw_nodes(&self, part: &Part, heads: &[f64], picture: &mut Picture) {
        let plane = &self.geometry.patches[part.patch].plane;
        let reference = self.plan.references[part.patch];
        for (node, &position) in part.mesh.nodes.iter().enumerate() {
            let point = self.geometry.in_world(plane.lift(position));
            let head = match reference {
                Some(reference) => reference + heads[node],
                None => f64::NAN,
            };
            picture.points.extend(point);
            picture.heads.push(head);
        }
    }

    /// `first_node` is where the part's nodes begin in the whole picture.
    fn draw_triangles(&self, part: &Part, heads: &[f64], first_node: usize, picture: &mut Picture) {
        let patch = &self.geometry.patches[part.patch];
        let fracture = self.network.fractures[patch.fracture].number;
        let is_active = self.plan.references[part.patch].is_some();

        for &triangle in &part.mesh.triangles {
            let [x, y] = if is_active {
                self.head_gradient(part, heads, triangle)
            } else {
                [0.0; 2]
            };
            let flux = patch.transmissivity.map(|row| -(row[0] * x + row[1] * y));
            let corners = triangle.map(|node| (first_node + node as usize) as i64);

            picture.fluxes.extend(patch.plane.lift_vector(flux));
            picture.triangles.extend(corners);
            picture.fractures.push(fracture as i64);
            picture.active.push(is_active.into());
        }
    }

    /// In the frame of the patch's plane, and the file's unit of length.
    fn head_gradient(&self, part: &Part, heads: &[f64], triangle: [u32; 3]) -> [f64; 2] {
        let (_, hat_gradients) = part.mesh.gradients(triangle);
        let mut gradient = [0.0; 2];
        for (node, [x, y]) in triangle.into_iter().zip(hat_gradients) {
            let head = heads[node as usize];
            gradient[0] += x * head / self.geometry.unit_length;
            gradient[1] += y * head / self.geometry.unit_length;
        }
        gradient
    }
}
