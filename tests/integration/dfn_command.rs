//! `polynewton dfn`, against flows that can be worked out by hand.

use std::fs;
use std::process::Command;

use polynewton::dfn::{Generator, Network, isotropic};
use polynewton::formats::write_network;
use serde_json::Value;

use crate::launch::{command, polynewton, run, system_python};
use crate::results::{balanced_flow, number, relative_error, solved};
use crate::scratch::Scratch;
use crate::support::libraries;

/// The line of a CSV file that makes the unit cube its domain.
const BOX: &str = "0,0,0,1,1,1\n";
/// From one face of the cube to the opposite one.
const ALL: [f64; 2] = [0.0, 1.0];

/// A horizontal rectangle, as a line of a CSV file.
fn floor(z: f64, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2]) -> String {
    format!("{x0},{y0},{z},{x1},{y0},{z},{x1},{y1},{z},{x0},{y1},{z}\n")
}

/// An upright rectangle across a flow along x.
fn wall_across(x: f64, [z0, z1]: [f64; 2]) -> String {
    format!("{x},0,{z0},{x},1,{z0},{x},1,{z1},{x},0,{z1}\n")
}

/// An upright rectangle along a flow along x.
fn wall_along(y: f64, [x0, x1]: [f64; 2]) -> String {
    format!("{x0},{y},0,{x1},{y},0,{x1},{y},1,{x0},{y},1\n")
}

/// Alone, it carries a flow of 1.
fn whole_floor() -> String {
    floor(0.5, ALL, ALL)
}

fn solve_in_box(ranks: usize, polygons: &[String], options: &str) -> Value {
    let folder = Scratch::new();
    let text = format!("{BOX}{}", polygons.concat());
    fs::write(folder.join("net.csv"), text).unwrap();
    solved(ranks, &folder, &format!("dfn net.csv {options}"))
}

struct UntidyNetwork {
    name: &'static str,
    polygons: Vec<String>,
    traces: usize,
    dropped: usize,
    flow: f64,
}

fn untidy_networks() -> Vec<UntidyNetwork> {
    let sliver = "0.3,0.99999,0.5,0.3,1,0.5,0.3,1,0.9,0.3,0.5,0.9\n";
    let comb = "-1,0,0.5,2,0,0.5,2,0.2,0.5,-0.5,0.2,0.5,-0.5,0.7,0.5,2,0.7,0.5,2,1,0.5,-1,1,0.5\n";
    vec![
        UntidyNetwork {
            name: "a step of shared edges",
            polygons: vec![
                floor(0.2, [0.0, 0.5], ALL),
                wall_across(0.5, [0.2, 0.7]),
                floor(0.7, [0.5, 1.0], ALL),
            ],
            traces: 2,
            dropped: 0,
            flow: 1.0 / 1.5,
        },
        UntidyNetwork {
            name: "one plane in two halves",
            polygons: vec![floor(0.5, [0.0, 0.4], ALL), floor(0.5, [0.4, 1.0], ALL)],
            traces: 1,
            dropped: 0,
            flow: 1.0,
        },
        UntidyNetwork {
            name: "a triple point",
            polygons: vec![whole_floor(), wall_along(0.5, ALL), wall_across(0.5, ALL)],
            traces: 3,
            dropped: 0,
            flow: 2.0,
        },
        UntidyNetwork {
            name: "two clusters and an island",
            polygons: vec![
                whole_floor(),
                floor(0.8, [-3.0, 3.0], [0.0, 0.5]),
                floor(0.1, [0.2, 0.8], ALL),
            ],
            traces: 0,
            dropped: 1,
            flow: 1.5,
        },
        UntidyNetwork {
            name: "a trace on a fixed face",
            polygons: vec![whole_floor(), wall_across(0.0, ALL)],
            traces: 1,
            dropped: 0,
            flow: 1.0,
        },
        UntidyNetwork {
            name: "a dead end that stands on another",
            polygons: vec![whole_floor(), wall_across(0.3, [0.5, 0.9])],
            traces: 1,
            dropped: 0,
            flow: 1.0,
        },
        UntidyNetwork {
            name: "a trace of 1e-5",
            polygons: vec![whole_floor(), sliver.into()],
            traces: 1,
            dropped: 0,
            flow: 1.0,
        },
        UntidyNetwork {
            name: "a comb that the box cuts in two",
            polygons: vec![comb.into()],
            traces: 0,
            dropped: 0,
            flow: 0.5,
        },
    ]
}

#[test]
fn untidy_networks_have_the_flow_of_their_resistances() {
    for (index, network) in untidy_networks().into_iter().enumerate() {
        let ranks = 1 + index % 3;
        let result = solve_in_box(ranks, &network.polygons, "-flow x -refine 0.5");

        let context = format!("{}: {result}", network.name);
        assert_eq!(result["traces"], network.traces, "{context}");
        assert_eq!(result["dropped_fractures"], network.dropped, "{context}");

        // In a unit cube under a unit drop of head, these two are equal.
        let flow = balanced_flow(&result);
        let conductivity = number(&result, "equivalent_conductivity");
        assert!(relative_error(flow, network.flow) < 2e-3, "{context}");
        assert!(
            relative_error(conductivity, network.flow) < 2e-3,
            "{context}"
        );
    }
}

/// A polygon as a survey would give it: 100 m wide, turned about x, far from the origin, in whole millimetres.
fn surveyed(polygon: &str, angle: f64) -> String {
    let words = polygon.trim_end().split(',');
    let coordinates: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
    let (sine, cosine) = angle.sin_cos();

    let mut vertices = Vec::new();
    for vertex in coordinates.as_chunks::<3>().0 {
        let [x, y, z] = vertex.map(|coordinate| 100.0 * coordinate);
        let turned_y = 1e6 + cosine * y - sine * z;
        let turned_z = sine * y + cosine * z;
        vertices.push(format!("{x:.3},{turned_y:.3},{turned_z:.3}"));
    }
    vertices.join(",") + "\n"
}

#[test]
fn fractures_that_end_on_others_stay_joined_when_rounded_to_millimetres() {
    let folder = Scratch::new();
    let step = [
        floor(0.2, [0.0, 0.7], ALL),
        wall_across(0.5, [0.2, 0.7]),
        floor(0.7, [0.3, 1.0], ALL),
    ];

    for angle in [0.3, 0.8, 1.1] {
        let text: String = step.iter().map(|exact| surveyed(exact, angle)).collect();
        fs::write(folder.join("net.csv"), text).unwrap();

        let flow = balanced_flow(&solved(1, &folder, "dfn net.csv"));
        let error = relative_error(flow, 1.0 / 1.5);
        assert!(error < 0.01, "at the angle {angle}");
    }
}

#[test]
fn an_edge_that_just_misses_a_face_gets_a_warning_and_the_tolerance_mends_it() {
    let polygons = [floor(0.2, ALL, ALL), floor(0.7, [0.0, 0.99999], ALL)];

    let warned = solve_in_box(1, &polygons, "");
    let warning = warned["warning"].as_str().unwrap();
    assert!(warning.contains("fracture 2 (line 3) narrowly misses the face xmax"));

    let mended = solve_in_box(1, &polygons, "-tolerance 2e-5");
    assert!((balanced_flow(&mended) - 2.0).abs() < 1e-3);
}

#[test]
fn three_fractures_through_one_line_solve_although_the_right_hand_side_cancels() {
    let rising = "0,0,0,1,0,1,1,1,1,0,1,0\n";
    let falling = "0,0,1,1,0,0,1,1,0,0,1,1\n";
    let polygons = [whole_floor(), rising.into(), falling.into()];

    let result = solve_in_box(2, &polygons, "");
    let expected = 1.0 + 2f64.sqrt();
    assert!((balanced_flow(&result) - expected).abs() < 1e-6, "{result}");
}

#[test]
fn other_heads_fluxes_and_sources_balance() {
    let polygons = [whole_floor(), wall_along(0.5, ALL)];
    let cases = [
        ("-head xmin=1003,xmax=1000 -transmissivity 0.5", 3.0),
        ("-flux xmin=4 -head xmax=7", 8.0),
        ("-head zmax=2 -source 3 -dfn_seed diagonal", 6.0),
        ("-flow x -domain 0,0,0,0.5,1,1 -mesh_size 0.05", 4.0),
    ];

    for (options, expected) in cases {
        let flow = balanced_flow(&solve_in_box(2, &polygons, options));
        assert!(relative_error(flow, expected) < 1e-4, "{options}");
    }
}

#[test]
fn no_output_replaces_the_network() {
    let folder = Scratch::new();
    let path = folder.join("floor.csv");
    fs::write(&path, whole_floor()).unwrap();
    for flag in ["-o", "-write_traces", "-write_fracture_flows"] {
        polynewton(2, &folder, &format!("dfn floor.csv {flag} floor.csv"))
            .expect_failure("would be overwritten");
    }
    assert_eq!(fs::read_to_string(path).unwrap(), whole_floor());
}

#[test]
fn no_path_gives_no_flow_and_the_reason() {
    let unjoined = vec![floor(0.2, [0.0, 0.6], ALL), floor(0.7, [0.4, 1.0], ALL)];
    let island = vec![floor(0.2, [0.3, 0.6], ALL)];

    for polygons in [unjoined, island] {
        let result = solve_in_box(2, &polygons, "-flow x");
        assert_eq!(result["inflow"], 0.0, "{result}");
        assert_eq!(result["outflow"], 0.0, "{result}");

        let note = result["note"].as_str().unwrap();
        assert!(note.contains("no path"), "{result}");
    }

    let result = solve_in_box(1, &[whole_floor()], "-flux xmin=1,xmax=-1");
    let note = result["note"].as_str().unwrap();
    assert!(note.contains("no face has a fixed head"), "{result}");
}

/// Other units and another origin for the same network.
#[derive(Clone, Copy, Debug)]
struct Frame {
    length_factor: f64,
    offset: f64,
    transmissivity_factor: f64,
}

impl Frame {
    const ORIGINAL: Self = Self {
        length_factor: 1.0,
        offset: 0.0,
        transmissivity_factor: 1.0,
    };

    fn express(self, network: &Network) -> Network {
        let mut moved = network.clone();
        for polygon in &mut moved.fractures {
            for coordinate in polygon.vertices.iter_mut().flatten() {
                *coordinate = *coordinate * self.length_factor + self.offset;
            }
            let transmissivity = polygon.transmissivity[0][0] * self.transmissivity_factor;
            polygon.transmissivity = isotropic(transmissivity);
        }
        moved
    }
}

/// Solves in `frame`, and gives the flow in the original units.
fn flow_in_frame(network: &Network, frame: Frame, ranks: usize, options: &str) -> f64 {
    let folder = Scratch::new();
    let file = write_network(&folder.join("net.fab"), &frame.express(network)).unwrap();
    file.commit().unwrap();

    let arguments = format!("dfn net.fab -flow y -refine 0.3 {options}");
    let result = solved(ranks, &folder, &arguments);
    balanced_flow(&result) / frame.transmissivity_factor
}

#[test]
fn the_flow_depends_on_origin_units_ranks_and_solver_only_as_physics_says() {
    let generator = Generator {
        count: 60,
        spread: 6.0,
        ..Generator::default()
    };
    let network = generator.network();
    let expected = flow_in_frame(&network, Frame::ORIGINAL, 1, "");
    assert!(expected > 0.0);

    let far = Frame {
        offset: 1e6,
        ..Frame::ORIGINAL
    };
    let large = Frame {
        length_factor: 1e3,
        ..Frame::ORIGINAL
    };
    let small_and_tight = Frame {
        length_factor: 1e-3,
        transmissivity_factor: 1e-10,
        ..Frame::ORIGINAL
    };

    for (frame, ranks, options) in [
        (far, 2, ""),
        (large, 3, ""),
        (small_and_tight, 1, ""),
        (Frame::ORIGINAL, 2, "-robin 5 -dfn_seed diagonal"),
        (Frame::ORIGINAL, 1, "-pc_type jacobi"),
    ] {
        let flow = flow_in_frame(&network, frame, ranks, options);
        assert!(relative_error(flow, expected) < 1e-5, "{frame:?} {options}");
    }
}

#[test]
fn the_error_of_the_exact_solutions_falls_at_least_as_the_mesh_size() {
    let example = libraries().join("../examples/exact_solutions");

    for ranks in [1, 3] {
        let output = run(&mut command(ranks, &example)).expect_success();
        assert_eq!(output.lines().count(), 3, "{output}");

        for line in output.lines() {
            let last_word = line.rsplit(' ').next().unwrap();
            let rate: f64 = last_word.parse().unwrap();
            assert!(rate >= 1.0, "{output}");
        }
    }
}

#[test]
fn refusals_name_the_fracture_or_the_estimate_and_write_nothing() {
    let folder = Scratch::new();
    let good = whole_floor();
    let negative = "BEGIN FRACTURE\n7 3 -1\n1 0 0 0\n2 1 0 0\n3 0 1 0\n0 0 0 1\nEND FRACTURE\n";
    fs::write(folder.join("good.csv"), good).unwrap();
    fs::write(folder.join("negative.fab"), negative).unwrap();

    let cases = [
        (
            "negative.fab",
            "line 2: the transmissivity of fracture 7 is -1e0, which is not positive",
        ),
        ("good.csv -mesh_size 1e-6", "about 1.2e12 nodes"),
        ("good.csv -flow=y", "-flow=y is not an option"),
        ("good.csv -flow w", "must be x, y or z"),
    ];
    for (arguments, cause) in cases {
        polynewton(2, &folder, &format!("dfn {arguments} -o head.vtu")).expect_failure(cause);
    }

    let files = fs::read_dir(&*folder).unwrap().count();
    assert_eq!(files, 2, "a refused run left a file");
}

#[test]
#[ignore = "needs meshio"]
fn meshio_reads_the_linear_head_its_flux_and_the_dropped_fracture() {
    const CHECK: &str = "
import meshio, numpy
mesh = meshio.read('head.vtu')
cells = {name: values[0] for name, values in mesh.cell_data.items()}
active, triangles = cells['active'] == 1, mesh.cells_dict['triangle']
assert set(cells['fracture'][active]) == {1, 2} and set(cells['fracture'][~active]) == {3}
nodes = triangles[active].ravel()
assert numpy.allclose(mesh.point_data['head'][nodes], 1 - mesh.points[nodes, 0] / 2, atol=1e-6)
assert numpy.allclose(cells['darcy_flux'][active], [1.5, 0, 0], atol=1e-5)
assert numpy.allclose(cells['transmissivity'], 3)
assert numpy.isnan(mesh.point_data['head'][triangles[~active]]).all()
";

    let folder = Scratch::new();
    let polygons = [
        floor(0.5, [0.0, 2.0], [0.0, 1.0]),
        wall_along(0.5, [0.0, 2.0]),
        floor(0.9, [0.5, 1.0], [0.0, 0.3]),
    ];
    fs::write(folder.join("net.csv"), polygons.concat()).unwrap();
    let arguments = "dfn net.csv -flow x -transmissivity 3 -o head.vtu";
    solved(3, &folder, arguments);

    let mut python = Command::new(system_python());
    python.args(["-c", CHECK]);
    python.current_dir(&*folder);
    run(&mut python).expect_success();
}
