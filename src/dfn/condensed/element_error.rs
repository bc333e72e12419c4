//! The error of a patch's elements: what a parabola on each side of a triangle would gain.

use super::problem::PatchProblem;
use crate::dfn::conditions::Boundary;
use crate::dfn::sides::OPPOSITE_SIDES;
use crate::dfn::space::{along, between, distance, dot};

/// Both are integrals of flux times gradient.
pub(crate) struct ElementError {
    pub of_error: f64,
    pub of_solution: f64,
}

/// The equation of one parabola, with all else held.
#[derive(Clone, Copy, Default)]
struct Bubble {
    residual: f64,
    stiffness: f64,
}

impl PatchProblem<'_> {
    /// For the `flows` through the cells.
    pub fn element_error(&self, flows: &[f64]) -> ElementError {
        let heads = self.relative_heads(flows);
        let mesh = &self.fitted.mesh;
        let mut bubbles = vec![Bubble::default(); self.equations.sides.room()];
        let mut of_solution = 0.0;
        for &triangle in &mesh.triangles {
            let (area, gradients) = mesh.gradients(triangle);
            let flux_of = |gradient| self.equations.tensor.map(|row| dot(row, gradient));
            let rise =
                |corner: usize| heads[triangle[corner] as usize] - heads[triangle[0] as usize];
            let gradient = along(
                along([0.0; 2], rise(1), gradients[1]),
                rise(2),
                gradients[2],
            );
            let flux = flux_of(gradient);
            of_solution += area * dot(flux, gradient);

            let trace: f64 = gradients.iter().map(|&hat| dot(hat, flux_of(hat))).sum();
            for (corner, ends) in OPPOSITE_SIDES.into_iter().enumerate() {
                let side = ends.map(|end| triangle[end]);
                let bubble = &mut bubbles[self
                    .equations
                    .sides
                    .find(side)
                    .expect("a triangle has its sides")];
                bubble.stiffness += 4.0 / 3.0 * area * trace;
                bubble.residual += 4.0 / 3.0 * area * dot(flux, gradients[corner]);
                bubble.residual += area / 3.0 * self.source_at(side);
            }
        }

        for contact in &self.fitted.contacts {
            if let Some(side) = self.equations.sides.find(contact.side) {
                bubbles[side].residual += contact.bubble * flows[contact.cell];
            }
        }
        self.apply_boundaries(&mut bubbles);

        let sides = bubbles.iter().filter(|bubble| bubble.stiffness > 0.0);
        ElementError {
            of_error: sides
                .map(|bubble| bubble.residual.powi(2) / bubble.stiffness)
                .sum(),
            of_solution,
        }
    }

    /// In the middle of a side, for each unit of normalised area.
    fn source_at(&self, side: [u32; 2]) -> f64 {
        let discretisation = &self.discretisation;
        if !discretisation.conditions.has_sources() {
            return 0.0;
        }
        let shape = &discretisation.geometry.patches[self.patch];
        let [a, b] = side.map(|node| self.fitted.mesh.nodes[node as usize]);
        let point = discretisation.in_world(self.patch, between(a, b, 0.5));
        let source = discretisation.conditions.source(shape.fracture, point);
        source * discretisation.geometry.unit_length.powi(2) / shape.mean_transmissivity()
    }

    fn apply_boundaries(&self, bubbles: &mut [Bubble]) {
        let discretisation = &self.discretisation;
        let shape = &discretisation.geometry.patches[self.patch];
        let mesh = &self.fitted.mesh;
        for (ends, &edge) in mesh.outer_sides().zip(&mesh.ring_edges) {
            let Some(side) = self.equations.sides.find(ends.map(|node| node as u32)) else {
                continue;
            };
            match discretisation.plan.boundaries[self.patch][edge] {
                Boundary::Closed => (),
                Boundary::Head(_) => bubbles[side].residual = 0.0,
                Boundary::Flux(group) => {
                    let [a, b] = ends.map(|node| mesh.nodes[node]);
                    let point = discretisation.in_world(self.patch, between(a, b, 0.5));
                    let flux = discretisation.conditions.flux(group, shape.fracture, point);
                    let length = distance(a, b) * discretisation.geometry.unit_length;
                    bubbles[side].residual +=
                        2.0 / 3.0 * length * flux / shape.mean_transmissivity();
                }
            }
        }
    }
}
