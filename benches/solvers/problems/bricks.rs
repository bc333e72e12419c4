//! Trilinear elements on boxes: thin layers, and solids that are hard for multigrid.

use std::array;

use polynewton::random::uniform_at;

use super::assembler::Assembler;
use super::boxes::{Cell, Region};
use super::field::Field;
use super::material::{BODY_FORCE, coupling};
use super::share::{Request, Share};
use super::streams;

/// The gradients of the eight shape functions at one point. The bits of a corner are its offsets.
type Gradients = [[f64; 3]; 8];

fn gradients_at(point: [f64; 3], widths: [f64; 3]) -> Gradients {
    array::from_fn(|corner| {
        let is_far = |axis: usize| (corner >> axis) & 1 == 1;
        let hat = |axis: usize| {
            if is_far(axis) {
                point[axis]
            } else {
                1.0 - point[axis]
            }
        };
        array::from_fn(|axis| {
            let slope = if is_far(axis) { 1.0 } else { -1.0 } / widths[axis];
            slope * hat((axis + 1) % 3) * hat((axis + 2) % 3)
        })
    })
}

/// The element matrix over the box's volume, by Gauss's rule of eight points.
fn integrated<const N: usize>(
    widths: [f64; 3],
    integrand: impl Fn(&Gradients, usize, usize) -> f64,
) -> [[f64; N]; N] {
    let points: [Gradients; 8] = array::from_fn(|point| {
        let along = |axis: usize| 0.5 + (((point >> axis) & 1) as f64 - 0.5) / 3f64.sqrt();
        gradients_at(array::from_fn(along), widths)
    });
    let mean = |i, j| points.iter().map(|at| integrand(at, i, j)).sum::<f64>() / 8.0;
    array::from_fn(|i| array::from_fn(|j| mean(i, j)))
}

fn elastic_element() -> [[f64; 24]; 24] {
    integrated([1.0; 3], |at, i, j| {
        coupling(at[i / 3], i % 3, at[j / 3], j % 3)
    })
}

struct Block {
    cells: Region,
    nodes: Region,
}

impl Block {
    fn new(cells: Cell) -> Self {
        Self {
            cells: Region::up_to(cells),
            nodes: Region::up_to(cells.map(|count| count + 1)),
        }
    }

    fn corners(&self, cell: Cell) -> [usize; 8] {
        array::from_fn(|corner| {
            self.nodes
                .index(array::from_fn(|axis| cell[axis] + ((corner >> axis) & 1)))
        })
    }

    /// With the face z = 0 fixed, and a factor on each cell's `element`.
    fn solid(
        &self,
        request: Request,
        element: [[f64; 24]; 24],
        factor: impl Fn(Cell) -> f64,
    ) -> Share {
        let places: Vec<Cell> = self.nodes.cells().collect();
        let mut system = Assembler::new(request, places.len(), 3, |node| places[node][2] == 0);
        for cell in self.cells.cells() {
            let (unknowns, factor) = (system.unknowns_of(&self.corners(cell)), factor(cell));
            system.add_element(&unknowns, |i, j| factor * element[i][j]);
        }
        under_its_weight(system, &places)
    }
}

fn under_its_weight(system: Assembler, places: &[Cell]) -> Share {
    Share {
        coordinates: Some(system.sample(|unknown| places[unknown / 3][unknown % 3] as f64)),
        ..system.with_load(|unknown| BODY_FORCE[unknown % 3])
    }
}

/// Twelve layers of cells that are 200 times as wide as high, with recharge from above.
pub fn flat_cells(request: Request) -> Share {
    const LAYERS: usize = 12;
    let block = Block::new([request.size, request.size, LAYERS]);
    let element: [[f64; 8]; 8] = integrated([200.0, 200.0, 1.0], |at, i, j| {
        (0..3).map(|axis| at[i][axis] * at[j][axis]).sum()
    });
    let field = Field::new(block.cells.end, [14, 14, 2]);
    let places: Vec<Cell> = block.nodes.cells().collect();
    let mut system = Assembler::new(request, places.len(), 1, |node| places[node][0] == 0);
    for cell in block.cells.cells() {
        let conductivity = field.at(cell).exp();
        system.add_element(&block.corners(cell), |i, j| conductivity * element[i][j]);
    }
    system.with_load(|node| f64::from(places[node][2] == LAYERS))
}

/// Two cubes whose meshes do not match, tied by penalty springs along tilted normals.
pub fn contact(request: Request) -> Share {
    let side = request.size;
    let (block, element) = (Block::new([side; 3]), elastic_element());
    let count = block.nodes.count();
    let upper = block.nodes.cells().map(|[x, y, z]| [x, y, z + side]);
    let places: Vec<Cell> = block.nodes.cells().chain(upper).collect();
    let is_fixed = |node: usize| places[node][2].is_multiple_of(2 * side);
    let mut system = Assembler::new(request, places.len(), 3, is_fixed);
    for first in [0, count] {
        for cell in block.cells.cells() {
            let unknowns = system.unknowns_of(&block.corners(cell).map(|node| first + node));
            system.add_element(&unknowns, |i, j| element[i][j]);
        }
    }

    for [x, y, _] in Region::up_to([side + 1, side + 1, 1]).cells() {
        let normal = [
            0.3 * (x as f64 / 4.0).sin(),
            0.3 * (y as f64 / 4.0).cos(),
            1.0,
        ];
        let above = |y: usize| count + block.nodes.index([x, y.min(side), 0]);
        let nodes = [block.nodes.index([x, y, side]), above(y), above(y + 1)];
        let gap = |(place, unknown): (usize, usize)| {
            (unknown, [1.0, -0.6, -0.4][place / 3] * normal[place % 3])
        };
        let terms: Vec<_> = system
            .unknowns_of(&nodes)
            .into_iter()
            .enumerate()
            .map(gap)
            .collect();
        system.add_square(
            1e4 * 100f64.powf(uniform_at(streams::MODULUS, nodes[0])),
            &terms,
        );
    }
    under_its_weight(system, &places)
}

/// Poisson's ratio is 0.499. The change of volume is taken at the centre alone, against locking.
pub fn rubber(request: Request) -> Share {
    const LAMBDA_OVER_MU: f64 = 499.0;
    let centre = gradients_at([0.5; 3], [1.0; 3]);
    let element = integrated([1.0; 3], |at, i, j| {
        let (test, trial) = (at[i / 3], at[j / 3]);
        let along: f64 = (0..3).map(|axis| test[axis] * trial[axis]).sum();
        let shear = test[j % 3] * trial[i % 3] + f64::from(i % 3 == j % 3) * along;
        shear + LAMBDA_OVER_MU * centre[i / 3][i % 3] * centre[j / 3][j % 3]
    });
    Block::new([request.size; 3]).solid(request, element, |_| 1.0)
}

/// A late step of topology optimisation: struts in a void that is 10⁹ times softer, loaded by their weight.
pub fn topology(request: Request) -> Share {
    let side = request.size;
    let block = Block::new([side, side, 3 * side]);
    let density = |cell: Cell| {
        let [x, y, z] =
            cell.map(|place| std::f64::consts::TAU * (place as f64 + 0.5) / side as f64);
        let gyroid = x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos();
        (0.5 + 2.0 * (gyroid - 0.5)).clamp(0.0, 1.0)
    };
    let mut share = block.solid(request, elastic_element(), |cell| {
        1e-9 + density(cell).powi(3)
    });
    let coordinates = share.coordinates.as_ref().expect("a solid has them");
    for (loads, place) in share.rhs.chunks_mut(3).zip(coordinates.chunks(3)) {
        let mass = density(array::from_fn(|axis| place[axis] as usize));
        loads.iter_mut().for_each(|load| *load *= mass.powi(3));
    }
    share
}
