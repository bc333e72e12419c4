//! Fitted meshes of seeded random networks.

use super::FittedMesh;
use crate::dfn::geometry::Geometry;
use crate::dfn::grading::Grading;
use crate::dfn::space::{Flat, between};
use crate::dfn::{Generator, MeshSize};

fn linear([x, y]: Flat) -> f64 {
    1.0 + 2.0 * x - 3.0 * y
}

#[test]
fn meshes_cover_their_patches_follow_the_traces_and_average_a_linear_head_exactly() {
    for (seed, traces_per_fracture, refinement) in [(1, 6.0, 1.0), (2, 25.0, 0.3), (3, 3.0, 0.1)] {
        let generator = Generator {
            count: 120,
            seed,
            traces_per_fracture,
            size_ratio: 10.0,
            ..Generator::default()
        };
        let geometry = Geometry::new(&generator.network()).unwrap();
        let grading = Grading::new(&geometry, MeshSize::Auto { refinement }, |_| true);

        for (index, patch) in geometry.patches.iter().enumerate() {
            let has_head: Vec<bool> = (0..patch.ring.len())
                .map(|edge| edge % 5 == index % 7)
                .collect();
            let fitted = FittedMesh::new(&geometry, &grading, index, &has_head).unwrap();
            let mesh = &fitted.mesh;
            let areas: Vec<f64> = mesh
                .triangles
                .iter()
                .map(|&triangle| mesh.gradients(triangle).0)
                .collect();
            assert!(areas.iter().all(|&area| area > 0.0));
            assert!((areas.iter().sum::<f64>() / patch.area() - 1.0).abs() < 1e-9);

            assert_eq!(fitted.cells(), grading.cells_on(&geometry, index));
            assert!(fitted.contacts.len() >= 2 * fitted.cells());
            for contact in &fitted.contacts {
                let has_side =
                    |triangle: &[u32; 3]| contact.side.iter().all(|node| triangle.contains(node));
                assert!(mesh.triangles.iter().any(has_side));
            }

            let heads: Vec<f64> = mesh.nodes.iter().map(|&node| linear(node)).collect();
            let mut half = 0;
            for &(number, _) in &geometry.sides[index] {
                let trace = &geometry.traces[number];
                let [a, b] = trace.ends.map(|end| patch.plane.flatten(end));
                for ends in grading
                    .cell_law(&geometry, number)
                    .half_cell_ends()
                    .windows(2)
                {
                    let middle = between(a, b, (ends[0] + ends[1]) / 2.0 / trace.length());
                    let error = fitted.halves.row_times(half, &heads) - linear(middle);
                    assert!(error.abs() < 20.0 * patch.tolerance);
                    half += 1;
                }
            }
        }
    }
}
