//! Finite volumes on grids, with coefficients that a coarse space can easily get wrong.

use polynewton::random::{Random, uniform_at};

use super::assembler::Assembler;
use super::boxes::{Cell, Region};
use super::field::Field;
use super::share::{Request, Share, source};
use super::streams;

/// Calls `visit` with the two cells and the axis of each inner face.
pub fn for_each_face(grid: Region, mut visit: impl FnMut(Cell, Cell, usize)) {
    for cell in grid.cells() {
        for axis in 0..3 {
            let mut next = cell;
            next[axis] += 1;
            if grid.contains(next) {
                visit(cell, next, axis);
            }
        }
    }
}

pub fn square(request: Request) -> Region {
    Region::up_to([request.size, request.size, 1])
}

fn linked(request: Request, grid: Region, weight: impl Fn(Cell, Cell, usize) -> f64) -> Assembler {
    let mut system = Assembler::scalar(request, grid.count());
    for_each_face(grid, |cell, next, axis| {
        system.link(grid.index(cell), grid.index(next), weight(cell, next, axis));
    });
    system
}

fn held_at_one_side(mut system: Assembler, grid: Region) -> Assembler {
    for cell in grid.cells().filter(|cell| cell[0] == 0) {
        system.ground(grid.index(cell), 2.0);
    }
    system
}

fn in_series(conductivity: impl Fn(Cell) -> f64) -> impl Fn(Cell, Cell, usize) -> f64 {
    move |cell, next, _| 2.0 / (1.0 / conductivity(cell) + 1.0 / conductivity(next))
}

fn draw(grid: Region, cell: Cell) -> f64 {
    uniform_at(streams::CONDUCTIVITY, grid.index(cell))
}

/// Sixteen stiff squares in a bed that is 10⁸ times softer.
pub fn floating(request: Request) -> Share {
    let grid = square(request);
    let is_stiff = |place: &usize| (16 * place / request.size + 1) % 4 >= 2;
    let conductivity = |cell: Cell| {
        if cell[..2].iter().all(is_stiff) {
            1e8
        } else {
            1.0
        }
    };
    held_at_one_side(linked(request, grid, in_series(conductivity)), grid).with_solution(source)
}

/// The random walker that segments a noisy picture: weak links surround its islands.
pub fn walker(request: Request) -> Share {
    let grid = square(request);
    let field = Field::new(grid.end, [10, 10, 1]);
    let shade = |cell| f64::from(field.at(cell) > 0.0) + 0.06 * draw(grid, cell);
    let weight = |cell, next, _| (-50.0 * (shade(cell) - shade(next)).powi(2)).exp() + 1e-10;
    let mut system = linked(request, grid, weight);
    let is_marked = |pixel: usize| source(pixel) < 0.05;
    for pixel in (0..grid.count()).filter(|&pixel| is_marked(pixel)) {
        system.ground(pixel, 4.0);
    }
    let shades: Vec<f64> = grid.cells().map(shade).collect();
    system.with_load(|pixel| 4.0 * f64::from(is_marked(pixel)) * shades[pixel].round())
}

/// Singular, with conductivities over four decades.
pub fn neumann(request: Request) -> Share {
    let grid = square(request);
    let system = linked(
        request,
        grid,
        in_series(|cell| 1e4f64.powf(draw(grid, cell))),
    );
    system.with_solution(|row| (3.0 * row as f64 / grid.count() as f64).cos())
}

/// Twelve cracks that nearly insulate.
pub fn cracks(request: Request) -> Share {
    let grid = square(request);
    let mut random = Random::new(streams::CONDUCTIVITY);
    let cracks: Vec<[usize; 3]> = (0..12)
        .map(|crack| {
            [
                crack % 2,
                random.below(request.size),
                random.below(request.size),
            ]
        })
        .collect();
    let weight = |cell: Cell, _, axis: usize| {
        let cuts = |&[across, place, middle]: &[usize; 3]| {
            across == axis
                && cell[axis] == place
                && 10 * cell[1 - axis].abs_diff(middle) < 3 * request.size
        };
        if cracks.iter().any(cuts) { 1e-6 } else { 1.0 }
    };
    held_at_one_side(linked(request, grid, weight), grid).with_sources()
}

/// One rock between faults that nearly seal.
pub fn compartments(request: Request) -> Share {
    let grid = Region::up_to([request.size; 3]);
    let weight = |_, next: Cell, axis: usize| {
        if next[axis].is_multiple_of(15) {
            1e-6
        } else {
            1.0
        }
    };
    held_at_one_side(linked(request, grid, weight), grid).with_load(|cell| source(cell) - 0.5)
}

/// Two cells in five are 10⁶ times as conductive.
pub fn speckled(request: Request) -> Share {
    let grid = square(request);
    let conductivity = |cell| if draw(grid, cell) < 0.4 { 1e6 } else { 1.0 };
    held_at_one_side(linked(request, grid, in_series(conductivity)), grid)
        .with_load(|cell| source(cell) - 0.5)
}

fn with_mass(mut system: Assembler, grid: Region, mass: f64) -> Assembler {
    (0..grid.count()).for_each(|cell| system.ground(cell, mass));
    system
}

/// A time step in which the mass dominates in one material, and not in the other.
pub fn heat_step(request: Request) -> Share {
    let grid = square(request);
    let conductivity = |cell: Cell| {
        if 20 * cell[0] < 9 * request.size {
            1.0
        } else {
            1e6
        }
    };
    with_mass(linked(request, grid, in_series(conductivity)), grid, 0.1).with_sources()
}

/// I + τL, for a step in which heat spreads over a tenth of the side.
fn heat(request: Request, grid: Region) -> Share {
    let field = Field::new(grid.end, [10; 3]);
    let step = (0.1 * request.size as f64).powi(2);
    let system = linked(request, grid, in_series(|cell| step * field.at(cell).exp()));
    with_mass(system, grid, 1.0).with_sources()
}

pub fn planar_heat(request: Request) -> Share {
    heat(request, square(request))
}

pub fn spatial_heat(request: Request) -> Share {
    heat(request, Region::up_to([request.size; 3]))
}

/// Twenty thin layers, so that each cell hangs on those above and below it.
pub fn layers(request: Request) -> Share {
    let grid = Region::up_to([request.size, request.size, 20]);
    let across = in_series(|cell| 1e4f64.powf(draw(grid, cell)));
    let weight = |cell, next, axis| across(cell, next, axis) * if axis == 2 { 1e3 } else { 1.0 };
    held_at_one_side(linked(request, grid, weight), grid).with_sources()
}
