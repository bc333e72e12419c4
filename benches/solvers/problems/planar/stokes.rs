//! Stokes flow by Taylor and Hood's elements, in a square that is open on one side. It needs one rank.

use super::lagrange::{Lagrange, quadrature};
use super::mesh::Mesh;
use crate::problems::assembler::Assembler;
use crate::problems::share::{Request, Share, Split};

pub fn stokes(request: Request) -> Share {
    assert_eq!(request.comm.size(), 1, "the fields are split on one rank");
    let mesh = Mesh::square(request.size);
    let side = request.size as f64;
    let element = Lagrange::new(2);
    let (nodes, places) = element.number(&mesh);
    let velocities = 2 * places.len();
    let is_on_a_wall = |unknown: usize| {
        places
            .get(unknown / 2)
            .is_some_and(|&[x, y]| x == 0.0 || y == 0.0 || y == side)
    };
    let new_system = || Assembler::new(request, velocities + mesh.points.len(), 1, is_on_a_wall);
    let (mut system, mut pmat) = (new_system(), new_system());

    for (triangle, nodes) in mesh.triangles.iter().zip(&nodes) {
        let shape = mesh.shape(*triangle);
        let viscous = element.stiffness(&shape, |gradient| gradient);
        let pressures = triangle.map(|vertex| velocities + vertex);
        pmat.add_element(&pressures, |i, j| {
            shape.area * (1.0 + f64::from(i == j)) / 12.0
        });
        for axis in 0..2 {
            let mut divergence = [[0.0; 3]; 6];
            for (place, weight) in quadrature() {
                for (row, (_, gradient)) in divergence.iter_mut().zip(element.at(&shape, place)) {
                    (0..3).for_each(|corner| {
                        row[corner] -= weight * shape.area * place[corner] * gradient[axis]
                    });
                }
            }
            let unknowns: Vec<usize> = nodes
                .iter()
                .map(|node| 2 * node + axis)
                .chain(pressures)
                .collect();
            pmat.add_element(&unknowns[..6], |i, j| viscous[i][j]);
            system.add_element(&unknowns, |i, j| match (i < 6, j < 6) {
                (true, true) => viscous[i][j],
                (true, false) => divergence[i][j - 6],
                _ => 0.0,
            });
        }
    }

    let pmat = pmat.with_load(|_| 0.0).rows;
    let swirl = |unknown: usize| match places.get(unknown / 2) {
        Some([x, y]) => [-y, *x][unknown % 2] / side,
        None => 0.0,
    };
    Share {
        split: Some(Split {
            first_field: pmat.rows() - mesh.points.len(),
            pmat,
        }),
        ..system.with_load(swirl)
    }
}
