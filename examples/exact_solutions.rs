//! The Rust interface to fracture flow, on problems with exact solutions. It prints the L² error of
//! the head on ever finer meshes, and the rate at which it falls.
//!
//! `cargo run --release --example exact_solutions`

use std::f64::consts::PI;

use polynewton::dfn::{
    Boundary, Conditions, Edge, MeshSize, Network, Point, Polygon, Tensor, isotropic,
};
use polynewton::driver::flow::{FlowModel, FlowSettings};
use polynewton::error::Result;
use polynewton::formats::Picture;
use polynewton::petsc::{Comm, Session};

const MESH_SIZES: [f64; 4] = [0.1, 0.05, 0.025, 0.0125];
/// The number of the face y = max.
const Y_MAX: usize = 3;

/// A rectangle along the axes, with its exact head and −∇·(K∇h).
struct Fracture {
    /// The lowest and the highest.
    corners: [Point; 2],
    head: fn(Point) -> f64,
    source: fn(Point) -> f64,
}

impl Fracture {
    fn vertices(&self) -> Vec<Point> {
        let [low, high] = self.corners;
        // The other two corners lie across from these along an axis of the rectangle.
        let axis = (0..3).find(|&axis| low[axis] < high[axis]).unwrap_or(0);
        let mut after_low = low;
        after_low[axis] = high[axis];
        let mut after_high = high;
        after_high[axis] = low[axis];
        vec![low, after_low, high, after_high]
    }

    /// The integral of the squared error over a triangle, by the midpoints of its sides.
    fn squared_error(&self, corners: [Point; 3], heads: [f64; 3]) -> f64 {
        let mut sum = 0.0;
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let midpoint = [0, 1, 2].map(|axis| (corners[i][axis] + corners[j][axis]) / 2.0);
            let computed = (heads[i] + heads[j]) / 2.0;
            let exact = (self.head)(midpoint);
            sum += (computed - exact).powi(2);
        }
        area(corners) / 3.0 * sum
    }
}

/// Heron's formula, in the squares of the sides.
fn area([p, q, r]: [Point; 3]) -> f64 {
    let a = squared_distance(p, q);
    let b = squared_distance(q, r);
    let c = squared_distance(r, p);
    (4.0 * a * b - (a + b - c).powi(2)).sqrt() / 4.0
}

fn squared_distance(p: Point, q: Point) -> f64 {
    (0..3).map(|axis| (p[axis] - q[axis]).powi(2)).sum()
}

struct Problem {
    name: &'static str,
    fractures: Vec<Fracture>,
    transmissivity: Tensor,
    /// The inflow through the face y = max, if that is given in place of its head.
    flux: Option<fn(Point) -> f64>,
}

impl Conditions for Problem {
    fn boundary(&self, edge: &Edge) -> Boundary {
        if self.flux.is_some() && edge.faces[Y_MAX] {
            Boundary::Flux(1)
        } else {
            Boundary::Head(0)
        }
    }

    fn head(&self, _group: usize, fracture: usize, point: Point) -> f64 {
        (self.fractures[fracture].head)(point)
    }

    fn flux(&self, _group: usize, _fracture: usize, point: Point) -> f64 {
        self.flux.map_or(0.0, |flux| flux(point))
    }

    fn source(&self, fracture: usize, point: Point) -> f64 {
        (self.fractures[fracture].source)(point)
    }
}

impl Problem {
    fn network(&self) -> Network {
        let mut polygons = Vec::new();
        for (number, fracture) in self.fractures.iter().enumerate() {
            polygons.push(Polygon {
                vertices: fracture.vertices(),
                transmissivity: self.transmissivity,
                number,
                line: 0,
            });
        }
        Network {
            name: self.name.into(),
            fractures: polygons,
            domain: None,
            tolerance: None,
        }
    }

    /// Collective. The solution is on the first rank.
    fn solve(&self, comm: Comm, mesh_size: f64) -> Result<Picture> {
        let network = self.network();
        let settings = FlowSettings {
            mesh_size: MeshSize::Uniform(mesh_size),
            ..FlowSettings::default()
        };
        let model = FlowModel::new(comm, &network, self, settings, |_phase| ())?;
        let flow = model.solve(|_ksp| Ok(()))?;
        assert_eq!(flow.outcome.failure, None);
        model.picture(&flow)
    }

    /// The L² error of the head.
    fn error(&self, solution: &Picture) -> f64 {
        let (points, _) = solution.points.as_chunks::<3>();
        let (triangles, _) = solution.triangles.as_chunks::<3>();

        let mut squared_error = 0.0;
        for (triangle, &fracture) in triangles.iter().zip(&solution.fractures) {
            let corners = triangle.map(|node| points[node as usize]);
            let heads = triangle.map(|node| solution.heads[node as usize]);
            squared_error += self.fractures[fracture as usize].squared_error(corners, heads);
        }
        squared_error.sqrt()
    }
}

/// After Fumagalli and Keilegavlen.
fn two_fractures() -> Problem {
    let fractures = vec![
        Fracture {
            corners: [[0.0, 0.0, -1.0], [0.0, 1.0, 1.0]],
            head: |[_, y, z]| 4.0 * y * (1.0 - y) * (z.abs() - 1.0).powi(2),
            source: |[_, y, z]| 8.0 * ((z.abs() - 1.0).powi(2) - y * (1.0 - y)),
        },
        Fracture {
            corners: [[-1.0, 0.0, 0.0], [1.0, 1.0, 0.0]],
            head: |[x, y, _]| 4.0 * y * (1.0 - y) * (x.abs() + 1.0).powi(2),
            source: |[x, y, _]| 8.0 * ((x.abs() + 1.0).powi(2) - y * (1.0 - y)),
        },
    ];
    Problem {
        name: "two fractures",
        fractures,
        transmissivity: isotropic(1.0),
        flux: None,
    }
}

/// After Benedetto et al., with a trace that ends inside a fracture and a triple point.
fn three_fractures() -> Problem {
    let fractures = vec![
        Fracture {
            corners: [[-1.0, -1.0, 0.0], [0.5, 1.0, 0.0]],
            head: |[x, y, _]| {
                -(x + 0.5) * (x.powi(3) + 8.0 * x * y * (x * x + y * y) * y.atan2(x)) / 10.0
            },
            source: |[x, y, _]| {
                let laplacian = 6.0 * x + 96.0 * x * y * y.atan2(x) + 16.0 * (x * x - y * y);
                let slope =
                    3.0 * x * x + 8.0 * ((3.0 * x * x + y * y) * y * y.atan2(x) - x * y * y);
                ((x + 0.5) * laplacian + 2.0 * slope) / 10.0
            },
        },
        Fracture {
            corners: [[-1.0, 0.0, -1.0], [0.0, 0.0, 1.0]],
            head: |[x, _, z]| -(x + 0.5) * x.powi(3) * (1.0 - 8.0 * PI * z.abs()) / 10.0,
            source: |[x, _, z]| (12.0 * x * x + 3.0 * x) * (1.0 - 8.0 * PI * z.abs()) / 10.0,
        },
        Fracture {
            corners: [[-0.5, -1.0, -1.0], [-0.5, 1.0, 1.0]],
            head: |[_, y, z]| (y.powi(3) - y) * z * (z - 1.0),
            source: |[_, y, z]| -6.0 * y * z * (z - 1.0) - 2.0 * (y.powi(3) - y),
        },
    ];
    Problem {
        name: "three fractures",
        fractures,
        transmissivity: isotropic(1.0),
        flux: None,
    }
}

/// One anisotropic fracture, with a given inflow through one edge.
fn tensor_and_flux() -> Problem {
    Problem {
        name: "a tensor and a flux",
        fractures: vec![Fracture {
            corners: [[0.0; 3], [1.0, 2.0, 0.0]],
            head: |[x, y, _]| x * x + x * y + y,
            source: |_| -5.0,
        }],
        transmissivity: [[2.0, 0.5, 0.0], [0.5, 1.0, 0.0], [0.0, 0.0, 7.0]],
        flux: Some(|[x, y, _]| 2.0 * x + 0.5 * y + 1.0),
    }
}

/// `errors` has one for each of the mesh sizes.
fn report(name: &str, errors: &[f64]) {
    let finest = MESH_SIZES.len() - 1;
    let reduction = errors[0] / errors[finest];
    let refinement = MESH_SIZES[0] / MESH_SIZES[finest];
    let rate = reduction.ln() / refinement.ln();

    let errors: Vec<String> = errors.iter().map(|error| format!("{error:.2e}")).collect();
    println!("{name}: errors {}, rate {rate:.2}", errors.join(" "));
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let session = Session::start(&arguments)?;
    let world = session.world()?;

    for problem in [two_fractures(), three_fractures(), tensor_and_flux()] {
        let mut errors = Vec::new();
        for mesh_size in MESH_SIZES {
            let solution = problem.solve(world, mesh_size)?;
            errors.push(problem.error(&solution));
        }
        if world.is_first() {
            report(problem.name, &errors);
        }
    }
    Ok(())
}
