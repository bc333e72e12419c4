//! `polynewton dfn`, against flows that can be worked out by hand.

use std::fs;
use std::process::Command;

use polynewton::dfn::{Generator, Network, isotropic};
use polynewton::formats::write_network;
use serde_json::Value;

use crate::scratch::Scratch;
use crate::support::{command, libraries, number, polynewton, run, skip, solved, succeeds};

const BOX: &str = "0,0,0,1,1,1\n";

fn floor(z: f64, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2]) -> String {
    format!("{x0},{y0},{z},{x1},{y0},{z},{x1},{y1},{z},{x0},{y1},{z}\n")
}

fn wall_across(x: f64, [z0, z1]: [f64; 2]) -> String {
    format!("{x},0,{z0},{x},1,{z0},{x},1,{z1},{x},0,{z1}\n")
}

fn wall_along(y: f64, [x0, x1]: [f64; 2]) -> String {
    format!("{x0},{y},0,{x1},{y},0,{x1},{y},1,{x0},{y},1\n")
}

#[track_caller]
pub fn balanced_flow(result: &Value) -> f64 {
    let (inflow, outflow) = (number(result, "inflow"), number(result, "outflow"));
    assert!((inflow - outflow).abs() <= 1e-5 * inflow, "{result}");
    inflow
}

fn solve(ranks: usize, polygons: &[String], options: &str) -> Value {
    let folder = Scratch::new();
    fs::write(folder.join("net.csv"), BOX.to_string() + &polygons.concat()).unwrap();
    solved(ranks, &folder, &format!("dfn net.csv {options}"))
}

#[test]
fn untidy_networks_have_the_flow_of_their_resistances() {
    let (all, whole) = ([0.0, 1.0], floor(0.5, [0.0, 1.0], [0.0, 1.0]));
    let comb = "-1,0,0.5,2,0,0.5,2,0.2,0.5,-0.5,0.2,0.5,-0.5,0.7,0.5,2,0.7,0.5,2,1,0.5,-1,1,0.5\n"
        .to_string();
    // Each has its name, polygons, traces, dropped fractures and flow.
    let cases = [
        (
            "a step of shared edges",
            vec![
                floor(0.2, [0.0, 0.5], all),
                wall_across(0.5, [0.2, 0.7]),
                floor(0.7, [0.5, 1.0], all),
            ],
            2,
            0,
            1.0 / 1.5,
        ),
        (
            "one plane in two halves",
            vec![floor(0.5, [0.0, 0.4], all), floor(0.5, [0.4, 1.0], all)],
            1,
            0,
            1.0,
        ),
        (
            "a triple point",
            vec![whole.clone(), wall_along(0.5, all), wall_across(0.5, all)],
            3,
            0,
            2.0,
        ),
        (
            "two clusters and an island",
            vec![
                whole.clone(),
                floor(0.8, [-3.0, 3.0], [0.0, 0.5]),
                floor(0.1, [0.2, 0.8], all),
            ],
            0,
            1,
            1.5,
        ),
        (
            "a trace on a fixed face",
            vec![whole.clone(), wall_across(0.0, all)],
            1,
            0,
            1.0,
        ),
        (
            "a dead end that stands on another",
            vec![whole.clone(), wall_across(0.3, [0.5, 0.9])],
            1,
            0,
            1.0,
        ),
        (
            "a trace of 1e-5",
            vec![
                whole,
                "0.3,0.99999,0.5,0.3,1,0.5,0.3,1,0.9,0.3,0.5,0.9\n".into(),
            ],
            1,
            0,
            1.0,
        ),
        ("a comb that the box cuts in two", vec![comb], 0, 0, 0.5),
    ];
    for (index, (name, polygons, traces, dropped, flow)) in cases.into_iter().enumerate() {
        let result = solve(1 + index % 3, &polygons, "-flow x -refine 0.5");
        assert!(
            result["traces"] == traces && result["dropped_fractures"] == dropped,
            "{name}: {result}"
        );
        assert!(
            (balanced_flow(&result) / flow - 1.0).abs() < 2e-3,
            "{name}: {result}"
        );
        assert!(
            (number(&result, "equivalent_conductivity") / flow - 1.0).abs() < 2e-3,
            "{name}: {result}"
        );
    }
}

#[test]
fn fractures_that_end_on_others_stay_joined_when_rounded_to_millimetres() {
    let (folder, all) = (Scratch::new(), [0.0, 1.0]);
    let exact = [
        floor(0.2, [0.0, 0.7], all),
        wall_across(0.5, [0.2, 0.7]),
        floor(0.7, [0.3, 1.0], all),
    ]
    .concat();
    for angle in [0.3f64, 0.8, 1.1] {
        let turned = |line: &str| {
            let numbers: Vec<f64> = line
                .split(',')
                .map(|number| 100.0 * number.parse::<f64>().unwrap())
                .collect();
            let (sine, cosine) = angle.sin_cos();
            let vertices = numbers.as_chunks().0.iter().map(|[x, y, z]| {
                format!(
                    "{x:.3},{:.3},{:.3}",
                    1e6 + cosine * y - sine * z,
                    sine * y + cosine * z
                )
            });
            vertices.collect::<Vec<_>>().join(",") + "\n"
        };
        fs::write(
            folder.join("net.csv"),
            exact.lines().map(turned).collect::<String>(),
        )
        .unwrap();
        assert!(
            (balanced_flow(&solved(1, &folder, "dfn net.csv")) * 1.5 - 1.0).abs() < 0.01,
            "at the angle {angle}"
        );
    }
}

#[test]
fn an_edge_that_just_misses_a_face_gets_a_warning_and_the_tolerance_mends_it() {
    let network = [
        floor(0.2, [0.0, 1.0], [0.0, 1.0]),
        floor(0.7, [0.0, 0.99999], [0.0, 1.0]),
    ];
    assert!(
        solve(1, &network, "")["warning"]
            .as_str()
            .unwrap()
            .contains("fracture 2 (line 3) narrowly misses the face xmax")
    );
    assert!((balanced_flow(&solve(1, &network, "-tolerance 2e-5")) - 2.0).abs() < 1e-3);
}

#[test]
fn three_fractures_through_one_line_solve_although_the_right_hand_side_cancels() {
    let slanted = ["0,0,0,1,0,1,1,1,1,0,1,0\n", "0,0,1,1,0,0,1,1,0,0,1,1\n"].map(String::from);
    let result = solve(
        2,
        &[&[floor(0.5, [0.0, 1.0], [0.0, 1.0])], &slanted[..]].concat(),
        "",
    );
    assert!(
        (balanced_flow(&result) - 1.0 - 2f64.sqrt()).abs() < 1e-6,
        "{result}"
    );
}

#[test]
fn other_heads_fluxes_and_sources_balance() {
    let network = [
        floor(0.5, [0.0, 1.0], [0.0, 1.0]),
        wall_along(0.5, [0.0, 1.0]),
    ];
    let cases = [
        ("-head xmin=1003,xmax=1000 -transmissivity 0.5", 3.0),
        ("-flux xmin=4 -head xmax=7", 8.0),
        ("-head zmax=2 -source 3 -dfn_seed diagonal", 6.0),
        ("-flow x -domain 0,0,0,0.5,1,1 -mesh_size 0.05", 4.0),
    ];
    for (options, flow) in cases {
        assert!(
            (balanced_flow(&solve(2, &network, options)) / flow - 1.0).abs() < 1e-4,
            "{options}"
        );
    }
}

#[test]
fn no_path_gives_no_flow_and_the_reason() {
    for polygons in [
        vec![
            floor(0.2, [0.0, 0.6], [0.0, 1.0]),
            floor(0.7, [0.4, 1.0], [0.0, 1.0]),
        ],
        vec![floor(0.2, [0.3, 0.6], [0.0, 1.0])],
    ] {
        let result = solve(2, &polygons, "-flow x");
        assert!(
            result["inflow"] == 0.0
                && result["outflow"] == 0.0
                && result["note"].as_str().unwrap().contains("no path"),
            "{result}"
        );
    }
}

#[test]
fn the_flow_depends_on_origin_units_ranks_and_solver_only_as_physics_says() {
    let (folder, network) = (
        Scratch::new(),
        Generator {
            count: 60,
            spread: 6.0,
            ..Generator::default()
        }
        .network(),
    );
    let flow = |ranks: usize, (unit, offset, factor): (f64, f64, f64), options: &str| {
        let mut moved: Network = network.clone();
        for polygon in &mut moved.fractures {
            polygon
                .vertices
                .iter_mut()
                .flatten()
                .for_each(|coordinate| *coordinate = *coordinate * unit + offset);
            polygon.transmissivity = isotropic(polygon.transmissivity[0][0] * factor);
        }
        write_network(&folder.join("net.fab"), &moved)
            .unwrap()
            .commit()
            .unwrap();
        balanced_flow(&solved(
            ranks,
            &folder,
            &format!("dfn net.fab -flow y -refine 0.3 {options}"),
        )) / factor
    };
    let same = (1.0, 0.0, 1.0);
    let expected = flow(1, same, "");
    assert!(expected > 0.0);
    let changes = [
        (2, (1.0, 1e6, 1.0), ""),
        (3, (1e3, 0.0, 1.0), ""),
        (1, (1e-3, 0.0, 1e-10), ""),
        (2, same, "-robin 5 -dfn_seed diagonal"),
        (1, same, "-pc_type jacobi"),
    ];
    for (ranks, change, options) in changes {
        assert!(
            (flow(ranks, change, options) / expected - 1.0).abs() < 1e-5,
            "{change:?} {options}"
        );
    }
}

#[test]
fn the_error_of_the_exact_solutions_falls_at_least_as_the_mesh_size() {
    for ranks in [1, 3] {
        let output = run(&mut command(
            ranks,
            libraries().join("../examples/exact_solutions"),
        ))
        .expect_success();
        let rates: Vec<f64> = output
            .lines()
            .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
            .collect();
        assert!(
            rates.len() == 3 && rates.iter().all(|&rate| rate >= 1.0),
            "{output}"
        );
    }
}

#[test]
fn refusals_name_the_fracture_or_the_estimate_and_write_nothing() {
    let (folder, whole) = (Scratch::new(), floor(0.5, [0.0, 1.0], [0.0, 1.0]));
    fs::write(folder.join("good.csv"), &whole).unwrap();
    fs::write(folder.join("twice.csv"), format!("{BOX}{whole}\n{whole}")).unwrap();
    fs::write(
        folder.join("zero.fab"),
        "BEGIN FRACTURE\n7 3 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n0 0 0 1\nEND FRACTURE\n",
    )
    .unwrap();
    let cases = [
        (
            "twice.csv",
            "fracture 1 (line 2) and fracture 2 (line 4) are coplanar and overlap",
        ),
        (
            "zero.fab",
            "fracture 7 (line 2) has the transmissivity 0e0, which is not positive",
        ),
        ("good.csv -mesh_size 1e-6", "about 1.2e12 nodes"),
        ("good.csv -flow=y", "-flow=y is not an option"),
        ("good.csv -flow w", "must be x, y or z"),
    ];
    for (arguments, cause) in cases {
        polynewton(2, &folder, &format!("dfn {arguments} -o head.vtu")).expect_failure(cause);
    }
    assert_eq!(fs::read_dir(&*folder).unwrap().count(), 3);
}

#[test]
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
assert numpy.isnan(mesh.point_data['head'][triangles[~active]]).all()
";
    let (folder, python) = (Scratch::new(), || Command::new("/usr/bin/python3"));
    if !succeeds(python().args(["-c", "import meshio"])) {
        return skip("the system's Python has no meshio");
    }
    fs::write(
        folder.join("net.csv"),
        [
            floor(0.5, [0.0, 2.0], [0.0, 1.0]),
            wall_along(0.5, [0.0, 2.0]),
            floor(0.9, [0.5, 1.0], [0.0, 0.3]),
        ]
        .concat(),
    )
    .unwrap();
    solved(
        3,
        &folder,
        "dfn net.csv -flow x -transmissivity 3 -o head.vtu",
    );
    run(python().args(["-c", CHECK]).current_dir(&*folder)).expect_success();
}
