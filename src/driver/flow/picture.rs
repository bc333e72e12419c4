//! The solution on the meshes, in the file's coordinates and units.

use super::{Flow, FlowModel};
use crate::driver::distribution::gather;
use crate::error::Result;
use crate::formats::Picture;
use crate::petsc::Ownership;

impl FlowModel<'_> {
    /// Collective. The whole network on the first rank, and nothing elsewhere. Dropped fractures have the head NaN.
    pub fn picture(&self, flow: &Flow) -> Result<Picture> {
        let mut first = Ownership::from_lengths(
            self.comm,
            self.parts.iter().map(|part| part.mesh.nodes.len()).sum(),
        )?
        .mine()
        .start;
        let mut mine = Picture::default();
        for (part, heads) in self.parts.iter().zip(&flow.heads) {
            let (patch, mesh, reference) = (
                &self.geometry.patches[part.patch],
                &part.mesh,
                self.plan.references[part.patch],
            );
            mine.points.extend(
                mesh.nodes
                    .iter()
                    .flat_map(|&node| self.geometry.in_world(patch.plane.lift(node))),
            );
            mine.heads.extend(
                (0..mesh.nodes.len())
                    .map(|node| reference.map_or(f64::NAN, |reference| reference + heads[node])),
            );
            for &triangle in &mesh.triangles {
                let slopes = mesh
                    .gradients(triangle)
                    .1
                    .into_iter()
                    .zip(triangle)
                    .filter(|_| reference.is_some());
                let [x, y] = slopes.fold([0.0; 2], |sum, (hat, node)| {
                    [0, 1].map(|axis| {
                        sum[axis] + hat[axis] * heads[node as usize] / self.geometry.unit_length
                    })
                });
                mine.fluxes.extend(
                    patch
                        .plane
                        .lift_vector(patch.transmissivity.map(|row| -(row[0] * x + row[1] * y))),
                );
                mine.triangles
                    .extend(triangle.map(|node| (first + node as usize) as i64));
                mine.fractures
                    .push(self.network.fractures[patch.fracture].number as i64);
                mine.active.push(reference.is_some().into());
            }
            first += mesh.nodes.len();
        }
        let comm = self.comm;
        Ok(Picture {
            points: gather(comm, mine.points)?,
            heads: gather(comm, mine.heads)?,
            triangles: gather(comm, mine.triangles)?,
            fluxes: gather(comm, mine.fluxes)?,
            fractures: gather(comm, mine.fractures)?,
            active: gather(comm, mine.active)?,
        })
    }
}
