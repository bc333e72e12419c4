//! Blocks from a factor that serves several conditions, against those from a factor of their own.

use super::{Block, Equations, PatchProblem};
use crate::dfn::{
    Boundary, BoxConditions, Discretisation, FittedMesh, Generator, Geometry, Grading, MeshSize,
    Plan,
};
use crate::random::Random;

/// The flows, the tilts and the other inflows, for some heads on the cells.
fn behaviour(block: &Block, heads: &[f64]) -> Vec<f64> {
    let flows = block.flows(heads);
    let inflows = block.other_inflows(&flows).into_iter();
    let inflows = inflows.map(|(_, inflow)| inflow).collect();
    [block.tilts(&flows), flows, inflows].concat()
}

#[test]
fn freeing_held_edges_gives_the_block_of_a_factor_without_them() {
    let mut random = Random::new(5);
    let generator = Generator {
        count: 40,
        ..Generator::default()
    };
    let geometry = Geometry::new(&generator.network()).unwrap();
    let grading = Grading::new(&geometry, MeshSize::default(), |_| true);
    let conditions = BoxConditions {
        source: 0.7,
        ..BoxConditions::flow_along(0)
    };
    let plan = Plan::graded(&geometry, &conditions, &grading, 1);
    let discretisation = Discretisation {
        geometry: &geometry,
        plan: &plan,
        conditions: &conditions,
        robin: 0.0,
    };

    // Of floating patches, and of those with a given head.
    let mut counts = [0, 0];
    for (patch, shape) in geometry.patches.iter().enumerate() {
        if plan.references[patch].is_none() {
            continue;
        }
        let is_head = |boundary: &Boundary| matches!(boundary, Boundary::Head(_));
        let has_head: Vec<bool> = plan.boundaries[patch].iter().map(is_head).collect();
        let fitted = FittedMesh::new(&geometry, &grading, patch, &has_head).unwrap();
        let heads: Vec<f64> = (0..fitted.cells())
            .map(|_| random.between(-1.0, 1.0))
            .collect();

        let [expected, found] = [false, true].map(|holds_more| {
            let is_held = |edge: usize| has_head[edge] || (holds_more && edge % 2 == 1);
            let equations = Equations::new(shape, &fitted, is_held).unwrap();
            let problem = PatchProblem::new(discretisation, patch, &equations).unwrap();
            behaviour(&problem.condense(equations.responses()).unwrap(), &heads)
        });
        let size = expected.iter().fold(0.0, |size, x| x.abs().max(size));
        for (found, expected) in found.iter().zip(&expected) {
            assert!((found - expected).abs() <= 1e-6 * size, "patch {patch}");
        }
        counts[usize::from(has_head.contains(&true))] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 3), "{counts:?}");
}
