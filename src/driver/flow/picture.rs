//! The solution on the meshes, in the file's coordinates and units.

use super::balance::Flow;
use super::model::FlowModel;
use super::part::Part;
use super::study::FlowStudy;
use super::trace_solution::PatchState;
use crate::dfn::{Geometry, Network, Plan};
use crate::driver::distribution::gather;
use crate::error::Result;
use crate::formats::Picture;
use crate::petsc::{Comm, Ownership};

/// A picture, with a further field.
#[derive(Default)]
#[non_exhaustive]
pub struct Painting {
    pub picture: Picture,
    /// That of each triangle: the geometric mean of the principal ones.
    pub transmissivities: Vec<f64>,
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
        painter.paint(self.comm, &self.parts, &flow.heads)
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
        painter.paint(site.comm, &parts, &heads)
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
    fn paint(&self, comm: Comm, parts: &[Part], heads: &[Vec<f64>]) -> Result<Painting> {
        let my_nodes = parts.iter().map(|part| part.mesh.nodes.len()).sum();
        let mut first_node = Ownership::from_lengths(comm, my_nodes)?.mine().start;

        let mut mine = Picture::default();
        let mut transmissivities = Vec::new();
        for (part, heads) in parts.iter().zip(heads) {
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
        Ok(Painting {
            picture,
            transmissivities: gather(comm, transmissivities)?,
        })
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
