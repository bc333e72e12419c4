//! `polynewton dfn -wells`, against Thiem's solution.

use std::f64::consts::TAU;
use std::fs;

use serde_json::Value;

use crate::launch::polynewton;
use crate::results::{number, relative_error, solved, table};
use crate::scratch::Scratch;

const HEADER: &str = "name,x0,y0,z0,x1,y1,z1,radius,head,rate";
const SIDE: f64 = 100.0;
const HELD: &str = "-head xmin=0,xmax=0,ymin=0,ymax=0";

/// The head in the middle of a square whose edges are held, for a unit flow and transmissivity.
fn resistance(radius: f64) -> f64 {
    (0.5394 * SIDE / radius).ln() / TAU
}

/// Level squares, each with its height and transmissivity.
fn site(layers: &[(f64, f64)], wells: &str) -> Scratch {
    let folder = Scratch::new();
    let square = |(z, t): &(f64, f64)| format!("0,0,{z},100,0,{z},100,100,{z},0,100,{z},{t}\n");
    let squares: String = layers.iter().map(square).collect();
    fs::write(
        folder.join("net.csv"),
        format!("0,0,-50,100,100,50\n{squares}"),
    )
    .unwrap();
    fs::write(folder.join("wells.csv"), format!("{HEADER}\n{wells}\n")).unwrap();
    folder
}

fn solve(ranks: usize, folder: &Scratch, options: &str) -> Value {
    solved(
        ranks,
        folder,
        &format!("dfn net.csv -wells wells.csv {options}"),
    )
}

#[track_caller]
fn assert_within_estimate(found: f64, exact: f64, result: &Value) {
    let error = relative_error(found, exact);
    let estimate = number(result, "flow_error");
    assert!(
        error < 0.01 && error < 2.0 * estimate + 2e-4,
        "{found} for {exact} in {result}"
    );
}

#[test]
fn a_well_with_a_head_draws_thiems_flow_at_any_radius_on_any_mesh() {
    for (ranks, radius, mesh) in [
        (1, 1e-3, ""),
        (2, 0.1, ""),
        (3, 5.0, ""),
        (1, 0.1, "-mesh_size 5"),
    ] {
        let folder = site(&[(0.0, 1e-5)], &format!("W,50,50,-9,50,50,9,{radius},-10,"));
        let result = solve(ranks, &folder, &format!("{HELD} {mesh}"));
        let well = &result["wells"][0];
        let exact = -10.0 * 1e-5 / resistance(radius);
        let error = relative_error(number(well, "inflow"), exact);
        assert!(
            error < 0.02 && error < 2.0 * number(&result, "flow_error"),
            "{exact}: {result}"
        );
        assert_eq!((&well["name"], number(well, "head")), (&"W".into(), -10.0));
    }
}

#[test]
fn the_estimate_covers_a_weak_well_in_a_strong_flow() {
    // The second layer has an exact flow, a million times the well's.
    let folder = site(&[(0.0, 1e-6), (20.0, 1.0)], "W,50,50,-9,50,50,9,0.1,,1e-6");
    let result = solve(1, &folder, "-head xmin=1,xmax=-1 -accuracy 1e-3");
    // By images in the closed edges, the square acts as one of this side with all edges held.
    let side = 2f64.sqrt() * SIDE;
    let exact = (0.5394 * side / 0.1).ln() / TAU;
    assert!(
        (1e-5..1e-3).contains(&number(&result, "flow_error")),
        "{result}"
    );
    assert_within_estimate(number(&result["wells"][0], "head"), exact, &result);
}

#[test]
fn a_rate_may_have_to_leave_an_open_fracture_through_a_tight_one() {
    let folder = site(&[(0.0, 1e-9)], "W,50,50,5,50,50,15,0.1,,1e-9");
    let mut network = fs::read_to_string(folder.join("net.csv")).unwrap();
    network += "20,20,10,60,20,10,60,80,10,20,80,10,1e-3\n30,0,0,30,100,0,30,100,10,30,0,10,1e-3\n";
    fs::write(folder.join("net.csv"), network).unwrap();
    for ranks in [1, 2] {
        let result = solve(ranks, &folder, "-head xmin=0");
        assert!(
            relative_error(number(&result["wells"][0], "head"), 0.3) < 1e-3,
            "{result}"
        );
    }
}

#[test]
fn a_slanting_well_has_the_mean_radius_of_its_ellipse() {
    let folder = site(&[(0.0, 1.0)], "W,20,10,-10,80,90,10,0.1,1,");
    let result = solve(1, &folder, HELD);
    let cosine = 20.0 / (100f64.powi(2) + 20f64.powi(2)).sqrt();
    let exact = 1.0 / resistance(0.1 * (1.0 + 1.0 / cosine) / 2.0);
    assert_within_estimate(number(&result["wells"][0], "inflow"), exact, &result);
}

#[test]
fn a_pumping_test_shares_its_rate_among_the_layers_in_both_systems() {
    let layers = [
        (-20.0, 1e-6),
        (-10.0, 4e-6),
        (0.0, 1e-9),
        (10.0, 1e-3),
        (20.0, 3e-6),
        (30.0, 2e-6),
    ];
    // A packer shuts off the most open layer.
    let wells = "=P1,50,50,40,50,50,15,0.08,,-2e-5\n=P1,50,50,5,50,50,-40,0.08,,\n\
                 \"Obs, deep\",58,50,-25,58,50,-15,0.04,,";
    let folder = site(&layers, wells);
    let open: f64 = layers.iter().map(|layer| layer.1).sum::<f64>() - 1e-3;

    for (ranks, system) in [(1, "condensed"), (3, "condensed"), (2, "schur")] {
        let options =
            format!("{HELD} -dfn_system {system} -write_well_flows along.csv -o head.vtu");
        let result = solve(ranks, &folder, &options);
        let [pumped, observing] = [0, 1].map(|index| &result["wells"][index]);
        assert_within_estimate(
            number(pumped, "head"),
            -2e-5 / open * resistance(0.08),
            &result,
        );
        assert!(relative_error(number(pumped, "inflow"), -2e-5) < 1e-12);
        assert!(relative_error(number(observing, "head"), -2e-5 / open * resistance(8.0)) < 0.005);
        assert_eq!(number(observing, "inflow"), 0.0);

        let text = fs::read_to_string(folder.join("along.csv")).unwrap();
        assert!(
            text.contains("\n'=P1,6,1,10") && text.contains("\n\"Obs, deep\",1,"),
            "{text}"
        );
        fs::write(folder.join("along.csv"), text.replace("Obs, deep", "Obs")).unwrap();
        let rows = table(&folder.join("along.csv"));
        for (row, layer) in rows.iter().zip([5, 4, 2, 1, 0]) {
            assert!(
                relative_error(number(row, "inflow"), -2e-5 * layers[layer].1 / open) < 0.01,
                "{row}"
            );
        }
        let picture = fs::read_to_string(folder.join("head.vtu")).unwrap();
        assert!(picture.contains("Name=\"well\""));
    }
}

#[test]
fn a_cluster_that_reaches_only_wells_is_kept() {
    // Two cylinders in a plane, 4 apart, with closed edges far away.
    let wells = "in,48,50,-1,48,50,1,0.1,,1\nout,52,50,-1,52,50,1,0.1,7,\n\
                 astray,10,10,5,10,10,15,0.1,,1\ndry,10,10,20,10,10,30,0.1,3,";
    let folder = site(&[(0.0, 2.0), (10.0, 1.0)], wells);
    let result = solve(2, &folder, "");
    let rise = number(&result["wells"][0], "head") - 7.0;
    assert!(
        relative_error(rise, 2.0 * 20f64.acosh() / TAU / 2.0) < 0.01,
        "{result}"
    );
    assert!(relative_error(number(&result["wells"][1], "inflow"), -1.0) < 1e-5);
    assert_eq!(result["dropped_fractures"], 1);

    assert_eq!(result["wells"][2]["head"], Value::Null);
    let warning = result["warning"].as_str().unwrap();
    assert!(
        warning.contains("astray has no path to a fixed head, so its rate is left out"),
        "{warning}"
    );
    assert!(warning.contains("dry crosses no fracture"), "{warning}");
}

#[test]
fn a_tunnel_in_the_plane_of_a_fracture_drains_both_sides() {
    let folder = site(&[(0.0, 1.0)], "tunnel,40,-10,0,40,110,0,2,0,");
    let result = solve(1, &folder, "-head xmin=1,xmax=1");
    let exact = -SIDE / 38.0 - SIDE / 58.0;
    assert!(
        relative_error(number(&result["wells"][0], "inflow"), exact) < 2e-3,
        "{result}"
    );

    let result = solve(1, &folder, HELD.replace('0', "1").as_str());
    assert!(
        result["warning"]
            .as_str()
            .unwrap()
            .contains("true flow has no limit"),
        "{result}"
    );
}

#[test]
fn a_fault_with_many_traces_is_cut_without_a_trace_of_it_in_the_results() {
    let folder = site(&[(0.0, 1.0)], "W,50,50,-9,50,50,9,0.1,1,");
    let mut network = fs::read_to_string(folder.join("net.csv")).unwrap();
    for index in 0..400 {
        let [x, y] = [index % 20, index / 20].map(|place| 1.0 + 5.0 * f64::from(place));
        let [u, v] = [x + 3.0, y + f64::from(index % 3)];
        network += &format!("{x},{y},-1,{u},{v},-1,{u},{v},1,{x},{y},1,1e-6\n");
    }
    fs::write(folder.join("net.csv"), network).unwrap();

    for ranks in [1, 3] {
        let outputs = "-write_trace_flows traces.csv -write_fracture_flows fractures.csv";
        let result = solve(ranks, &folder, &format!("{HELD} {outputs}"));
        let flow = number(&result["wells"][0], "inflow");
        let error = relative_error(flow, 1.0 / resistance(0.1));
        assert!(
            error < 0.02 && error < 2.0 * number(&result, "flow_error"),
            "{result}"
        );
        assert_eq!(result["traces"], 400);
        assert_eq!(table(&folder.join("traces.csv")).len(), 400);
        let fault = &table(&folder.join("fractures.csv"))[0];
        assert_eq!(number(fault, "traces"), 400.0);
        assert!(
            relative_error(number(fault, "area"), SIDE * SIDE) < 1e-5,
            "{fault}"
        );
        assert!(
            relative_error(number(fault, "flow"), flow) < 1e-3,
            "{fault}"
        );
    }
}

#[test]
fn a_file_of_wells_may_come_from_a_spreadsheet() {
    let folder = site(&[(0.0, 1.0)], "Well A,50,50,-9,50,50,9,0.05,,2.5");
    let plain = solve(1, &folder, HELD)["wells"].clone();
    for text in [
        "\u{feff}Site 4\r\nName;X0;Y0;Z0;X1;Y1;Z1;Radius;Head;Rate;\r\n;;\r\nWell A;50;50;-9;50;50;9;0,05;;2,5;\r\n",
        "well\tx1\ty1\tz1\tx2\ty2\tz2\tdiameter (cm)\thead\trate\nWell A\t50\t50\t-9\t50\t50\t9\t10\t\t2.5\n",
        "name,x0,y0,z0,x1,y1,z1,radius,head,rate\n,m,m,m,m,m,m,mm,m,-\nWell A,50,50,-9,50,50,9,50,,2.5\n",
        "# rate,radius,x0,y0,z0,x1,y1,z1,head,name\n2.5,0.05,50,50,-9,50,50,9,NaN,\"Well A\"\n",
    ] {
        fs::write(folder.join("wells.csv"), text).unwrap();
        assert_eq!(solve(1, &folder, HELD)["wells"], plain, "{text}");
    }
}

#[test]
fn a_bad_row_gets_an_error_with_its_line() {
    let good = "A,50,50,-9,50,50,9,0.1,1,";
    for (row, cause) in [
        (
            "B,20,20,-9,20,20,9,0.1,1,2",
            "line 3: the well B has both a head and a rate",
        ),
        (
            "B,20,20,-9,20,20,9,0,1,",
            "line 3: the well B has a radius that is not positive",
        ),
        (
            "B,20,20,9,20,20,9,0.1,1,",
            "line 3: the well B has no length",
        ),
        (
            "B,20,20,-9,20,20",
            "line 3: a coordinate of the well B is an empty cell",
        ),
        (
            "B,20,20,-9,20,20,9,0.1,high,",
            "line 3: the head of the well B is 'high'",
        ),
        ("B,20,20,-9,20,20,9,0,1,,2", "line 3: there are 11 cells"),
        (",20,20,-9,20,20,9,0.1,1,", "line 3: the well has no name"),
        (
            "A,20,20,-9,20,20,9,0.1,2,",
            "line 3: the well A has another head or rate",
        ),
        (
            "B,50.1,50,-9,50.1,50,9,0.1,2,",
            "the wells A and B have different heads and touch",
        ),
    ] {
        let folder = site(&[(0.0, 1.0)], &format!("{good}\n{row}"));
        polynewton(1, &folder, "dfn net.csv -wells wells.csv").expect_failure(cause);
    }
    let folder = site(&[(0.0, 1.0)], good);
    for (options, cause) in [
        ("-wells net.csv", "line 1: a header must come first"),
        (
            "-wells wells.csv -flow tensor",
            "does not go with wells that have a head or a rate",
        ),
        (
            "-wells wells.csv -write_well_flows wells.csv",
            "would be overwritten",
        ),
        ("-write_well_flows flows.csv", "needs -wells"),
    ] {
        polynewton(2, &folder, &format!("dfn net.csv {options}")).expect_failure(cause);
    }
}
