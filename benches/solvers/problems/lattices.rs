//! Unknowns on the joints and on the faces of a cubic lattice.

use super::assembler::Assembler;
use super::boxes::Region;
use super::contrasts::for_each_face;
use super::material::BODY_FORCE;
use super::share::{Request, Share, rough_conductivity};

/// A building's frame of slender beams, with three displacements and three rotations at a joint.
pub fn frame(request: Request) -> Share {
    /// Over the axial stiffness, for a radius of gyration of a thirtieth of the length.
    const BENDING: f64 = 1.0 / 900.0;
    let joints = Region::up_to([request.size, request.size, 3 * request.size]);
    let on_the_ground = |joint: usize| joint < request.size * request.size;
    let mut system = Assembler::new(request, joints.count(), 6, on_the_ground);
    for_each_face(joints, |from, to, axis| {
        let [a, b] = [from, to].map(|joint| 6 * joints.index(joint));
        let mut strains = vec![
            (1.0, vec![(axis, -1.0), (6 + axis, 1.0)]),
            (0.8 * BENDING, vec![(3 + axis, -1.0), (9 + axis, 1.0)]),
        ];
        for (along, about, slope) in [(1, 2, 0.5), (2, 1, -0.5)] {
            let (along, about) = ((axis + along) % 3, 3 + (axis + about) % 3);
            let sway = vec![
                (along, 1.0),
                (6 + along, -1.0),
                (about, slope),
                (6 + about, slope),
            ];
            strains.push((12.0 * BENDING, sway));
            strains.push((BENDING, vec![(about, -1.0), (6 + about, 1.0)]));
        }

        let mut element = [[0.0; 12]; 12];
        for (stiffness, terms) in &strains {
            for (i, left) in terms {
                for (j, right) in terms {
                    element[*i][*j] += stiffness * left * right;
                }
            }
        }
        let unknowns: Vec<usize> = (a..a + 6).chain(b..b + 6).collect();
        let section = rough_conductivity(a + axis).sqrt();
        system.add_element(&unknowns, |i, j| section * element[i][j]);
    });
    system.with_load(|unknown| BODY_FORCE.get(unknown % 6).copied().unwrap_or(0.0))
}

/// (div u, div v) + (u, v) on the unit cube, by Raviart and Thomas's elements.
pub fn grad_div(request: Request) -> Share {
    let side = request.size;
    let cells = Region::up_to([side; 3]);
    let corners = Region::up_to([side + 1; 3]);
    let places: Vec<_> = corners.cells().collect();
    // Each corner has a face across each axis, except beyond the far sides.
    let is_missing =
        |face: usize| (0..3).any(|axis| axis != face % 3 && places[face / 3][axis] == side);
    let mut system = Assembler::new(request, 3 * places.len(), 1, is_missing);
    let mass = (side as f64).powi(-2) / 6.0;
    for cell in cells.cells() {
        let faces: [usize; 6] = std::array::from_fn(|face| {
            let mut corner = cell;
            corner[face / 2] += face % 2;
            3 * corners.index(corner) + face / 2
        });
        system.add_element(&faces, |i, j| {
            let divergence = if i % 2 == j % 2 { 1.0 } else { -1.0 };
            divergence + mass * (f64::from(i / 2 == j / 2) + f64::from(i == j))
        });
    }
    system.with_sources()
}
