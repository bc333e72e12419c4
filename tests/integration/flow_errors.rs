//! The flow of `polynewton dfn` and its estimated error, against values from outside our method.

use std::f64::consts::PI;

use polynewton::dfn::{Generator, Network, Point, Polygon, isotropic};
use polynewton::formats::write_network;
use serde_json::Value;

use crate::results::{balanced_flow, number, relative_error, solved};
use crate::scratch::Scratch;

/// A transmissivity, and the corners.
type Fracture = (f64, Vec<Point>);

/// It is level along x, and rises from `z[0]` to `z[1]` along y.
fn floor(transmissivity: f64, x: [f64; 2], y: [f64; 2], z: [f64; 2]) -> Fracture {
    let corner = |i: usize, j: usize| [x[i], y[j], z[j]];
    (
        transmissivity,
        vec![corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)],
    )
}

/// Upright at x = 5, across the flow.
fn wall(transmissivity: f64, z: [f64; 2]) -> Fracture {
    let corner = |y: f64, k: usize| [5.0, y, z[k]];
    (
        transmissivity,
        vec![
            corner(0.0, 0),
            corner(10.0, 0),
            corner(10.0, 1),
            corner(0.0, 1),
        ],
    )
}

fn solve_network(ranks: usize, network: &Network, options: &str) -> Value {
    let folder = Scratch::new();
    let file = write_network(&folder.join("net.fab"), network).unwrap();
    file.commit().unwrap();
    solved(ranks, &folder, &format!("dfn net.fab {options}"))
}

fn solve(ranks: usize, fractures: &[Fracture], options: &str) -> Value {
    let polygon = |(index, (transmissivity, vertices)): (usize, &Fracture)| Polygon {
        vertices: vertices.clone(),
        transmissivity: isotropic(*transmissivity),
        number: index + 1,
        line: 0,
    };
    let network = Network {
        name: String::new(),
        fractures: fractures.iter().enumerate().map(polygon).collect(),
        domain: None,
        tolerance: None,
    };
    solve_network(ranks, &network, options)
}

struct Known {
    name: String,
    fractures: Vec<Fracture>,
    flow: f64,
    /// Of that value, relative.
    doubt: f64,
}

const WIDTH: [f64; 2] = [0.0, 10.0];

/// Two floors that a tight wall joins across a narrow gap: three resistances in series.
fn close_traces(gap: f64, tight: f64) -> Known {
    Known {
        name: format!("a gap of {gap} at a transmissivity of {tight}"),
        fractures: vec![
            floor(1.0, [0.0, 6.0], WIDTH, [0.0; 2]),
            wall(tight, [-2.0, 2.0]),
            floor(1.0, [4.0, 10.0], WIDTH, [gap; 2]),
        ],
        flow: 1.0 / (1.0 + gap / (10.0 * tight)),
        doubt: 1e-9,
    }
}

/// Floors so much more open that the wall between their traces is a wedge under a unit drop.
fn nearly_parallel_traces() -> Known {
    let (narrow, wide) = (0.01, 0.05);
    let angle = f64::atan((wide - narrow) / 10.0);
    Known {
        name: "a wedge".into(),
        fractures: vec![
            floor(1e6, [0.0, 6.0], WIDTH, [0.0; 2]),
            wall(1.0, [-2.0, 2.0]),
            floor(1e6, [4.0, 10.0], WIDTH, [narrow, wide]),
        ],
        flow: 1.0 / (angle / f64::ln(wide / narrow) + 1e-6),
        doubt: 2e-4,
    }
}

/// A short trace close above a long one, whose cells do not match: Palmer's formula for a strip over
/// a plane.
fn a_strip_over_a_trace() -> Known {
    let (width, gap) = (4.3, 0.005);
    let fringes = 2.0 / PI * (1.0 + f64::ln(PI * width / gap));
    Known {
        name: "a strip over a trace".into(),
        fractures: vec![
            floor(1e6, [0.0, 6.0], WIDTH, [0.0; 2]),
            wall(1.0, [-2.0, 2.0]),
            floor(1e6, [4.0, 10.0], [3.0, 3.0 + width], [gap; 2]),
        ],
        flow: 1.0 / (1.0 / (width / gap + fringes) + 1e-6 * (0.5 + 5.0 / width)),
        doubt: 1e-3,
    }
}

/// Two channels that are joined only by a slit in their middle. By conformal mapping, each has the
/// further resistance ln(1/sin(πs/2w))/π.
fn a_short_trace(slit: f64) -> Known {
    let [from, to] = [15.0 - slit / 2.0, 15.0 + slit / 2.0];
    let level = [[0.0, 10.0], [30.0, 10.0], [30.0, 20.0], [0.0, 20.0]];
    let lower = level.map(|[x, y]| [x, y, 0.0]);
    let stiff_link = [[from, 0.0], [to, 0.0], [to, 1.0], [from, 1.0]].map(|[y, z]| [30.0, y, z]);
    let upper = level.map(|[x, y]| [x + 30.0, y, 1.0]);
    let constriction = -f64::ln(f64::sin(PI * slit / 20.0)) / PI;
    Known {
        name: format!("a slit of {slit}"),
        fractures: vec![
            (1.0, lower.into()),
            (1e6, stiff_link.into()),
            (1.0, upper.into()),
        ],
        flow: 1.0 / (6.0 + 2.0 * constriction + 1e-6 / slit),
        doubt: 1e-6,
    }
}

/// An L of three unit squares, whose resistance by conformal mapping is 2.5585.
fn a_bend() -> Known {
    let ring = [
        [0.0, 0.0],
        [2.0, 0.0],
        [2.0, 2.0],
        [1.0, 2.0],
        [1.0, 1.0],
        [0.0, 1.0],
    ];
    let outlet = [[1.0, 0.0], [3.0, 0.0], [3.0, 1.0], [1.0, 1.0]];
    Known {
        name: "a bend".into(),
        fractures: vec![
            (1.0, ring.map(|[x, y]| [x, y, 0.0]).into()),
            (1e6, outlet.map(|[x, z]| [x, 2.0, z]).into()),
        ],
        flow: 1.0 / 2.558_523,
        doubt: 1e-5,
    }
}

/// Walls along the flow cross each other on a floor, and all carry the same linear head.
fn crossing_traces() -> Known {
    let slanted = |y: [f64; 2], transmissivity: f64| {
        let corner = |end: usize, z: f64| [WIDTH[end], y[end], z];
        (
            transmissivity,
            vec![
                corner(0, -1.0),
                corner(1, -1.0),
                corner(1, 1.0),
                corner(0, 1.0),
            ],
        )
    };
    Known {
        name: "crossing traces".into(),
        fractures: vec![
            floor(1e-3, WIDTH, WIDTH, [0.0; 2]),
            slanted([4.0, 6.0], 1e3),
            slanted([5.3, 4.9], 1.0),
        ],
        flow: 1e-3 + 2e3 / f64::hypot(10.0, 2.0) + 2.0 / f64::hypot(10.0, 0.4),
        doubt: 1e-9,
    }
}

fn known_networks() -> Vec<Known> {
    vec![
        close_traces(0.01, 1e-4),
        close_traces(0.001, 1e-6),
        nearly_parallel_traces(),
        a_strip_over_a_trace(),
        a_short_trace(1.0),
        a_short_trace(0.003),
        a_bend(),
        crossing_traces(),
    ]
}

/// Returns the true error.
fn assert_is_within_twice_the_estimate(result: &Value, flow: f64, doubt: f64, name: &str) -> f64 {
    let error = relative_error(balanced_flow(result), flow);
    let estimate = number(result, "flow_error");
    assert!(
        error <= 2.0 * estimate + doubt + 1e-7,
        "{name} is off by {error}: {result}"
    );
    error
}

#[test]
fn the_default_is_within_two_percent_and_the_estimate_holds_on_any_mesh() {
    for (index, known) in known_networks().iter().enumerate() {
        let ranks = 1 + index % 3;
        let check = |options: &str| {
            let result = solve(ranks, &known.fractures, options);
            let error =
                assert_is_within_twice_the_estimate(&result, known.flow, known.doubt, &known.name);
            (error, number(&result, "flow_error"))
        };

        let (error, estimate) = check("");
        assert!(error < 0.02 && estimate < 0.02, "{}", known.name);
        let (_, estimate) = check("-accuracy 0.002");
        assert!(estimate < 0.002 + 1e-6, "{}", known.name);
        check("-refine 0.25");
        check("-mesh_size 1");
    }
}

#[test]
fn a_random_network_agrees_with_the_limit_of_finer_meshes() {
    for spread in [0.0, 6.0] {
        let generator = Generator {
            count: 40,
            spread,
            ..Generator::default()
        };
        let network = generator.network();
        // The error falls as the square of the refinement.
        let [coarse, fine] = [1.5, 3.0]
            .map(|factor| balanced_flow(&solve_network(2, &network, &format!("-refine {factor}"))));
        let limit = fine + (fine - coarse) / 3.0;

        for options in [
            "",
            "-refine 0.5",
            "-refine 0.3",
            "-mesh_size 0.1",
            "-accuracy 0.002",
        ] {
            let result = solve_network(3, &network, options);
            assert_is_within_twice_the_estimate(&result, limit, 3e-4, options);
            assert!(number(&result, "flow_error") < 0.15, "{result}");
        }
    }
}

#[test]
fn both_systems_give_the_same_flow_and_estimate() {
    let generator = Generator {
        count: 50,
        spread: 3.0,
        ..Generator::default()
    };
    let network = generator.network();
    for (ranks, options) in [
        (1, "-refine 0.4"),
        (2, "-refine 0.4 -mat_dfn_schur_form dense"),
        (
            2,
            "-mesh_size 0.1 -head xmin=3,zmax=1 -flux ymin=2 -source 0.5",
        ),
        (3, ""),
    ] {
        let condensed = solve_network(ranks, &network, options);
        let schur = solve_network(ranks, &network, &format!("{options} -dfn_system schur"));
        assert_eq!(condensed["system"], "condensed");
        assert_eq!(schur["system"], "schur");
        assert_eq!(schur["heads"], condensed["heads"]);

        let scale = balanced_flow(&condensed);
        for (face, inflow) in condensed["face_inflows"].as_object().unwrap() {
            let difference = inflow.as_f64().unwrap() - number(&schur["face_inflows"], face);
            assert!(difference.abs() < 1e-5 * scale, "{condensed} {schur}");
        }
        assert!((number(&schur, "flow_error") - number(&condensed, "flow_error")).abs() < 1e-5);
    }
}

#[test]
fn an_accuracy_that_is_out_of_reach_says_why() {
    let slit = a_short_trace(0.01).fractures;
    let square = [floor(1.0, WIDTH, WIDTH, [0.0; 2])];
    let cases = [
        (&slit[..], "-accuracy 1e-4 -refine 0.3", "the mesh is given"),
        (
            &square[..],
            "-head xmin=1,ymin=0",
            "two different heads meet at a corner of fracture 1",
        ),
    ];
    for (fractures, options, reason) in cases {
        let result = solve(2, fractures, options);
        assert!(
            result["warning"].as_str().unwrap().contains(reason),
            "{result}"
        );
        assert_eq!(result["refinements"], 0);
    }
}
