//! Squares of the Laplacian on grids.

use super::assembler::Assembler;
use super::boxes::{Cell, Region};
use super::contrasts::{for_each_face, square};
use super::field::Field;
use super::share::{Request, Share, source};

/// The energy Σ weight · (shift · u − Δu)², with no flux through the boundary.
fn squared(request: Request, grid: Region, shift: f64, weight: impl Fn(Cell) -> f64) -> Assembler {
    let mut stencils: Vec<_> = (0..grid.count()).map(|cell| vec![(cell, shift)]).collect();
    for_each_face(grid, |cell, next, _| {
        for [one, other] in [[cell, next], [next, cell]] {
            let stencil = &mut stencils[grid.index(one)];
            stencil[0].1 += 1.0;
            stencil.push((grid.index(other), -1.0));
        }
    });
    let mut system = Assembler::scalar(request, grid.count());
    for (cell, stencil) in grid.cells().zip(&stencils) {
        system.add_square(weight(cell), stencil);
    }
    system
}

/// The lithosphere on the mantle, in SI units and in cells of a kilometre.
pub fn flexure(request: Request) -> Share {
    let grid = square(request);
    let field = Field::new(grid.end, [60, 60, 1]);
    let rigidity = |cell| 1.6e23 * (0.9 * field.at(cell)).exp() / 1e12;
    let mut system = squared(request, grid, 0.0, rigidity);
    (0..grid.count()).for_each(|cell| system.ground(cell, 3.2e4));
    let relief = Field::new(grid.end, [20, 20, 1]);
    let loads: Vec<f64> = grid
        .cells()
        .map(|cell| 2.7e7 * relief.at(cell).max(0.0))
        .collect();
    system.with_load(|cell| loads[cell])
}

/// The precision of a Matérn field with a range of a quarter side, observed in one cell of 500.
fn matern(request: Request, grid: Region) -> Share {
    let shift = 8.0 * (4.0 / request.size as f64).powi(2);
    let mut system = squared(request, grid, shift, |_| 1.0);
    let is_observed = |cell: usize| source(cell) < 0.002;
    for cell in (0..grid.count()).filter(|&cell| is_observed(cell)) {
        system.ground(cell, 1.0);
    }
    system.with_load(|cell| f64::from(is_observed(cell)) * source(cell + 1))
}

pub fn planar_matern(request: Request) -> Share {
    matern(request, square(request))
}

pub fn spatial_matern(request: Request) -> Share {
    matern(request, Region::up_to([request.size; 3]))
}
