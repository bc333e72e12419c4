//! The Rust interface to fracture flow, on problems with exact solutions. It prints the L² error of the head on
//! ever finer meshes, and the rate at which it falls.
//!
//! `cargo run --release --example exact_solutions`

use std::f64::consts::PI;

use polynewton::dfn::{
    Boundary, Conditions, Edge, MeshSize, Network, Point, Polygon, Tensor, isotropic,
};
use polynewton::driver::flow::{FlowModel, FlowSettings};
use polynewton::error::Result;
use polynewton::formats::Picture;
use polynewton::petsc::Session;

const MESH_SIZES: [f64; 4] = [0.1, 0.05, 0.025, 0.0125];

/// A rectangle along the axes, with its exact head and −∇·(K∇h).
struct Fracture {
    corners: [Point; 2],
    head: fn(Point) -> f64,
    source: fn(Point) -> f64,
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
        if self.flux.is_some() && edge.faces[3] {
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
        let polygon = |(
            number,
            Fracture {
                corners: [low, high],
                ..
            },
        ): (usize, &Fracture)| {
            let axis = (0..3).find(|&axis| low[axis] < high[axis]).unwrap_or(0);
            let moved = |from: &Point, to: &Point| {
                std::array::from_fn(|other| if other == axis { to[axis] } else { from[other] })
            };
            Polygon {
                vertices: vec![*low, moved(low, high), *high, moved(high, low)],
                transmissivity: self.transmissivity,
                number,
                line: 0,
            }
        };
        Network {
            name: self.name.into(),
            fractures: self.fractures.iter().enumerate().map(polygon).collect(),
            domain: None,
            tolerance: None,
        }
    }

    /// By the midpoints of the triangles' sides.
    fn error(&self, picture: &Picture) -> f64 {
        let points = picture.points.as_chunks::<3>().0;
        let of_triangle = |(triangle, &fracture): (&[i64; 3], &i64)| {
            let sides = [0, 1, 2].map(|k| [triangle[k] as usize, triangle[(k + 1) % 3] as usize]);
            let [a, b, c] = sides.map(|[i, j]| {
                (0..3)
                    .map(|axis| (points[i][axis] - points[j][axis]).powi(2))
                    .sum::<f64>()
            });
            let area = (4.0 * a * b - (a + b - c).powi(2)).sqrt() / 4.0;
            let exact = |i: usize, j: usize| {
                (self.fractures[fracture as usize].head)(
                    [0, 1, 2].map(|axis| (points[i][axis] + points[j][axis]) / 2.0),
                )
            };
            area / 3.0
                * sides
                    .iter()
                    .map(|&[i, j]| {
                        ((picture.heads[i] + picture.heads[j]) / 2.0 - exact(i, j)).powi(2)
                    })
                    .sum::<f64>()
        };
        picture
            .triangles
            .as_chunks()
            .0
            .iter()
            .zip(&picture.fractures)
            .map(of_triangle)
            .sum::<f64>()
            .sqrt()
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

fn main() -> Result<()> {
    let session = Session::start(&std::env::args().collect::<Vec<_>>())?;
    let world = session.world()?;
    for problem in [two_fractures(), three_fractures(), tensor_and_flux()] {
        let (network, mut errors) = (problem.network(), Vec::new());
        for size in MESH_SIZES {
            let settings = FlowSettings {
                mesh_size: MeshSize::Uniform(size),
                ..FlowSettings::default()
            };
            let model = FlowModel::new(world, &network, &problem, settings, |_phase| ())?;
            let flow = model.solve(|_ksp| Ok(()))?;
            assert_eq!(flow.outcome.failure, None);
            errors.push(problem.error(&model.picture(&flow)?));
        }
        if world.is_first() {
            let rate = (errors[0] / errors[3]).ln() / (MESH_SIZES[0] / MESH_SIZES[3]).ln();
            let errors: Vec<_> = errors.iter().map(|error| format!("{error:.2e}")).collect();
            println!(
                "{}: errors {}, rate {rate:.2}",
                problem.name,
                errors.join(" ")
            );
        }
    }
    Ok(())
}
