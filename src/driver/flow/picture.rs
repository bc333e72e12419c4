//! The solution on the meshes, in the file's coordinates and units.

use super::model::FlowModel;
use super::part::Part;
use super::solution::Flow;
use crate::driver::distribution::gather;
use crate::error::Result;
use crate::formats::Picture;
use crate::petsc::Ownership;

impl FlowModel<'_> {
    /// Collective. The whole network on the first rank, and nothing elsewhere. Dropped fractures
    /// have the head NaN.
    pub fn picture(&self, flow: &Flow) -> Result<Picture> {
        let comm = self.comm;
        let my_nodes = self.parts.iter().map(|part| part.mesh.nodes.len()).sum();
        let mut first_node = Ownership::from_lengths(comm, my_nodes)?.mine().start;

        let mut mine = Picture::default();
        for (part, heads) in self.parts.iter().zip(&flow.heads) {
            self.draw_nodes(part, heads, &mut mine);
            self.draw_triangles(part, heads, first_node, &mut mine);
            first_node += part.mesh.nodes.len();
        }

        Ok(Picture {
            points: gather(comm, mine.points)?,
            heads: gather(comm, mine.heads)?,
            triangles: gather(comm, mine.triangles)?,
            fluxes: gather(comm, mine.fluxes)?,
            fractures: gather(comm, mine.fractures)?,
            active: gather(comm, mine.active)?,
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
