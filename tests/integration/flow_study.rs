//! What a flow study needs of `polynewton dfn`: three directions, tables, the summary and sets.

use std::fs;

use polynewton::dfn::{Domain, FractureSet, Geometry, Network, Polygon, SizeLaw, network_of_sets};
use polynewton::formats::read_network;

use crate::launch::polynewton;
use crate::results::{balanced_flow, number, relative_error, solved, table};
use crate::scratch::Scratch;

/// In a box of 4 × 2 × 1: a floor, and a wall along x.
const TWO_PLANES: &str = "0,0,0,4,2,1\n0,0,0.5,4,0,0.5,4,2,0.5,0,2,0.5\n0,1,0,4,1,0,4,1,1,0,1,1\n";

#[test]
fn flow_all_gives_the_conductivity_along_each_axis() {
    let folder = Scratch::new();
    fs::write(folder.join("net.csv"), TWO_PLANES).unwrap();
    for (ranks, system) in [(1, "condensed"), (3, "condensed"), (2, "schur")] {
        let arguments = format!(
            "dfn net.csv -flow all -transmissivity 3 -refine 0.3 -o head.vtu -dfn_system {system}"
        );
        let result = solved(ranks, &folder, &arguments);
        // T times the area of the planes along an axis, over the volume.
        for (axis, expected) in [4.5, 3.0, 1.5].into_iter().enumerate() {
            let found = result["equivalent_conductivities"][axis].as_f64().unwrap();
            assert!(relative_error(found, expected) < 1e-5, "{result}");
        }
        assert!(folder.join("head_z.vtu").exists());
    }

    let all = solved(
        2,
        &folder,
        "dfn -generate 80 -traces_per_fracture 4 -spread 2 -flow all",
    );
    for axis in ["x", "y", "z"] {
        let one = solved(
            1,
            &folder,
            &format!("dfn -generate 80 -traces_per_fracture 4 -spread 2 -flow {axis}"),
        );
        let expected = balanced_flow(&one);
        let found = balanced_flow(&all["directions"][axis]);
        assert!(
            (found - expected).abs() <= 0.005 * expected,
            "{axis}: {all} {one}"
        );
    }
}

#[test]
fn the_tables_balance_in_each_fracture() {
    let folder = Scratch::new();
    let arguments = "dfn -generate 60 -spread 4 -source 0.3 -write_trace_flows traces.csv -write_fracture_flows fractures.csv";
    for ranks in [1, 3] {
        let result = solved(ranks, &folder, arguments);
        let traces = table(&folder.join("traces.csv"));
        let fractures = table(&folder.join("fractures.csv"));
        assert_eq!(result["traces"], traces.len());
        assert_eq!(result["fractures"], fractures.len());

        let flow = balanced_flow(&result);
        let mut net_inflows: Vec<f64> = fractures
            .iter()
            .map(|row| number(row, "outer_inflow"))
            .collect();
        for row in &traces {
            net_inflows[number(row, "fracture1") as usize - 1] -= number(row, "flow");
            net_inflows[number(row, "fracture2") as usize - 1] += number(row, "flow");
            assert!(number(row, "exchange") >= number(row, "flow").abs() * (1.0 - 1e-12));
        }
        assert!(net_inflows.iter().all(|net| net.abs() < 1e-5 * flow));
        assert!(
            fractures
                .iter()
                .any(|row| number(row, "flow") > 0.05 * flow)
        );
    }
}

#[test]
fn in_series_each_trace_and_fracture_carries_the_whole_flow() {
    let folder = Scratch::new();
    let step = "0,0,0,1,0,0,1,1,0,0,1,0\n1,0,0,1,1,0,1,1,2,1,0,2\n1,0,2,2,0,2,2,1,2,1,1,2\n";
    fs::write(folder.join("net.csv"), step).unwrap();
    solved(
        2,
        &folder,
        "dfn net.csv -transmissivity 8 -write_trace_flows traces.csv -write_fracture_flows fractures.csv",
    );

    for row in &table(&folder.join("traces.csv")) {
        assert!(
            (number(row, "length") - 1.0).abs() < 1e-9 && (number(row, "flow") - 2.0).abs() < 1e-5,
            "{row:?}"
        );
    }
    for (row, area) in table(&folder.join("fractures.csv"))
        .iter()
        .zip([1.0, 2.0, 1.0])
    {
        assert!(
            (number(row, "area") - area).abs() < 1e-9
                && (number(row, "transmissivity") - 8.0).abs() < 1e-9,
            "{row:?}"
        );
        assert!((number(row, "flow") - 2.0).abs() < 1e-5, "{row:?}");
    }
}

#[test]
fn the_summary_names_what_the_numbers_mean() {
    let folder = Scratch::new();
    fs::write(folder.join("net.csv"), TWO_PLANES).unwrap();
    let summary = polynewton(1, &folder, "dfn net.csv -head xmin=5,xmax=1").expect_success();
    for text in [
        "x from 0 to 4, y from 0 to 2, z from 0 to 1",
        "head 5 on xmin, head 1 on xmax; all other edges closed",
        "xmin 3, xmax -3",
        "flow in L³/t",
        "1 everywhere, as the file has none",
        "flow error",
    ] {
        assert!(summary.contains(text), "{summary}");
    }
}

/// Twice its area, along its normal.
fn area_vector(polygon: &Polygon) -> [f64; 3] {
    let first = polygon.vertices[0];
    let mut sum = [0.0; 3];
    for pair in polygon.vertices.windows(2) {
        let [a, b] =
            [pair[0], pair[1]].map(|vertex| [0, 1, 2].map(|axis| vertex[axis] - first[axis]));
        for (axis, sum) in sum.iter_mut().enumerate() {
            *sum += a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3];
        }
    }
    sum
}

fn area(polygon: &Polygon) -> f64 {
    area_vector(polygon)
        .iter()
        .map(|part| part * part)
        .sum::<f64>()
        .sqrt()
        / 2.0
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_set_has_the_statistics_that_describe_it() {
    let domain =
        Domain::from_numbers(&[5e5, 7e6, -300.0, 5e5 + 200.0, 7e6 + 100.0, -200.0]).unwrap();
    let mut set = FractureSet::new(
        0.2,
        SizeLaw::Power {
            exponent: 4.0,
            least: 2.0,
            most: 8.0,
        },
    );
    (set.trend, set.plunge, set.concentration) = (90.0, 30.0, 10.0);
    (set.transmissivity, set.size_power, set.spread) = (1e-8, 1.5, 0.4);
    let fractures = network_of_sets(&[set], domain, 5).unwrap().fractures;

    assert!(relative_error(fractures.iter().map(area).sum(), 0.2 * 2e6) < 1e-3);
    // The intensity does not fall towards a face.
    let near_top = Domain {
        low: [5e5, 7e6, -203.0],
        ..domain
    };
    let network = Network {
        name: String::new(),
        fractures: fractures.clone(),
        domain: Some(near_top),
        tolerance: None,
    };
    let geometry = Geometry::new(&network).unwrap();
    let in_slab: f64 = geometry
        .patches
        .iter()
        .map(|patch| patch.area() * geometry.unit_length.powi(2))
        .sum();
    assert!(relative_error(in_slab, 0.2 * 6e4) < 0.15);

    // Fisher's mean cosine is coth κ − 1/κ.
    let pole = [0.75f64.sqrt(), 0.0, -0.5];
    let cosine = |polygon: &Polygon| {
        (0..3)
            .map(|axis| area_vector(polygon)[axis] * pole[axis])
            .sum::<f64>()
            / (2.0 * area(polygon))
    };
    assert!((mean(fractures.iter().map(cosine)) - 0.9).abs() < 0.01);

    let is_inside = |vertex: &[f64; 3]| {
        (0..3).all(|axis| {
            domain.low[axis] + 1e-6 < vertex[axis] && vertex[axis] < domain.high[axis] - 1e-6
        })
    };
    let whole: Vec<&Polygon> = fractures
        .iter()
        .filter(|polygon| polygon.vertices.iter().all(is_inside))
        .collect();
    let radius = |polygon: &Polygon| (area(polygon) / std::f64::consts::PI).sqrt();
    let beyond_four = mean(whole.iter().map(|polygon| f64::from(radius(polygon) > 4.0)));
    assert!((0.085..0.12).contains(&beyond_four), "{beyond_four}");
    let scatter = |polygon: &&Polygon| {
        (polygon.transmissivity[0][0] / (1e-8 * radius(polygon).powf(1.5))).log10()
    };
    assert!(mean(whole.iter().map(scatter)).abs() < 0.02);
    assert!((mean(whole.iter().map(|polygon| scatter(polygon).powi(2))).sqrt() - 0.4).abs() < 0.02);
}

#[test]
fn sets_on_the_command_line_make_an_anisotropic_rock() {
    let folder = Scratch::new();
    let sets = "-set p32=0.5,radius=6,sigma=0.2,trend=0,plunge=90,kappa=30,T=1e-6 -set p32=0.3,radius=4,radius_max=10,T=1e-8";
    let result = solved(
        2,
        &folder,
        &format!("dfn -domain 0,0,0,30,20,15 {sets} -flow all -save net.fab"),
    );
    let along = |axis: &str| number(&result["directions"][axis], "equivalent_conductivity");
    // No network conducts better than its fractures would if they were endless.
    assert!(
        along("x") < 0.5e-6 + 0.3e-8 && along("x") > 3.0 * along("z"),
        "{result}"
    );
    assert_eq!(
        result["fractures"],
        read_network(&folder.join("net.fab"))
            .unwrap()
            .fractures
            .len()
    );

    // Most fractures that reach this box are far larger than it.
    solved(
        1,
        &folder,
        "dfn -set p32=3,radius=0.05,radius_max=100,exponent=2.5",
    );

    for (arguments, cause) in [
        ("-set p32=1", "radius is missing"),
        ("-set p32=1,radius=0.1,dip=3", "'dip' is none of the keys"),
        ("-set p32=1,radius=0.1,kappa=3", "trend is missing"),
        (
            "-set p32=1,radius=0.1 -generate 5",
            "-generate does not go with -set",
        ),
        (
            "-set p32=1,radius=1e-6",
            "set 1 needs over 10000000 fractures",
        ),
        ("-flow all -source 1", "does not go with -source"),
    ] {
        polynewton(2, &folder, &format!("dfn {arguments}")).expect_failure(cause);
    }
}
