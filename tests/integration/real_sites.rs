//! `polynewton dfn` on what the model of a real site has: tensors, seals, overlaps, faults and sets.

use std::fs;

use serde_json::Value;

use crate::launch::polynewton;
use crate::results::{assert_close, balanced_flow, number, relative_error, solved, table};
use crate::scratch::Scratch;

const BOX: &str = "0,0,-1,10,10,1\n";
const VERTICES: &str = "x0,y0,z0,x1,y1,z1,x2,y2,z2,x3,y3,z3";
/// ρg/μ of water.
const MOBILITY: f64 = 997.0 * 9.8 / 8.9e-4;

fn level([x0, x1]: [f64; 2], [y0, y1]: [f64; 2], properties: &str) -> String {
    format!("{x0},{y0},0,{x1},{y0},0,{x1},{y1},0,{x0},{y1},0,{properties}\n")
}

fn floor(properties: &str) -> String {
    level([0.0, 10.0], [0.0, 10.0], properties)
}

fn with_file(text: &str) -> Scratch {
    let folder = Scratch::new();
    fs::write(folder.join("net.csv"), text).unwrap();
    folder
}

fn solve(text: &str, options: &str) -> Value {
    solved(1, &with_file(text), &format!("dfn net.csv {options}"))
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(
        result["warning"]
            .as_str()
            .is_some_and(|text| text.contains(words)),
        "{result}"
    );
}

fn numbers_in(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(parts) => parts.iter().flat_map(numbers_in).collect(),
        _ => vec![value.as_f64().unwrap()],
    }
}

#[test]
fn planes_through_the_whole_box_have_snows_tensor_in_both_systems() {
    let header = "x,y,z,nx,ny,nz,radius,T";
    let discs =
        "5,4,3,1,2,3,40,2e-6\n2,6,1,1,-1,0.2,40,5e-6\n5,5,4,0,0,1,40,1e-6\n9,2,2,-3,1,1,40,1e-9\n";
    let normals = [
        [1.0, 2.0, 3.0],
        [1.0, -1.0, 0.2],
        [0.0, 0.0, 1.0],
        [-3.0, 1.0, 1.0],
    ];
    let folder = with_file(&format!("{header}\n{discs}"));
    for (ranks, system) in [(1, "condensed"), (3, "condensed"), (2, "schur")] {
        let options = format!(
            "-domain 0,0,0,10,8,6 -flow tensor -dfn_system {system} -write_fracture_flows f.csv"
        );
        let result = solved(ranks, &folder, &format!("dfn net.csv {options}"));

        let mut snow = [0.0; 9];
        for (row, n) in table(&folder.join("f_x.csv")).iter().zip(normals) {
            let weight = number(row, "transmissivity") * number(row, "area") / 480.0;
            let square: f64 = n.iter().map(|component| component * component).sum();
            for (index, entry) in snow.iter_mut().enumerate() {
                *entry +=
                    weight * (f64::from(index % 4 == 0) - n[index / 3] * n[index % 3] / square);
            }
        }
        assert_close(&numbers_in(&result["conductivity_tensor"]), &snow, 1e-5);

        let values = numbers_in(&result["principal_conductivities"]);
        let axes = numbers_in(&result["principal_axes"]);
        let entry = |index: usize| {
            (0..3)
                .map(|k| values[k] * axes[3 * k + index / 3] * axes[3 * k + index % 3])
                .sum()
        };
        assert_close(&(0..9).map(entry).collect::<Vec<f64>>(), &snow, 1e-5);
        assert!(values.is_sorted_by(|a, b| a >= b));
    }
}

#[test]
fn a_level_sheet_has_its_own_tensor_and_none_across() {
    let header = format!("{VERTICES},Txx,Tyy,Txy");
    let result = solve(
        &format!("{BOX}{header}\n{}", floor("4,2,-1")),
        "-flow tensor",
    );
    let exact = [2.0, -0.5, 0.0, -0.5, 1.0, 0.0, 0.0, 0.0, 0.0];
    assert_close(&numbers_in(&result["conductivity_tensor"]), &exact, 1e-8);
    assert_eq!(result["warning"], Value::Null);
}

#[test]
fn a_tensor_in_a_file_is_projected_on_each_fracture_and_saved() {
    // It dips along y at 45°, so it has the mean of Tyy and Tzz there.
    let ramp = "0,0,0,10,0,0,10,10,10,0,10,10";
    let folder = with_file(&format!("{VERTICES},Txx,Tyy,Tzz\n{ramp},1e-5,1e-7,3e-7\n"));
    for input in [
        "net.csv -save saved.fab",
        "saved.fab -save saved.csv",
        "saved.csv",
    ] {
        let result = solved(1, &folder, &format!("dfn {input} -flow y"));
        assert!(
            relative_error(balanced_flow(&result), 2e-7 / 2f64.sqrt()) < 1e-8,
            "{result}"
        );
    }

    let folder = with_file(&format!("{VERTICES},Txx,Tyy\n{ramp},1e-5,1e-7\n"));
    polynewton(1, &folder, "dfn net.csv").expect_failure("line 2: fracture 1 extends along z");
}

#[test]
fn dfnworks_three_permeabilities_are_a_tensor() {
    let job = Scratch::new();
    let polygons = "nPolygons: 1\n4 {0, 0, 0} {4, 0, 0} {4, 4, 0} {0, 4, 0}\n";
    fs::write(job.join("polygons.dat"), polygons).unwrap();
    fs::write(job.join("aperture.dat"), "aperture\n-7 0 0 2e-4\n").unwrap();
    fs::write(
        job.join("perm.dat"),
        "permeability\n-7 0 0 3e-9 5e-11 1e-12\n",
    )
    .unwrap();
    for (axis, permeability) in [("x", 3e-9), ("y", 5e-11)] {
        let flow = balanced_flow(&solved(1, &job, &format!("dfn . -flow {axis}")));
        assert!(relative_error(flow, permeability * 2e-4 * MOBILITY) < 1e-8);
    }
}

#[test]
fn permeabilities_may_be_in_millidarcy() {
    let exact = 2e5 * 9.869233e-16 * 1e-4 * MOBILITY;
    for names in ["perm,aperture", "kxx,kyy,aperture"] {
        let values = "2e5,".repeat(names.matches(',').count()) + "1e-4";
        let text = format!("{VERTICES},{names}\n{}", floor(&values));
        let result = solve(&text, "-permeability_unit mD");
        assert!(
            relative_error(balanced_flow(&result), exact) < 1e-8,
            "{result}"
        );
        assert_eq!(result["warning"], Value::Null);
    }
    let text = format!("{VERTICES},perm,aperture\n{}", floor("2e5,1e-4"));
    assert_warns(&solve(&text, ""), "give -permeability_unit mD");
}

#[test]
fn a_hydraulic_column_that_is_not_used_gets_a_warning() {
    for name in [
        "aperture",
        "perm_x",
        "Tmax",
        "kxx",
        "anisotropy",
        "conductivity",
    ] {
        let result = solve(&format!("{VERTICES},T,{name}\n{}", floor("2,1e-3")), "");
        assert!(relative_error(balanced_flow(&result), 2.0) < 1e-8);
        assert_warns(&result, &format!("'{name}' is not"));
    }
}

#[test]
fn a_sealed_fracture_is_dropped_and_counted() {
    let result = solve(
        &format!("{BOX}{}0,5,-1,10,5,-1,10,5,1,0,5,1,0\n", floor("1")),
        "",
    );
    assert!(relative_error(balanced_flow(&result), 1.0) < 1e-8);
    assert_eq!(
        [&result["sealed_fractures"], &result["dropped_fractures"]],
        [1, 1]
    );
    polynewton(1, &with_file(&floor("0")), "dfn net.csv")
        .expect_failure("all fractures are sealed");
}

#[test]
fn transmissivities_add_where_coplanar_fractures_overlap() {
    let all = [0.0, 10.0];
    let in_series = [level([0.0, 6.0], all, "1"), level([4.0, 10.0], all, "3")];
    let side_by_side = [level(all, [0.0, 6.0], "1"), level(all, [4.0, 10.0], "3")];
    for (pair, exact) in [
        (in_series, 10.0 / (4.0 + 2.0 / 4.0 + 4.0 / 3.0)),
        (side_by_side, 0.6 + 1.8),
        ([floor("1"), floor("3")], 4.0),
        (
            [floor("1"), level([2.0, 7.0], all, "3")],
            10.0 / (5.0 + 5.0 / 4.0),
        ),
    ] {
        let result = solve(&format!("{BOX}{}", pair.concat()), "");
        assert!(
            relative_error(balanced_flow(&result), exact) < 1e-4,
            "{exact}: {result}"
        );
        assert_eq!(result["overlaps"], 1);
    }
}

#[test]
fn a_chequerboard_has_kellers_flow_or_a_warning() {
    let board = |contrast: f64| {
        let [low, high] = [[0.0, 5.0], [5.0, 10.0]];
        let open = contrast.to_string();
        let squares = [
            level(low, low, "1"),
            level(high, low, &open),
            level(low, high, &open),
            level(high, high, "1"),
        ];
        BOX.to_string() + &squares.concat()
    };
    let result = solve(&board(4.0), "");
    assert!(
        relative_error(balanced_flow(&result), 2.0) < 0.02,
        "{result}"
    );
    assert_eq!(result["warning"], Value::Null);

    assert_warns(
        &solve(&board(1e4), "-accuracy 0.3"),
        "the estimate of the error does not hold",
    );
    assert_warns(
        &solve(&board(100.0), ""),
        "beyond the budget of time and memory",
    );
}

#[test]
fn a_tolerance_that_loses_traces_gets_a_warning() {
    let text = format!("{BOX}{}5,5,-1,5,5.1,-1,5,5.1,1,5,5,1,1\n", floor("1"));
    assert_eq!(solve(&text, "-tolerance 1e-4")["warning"], Value::Null);
    assert_warns(
        &solve(&text, "-tolerance 0.06"),
        "loses the traces of 1 pair",
    );
}

#[test]
fn map_coordinates_may_be_rounded_to_significant_digits() {
    let folder = Scratch::new();
    let domain = "-domain 1630000,6700000,-500,1630100,6700100,-400";
    let exact = solved(
        1,
        &folder,
        &format!("dfn {domain} -set p32=0.2,radius=18 -save exact.csv"),
    );
    let text = fs::read_to_string(folder.join("exact.csv")).unwrap();
    let rounded = |line: &str| {
        let cells = line
            .split(',')
            .map(|cell| format!("{:.7e}", cell.parse::<f64>().unwrap()));
        cells.collect::<Vec<_>>().join(",") + "\n"
    };
    let result = solve(&text.lines().map(rounded).collect::<String>(), "");
    assert!(
        relative_error(balanced_flow(&result), balanced_flow(&exact)) < 0.03,
        "{result}"
    );
}

#[test]
fn long_traces_side_by_side_on_a_fault_conduct_in_parallel() {
    let mut network = format!("{BOX}{}", floor("1"));
    for index in 0..250 {
        let y = 0.02 + 0.04 * f64::from(index);
        network += &format!("0,{y},-1,10,{y},-1,10,{y},1,0,{y},1,0.01\n");
    }
    for ranks in [1, 3] {
        let result = solved(ranks, &with_file(&network), "dfn net.csv");
        let error = relative_error(balanced_flow(&result), 1.0 + 250.0 * 0.01 * 2.0 / 10.0);
        assert!(error < 1e-4, "{result}");
    }
}

#[test]
fn of_long_traces_that_cross_on_a_fault_only_those_along_the_flow_conduct() {
    let mut network = format!("{BOX}{}", floor("1"));
    for index in 0..60 {
        let at = (f64::from(index) + 0.5) / 6.0;
        network += &format!("0,{at},0,10,{at},0,10,{at},1,0,{at},1,0.01\n");
        network += &format!("{at},0,-1,{at},10,-1,{at},10,0,{at},0,0,0.01\n");
    }
    for ranks in [1, 2, 3] {
        let result = solved(ranks, &with_file(&network), "dfn net.csv");
        let error = relative_error(balanced_flow(&result), 1.0 + 60.0 * 0.01 / 10.0);
        assert!(error < 1e-3, "{result}");
    }
}

#[test]
fn known_faults_go_with_generated_sets_and_each_fracture_has_its_set_and_mean_head() {
    let folder = with_file(&format!("{BOX}{VERTICES},T,set\n{}", floor("1,bedding")));
    let sets = "-set p32=0.2,radius=0.7,T=1e-7 -set p32=0.1,radius=1,T=1e-8 -seed 3";
    let result = solved(
        2,
        &folder,
        &format!("dfn net.csv {sets} -write_fracture_flows f.csv"),
    );
    assert!(
        relative_error(balanced_flow(&result), 1.0) < 1e-5,
        "{result}"
    );

    let rows = table(&folder.join("f.csv"));
    assert_eq!(
        (number(&rows[0], "set"), &result["sets"][2]["name"]),
        (3.0, &"bedding".into())
    );
    assert!((number(&rows[0], "mean_head") - 0.5).abs() < 1e-6);
    for (set, p32) in [(0, 0.2), (1, 0.1)] {
        let members = rows.iter().filter(|row| row["set"] == (set + 1) as f64);
        assert_eq!(result["sets"][set]["fractures"], members.clone().count());
        let area: f64 = members.map(|row| number(row, "area")).sum();
        assert!(relative_error(area, 200.0 * p32) < 0.1, "{area}");
    }
    let dropped = rows.iter().filter(|row| row["mean_head"].is_null());
    assert_eq!(result["dropped_fractures"], dropped.count());
}
