//! Geometry and meshes against exact areas and lengths.

use super::clipping::clip;
use super::fitted::FittedMesh;
use super::grading::Grading;
use super::ring::signed_area;
use super::space::{Flat, Point, between, distance};
use super::trace_cells::push_averages;
use super::*;
use crate::error::Result;
use crate::random::Random;
use crate::sparse::Csr;

/// The fractures count from 1, and their lines from 11.
fn geometry(polygons: &[&[Point]]) -> Result<Geometry> {
    let mut fractures = Vec::new();
    for (index, vertices) in polygons.iter().enumerate() {
        fractures.push(Polygon {
            vertices: vertices.to_vec(),
            transmissivity: isotropic(1.0),
            number: index + 1,
            line: index + 11,
        });
    }
    Geometry::new(&Network {
        name: "net".into(),
        fractures,
        domain: None,
        tolerance: None,
    })
}

fn floor([x0, x1]: Flat, [y0, y1]: Flat) -> [Point; 4] {
    [[x0, y0, 0.0], [x1, y0, 0.0], [x1, y1, 0.0], [x0, y1, 0.0]]
}

fn wall(y: f64, [x0, x1]: Flat, [z0, z1]: Flat) -> [Point; 4] {
    [[x0, y, z0], [x1, y, z0], [x1, y, z1], [x0, y, z1]]
}

/// A star that is far from convex.
fn star(random: &mut Random) -> Vec<Flat> {
    let corners = 5 + random.below(20);
    let mut ring = Vec::new();
    for corner in 0..corners {
        let position = corner as f64 + random.between(0.0, 0.8);
        let angle = std::f64::consts::TAU * position / corners as f64;
        let radius = random.between(0.1, 1.0);
        ring.push([radius * angle.cos(), radius * angle.sin()]);
    }
    ring
}

/// Checks the lengths of the traces, in ascending order, with either polygon as the first.
#[track_caller]
fn assert_traces(first: &[Point], second: &[Point], expected: &[f64]) {
    for polygons in [[first, second], [second, first]] {
        let geometry = geometry(&polygons).unwrap();
        let mut lengths: Vec<f64> = geometry
            .traces
            .iter()
            .map(|trace| trace.length() * geometry.unit_length)
            .collect();
        lengths.sort_by(f64::total_cmp);

        assert_eq!(lengths.len(), expected.len(), "{lengths:?}");
        for (length, expected) in lengths.iter().zip(expected) {
            assert!((length / expected - 1.0).abs() < 1e-5, "{lengths:?}");
        }
    }
}

#[test]
fn traces_have_their_exact_lengths() {
    let square = floor([0.0, 1.0], [0.0, 1.0]);
    let through = [-0.5, 0.5];

    // Walls that cross the floor, stand on it, just reach it, just miss it, and stand on its edge.
    assert_traces(&square, &wall(0.5, [0.25, 2.0], through), &[0.75]);
    assert_traces(&square, &wall(0.5, [0.2, 0.6], [0.0, 1.0]), &[0.4]);
    assert_traces(&square, &wall(0.5, [0.2, 0.6], [1e-6, 1.0]), &[0.4]);
    assert_traces(&square, &wall(0.5, [0.2, 0.6], [1e-4, 1.0]), &[]);
    assert_traces(&square, &wall(1.0, [0.0, 1.0], [0.0, 1.0]), &[1.0]);

    let half = floor([0.0, 0.5], [0.0, 1.0]);
    assert_traces(&half, &wall(0.5, [0.5 - 1e-5, 1.0], through), &[1e-5]);

    // In one plane: a shared edge, and a shared corner.
    assert_traces(&square, &floor([1.0, 2.0], [0.5, 3.0]), &[0.5]);
    assert_traces(&square, &floor([1.0, 2.0], [1.0, 2.0]), &[]);

    let notched = [
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, 1.0],
        [0.7, 1.0],
        [0.7, 0.2],
        [0.4, 0.2],
        [0.4, 1.0],
        [0.0, 1.0],
    ];
    let notched = notched.map(|[x, y]| [x, y, 0.0]);
    assert_traces(&notched, &wall(0.5, [0.0, 1.0], through), &[0.3, 0.4]);

    let untidy = [
        [0.0, 1.0],
        [0.0, 1.0],
        [0.5, 1.0],
        [1.0, 1.0],
        [1.0, 0.0],
        [0.0, 0.0],
        [0.0, 1.0],
    ];
    let untidy = untidy.map(|[x, y]| [x, y, 4e-7 * x * y]);
    assert_traces(&untidy, &wall(0.5, [0.2, 0.6], [0.0, 1.0]), &[0.4]);
}

/// Checks the refusal of a polygon that comes second, after the unit square.
#[track_caller]
fn assert_refused(polygon: &[Point], expected: &str) {
    let square = floor([0.0, 1.0], [0.0, 1.0]);
    let error = geometry(&[&square, polygon]).err().unwrap().to_string();
    assert!(error.contains(expected), "{error}");
}

#[test]
fn bad_polygons_are_refused_by_number_and_line() {
    let twisted = [
        [0.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
        [1.0, 1.0, 1.1],
        [0.0, 1.0, 1.0],
    ];
    assert_refused(&twisted, "fracture 2 (line 12) is twisted");

    let bow_tie = [
        [0.0, 0.0, 1.0],
        [1.0, 1.0, 1.0],
        [1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0],
    ];
    assert_refused(&bow_tie, "fracture 2 (line 12) crosses itself");

    let in_line = [[0.0, 0.0, 1.0], [1.0, 1.0, 1.0], [2.0, 2.0, 1.0]];
    assert_refused(&in_line, "no area");
    assert_refused(&in_line[..2], "has 2 vertices");
}

#[track_caller]
fn assert_mesh_covers(ring: &[Flat], size: f64) {
    let mesh = Mesh::new(ring, size).unwrap();
    let mut total = 0.0;
    for &triangle in &mesh.triangles {
        let (area, _) = mesh.gradients(triangle);
        assert!(area > 1e-12);
        total += area;
    }
    assert!((total - signed_area(ring)).abs() < 1e-12);
}

#[test]
fn the_pieces_on_both_sides_of_a_cut_make_up_the_ring_and_their_meshes_cover_them() {
    let mut random = Random::new(14);
    let mut most_pieces = 0;
    for _ in 0..300 {
        let ring = star(&mut random);
        let mut level = random.between(-0.6, 0.6);
        if random.below(3) == 0 {
            // Exactly through a vertex.
            level = ring[1][1];
        }

        let mut pieces = Vec::new();
        for side in [1.0, -1.0] {
            let depth = |[_, y]: Flat| side * (y - level);
            pieces.extend(clip(ring.clone(), depth, [side, 0.0], 1e-9));
        }
        most_pieces = most_pieces.max(pieces.len());

        let total: f64 = pieces.iter().map(|piece| signed_area(piece)).sum();
        assert!((total - signed_area(&ring)).abs() < 1e-12);
        for piece in &pieces {
            assert_mesh_covers(piece, random.between(0.03, 0.5));
        }
    }
    assert!(most_pieces > 3);
}

#[test]
fn cell_averages_are_exact_for_a_linear_head_also_along_the_edge() {
    let head = |[x, y]: Flat| 1.0 + 2.0 * x - 3.0 * y;
    let inner_point = |random: &mut Random| [random.between(0.2, 0.9), random.between(0.2, 0.8)];
    let ring = [[0.0, 0.0], [1.0, 0.1], [1.2, 1.0], [0.1, 0.9]];

    let mut random = Random::new(15);
    for round in 0..100 {
        let mesh = Mesh::new(&ring, random.between(0.03, 0.4)).unwrap();
        let [start, end] = if round % 4 == 0 {
            [ring[1], ring[2]]
        } else {
            [inner_point(&mut random), inner_point(&mut random)]
        };
        let cells = 1 + random.below(6);

        let mut averages = Csr::default();
        let shares: Vec<f64> = (0..=cells).map(|end| end as f64 / cells as f64).collect();
        push_averages(&mesh, [start, end], &shares, 1e-6, &mut averages);

        let heads: Vec<f64> = mesh.nodes.iter().map(|&node| head(node)).collect();
        for cell in 0..cells {
            let middle = between(start, end, (cell as f64 + 0.5) / cells as f64);
            let error = averages.row_times(cell, &heads) - head(middle);
            assert!(error.abs() < 1e-8 * (1.0 + distance(start, end)));
        }
    }
}

#[test]
fn the_generator_repeats_itself_and_makes_the_traces_asked_for() {
    for (count, traces_per_fracture) in [(400, 6.0), (3000, 6.0), (1000, 12.0)] {
        let generator = Generator {
            count,
            traces_per_fracture,
            ..Generator::default()
        };
        let reseeded = Generator {
            seed: 2,
            ..generator
        };
        let network = generator.network();
        assert_eq!(network, generator.network());
        assert_ne!(network.fractures, reseeded.network().fractures);

        let traces = Geometry::new(&network).unwrap().traces.len();
        let found = 2.0 * traces as f64 / count as f64;
        assert!(
            (found / traces_per_fracture - 1.0).abs() < 0.1,
            "{found} traces to a fracture"
        );
    }
}

/// The geometry of a level fault, after its cuts. Each joint stands on a trace, between two heights.
fn cut_fault(joints: impl Iterator<Item = ([Flat; 2], [f64; 2])>) -> Geometry {
    let upright = |([a, b], [low, high]): ([Flat; 2], [f64; 2])| {
        [(a, low), (b, low), (b, high), (a, high)].map(|([x, y], z)| [x, y, z])
    };
    let mut polygons = vec![floor([0.0, 100.0], [0.0, 100.0])];
    polygons.extend(joints.map(upright));
    let polygons: Vec<&[Point]> = polygons.iter().map(|polygon| &polygon[..]).collect();
    let mut geometry = geometry(&polygons).unwrap();
    geometry.cut_large_patches();
    geometry
}

#[test]
fn a_fault_is_cut_between_long_traces_that_fan_out_or_form_two_families() {
    let families: [fn(f64, bool) -> [Flat; 2]; 2] = [
        |t, _| [[5.0, 40.0 + 20.0 * t], [95.0, 100.0 * t]],
        |t, is_odd| match is_odd {
            true => [[2.0, 100.0 * t], [48.0, 100.0 * t]],
            false => [[52.0 + 46.0 * t, 3.0], [52.0 + 46.0 * t, 97.0]],
        },
    ];
    for trace_at in families {
        let place = |index: u32| (f64::from(index) + 0.5) / 600.0;
        let joint = |index| (trace_at(place(index), index % 2 == 1), [-1.0, 1.0]);
        let geometry = cut_fault((0..600).map(joint));

        assert!(geometry.sides.iter().all(|sides| sides.len() <= 40));
        assert!(geometry.traces.len() < 900, "{}", geometry.traces.len());
    }
}

/// Two families of so many long traces each, from joints above the fault and below it.
fn fault_with_a_net(count: u32) -> Geometry {
    let places = (0..count).map(|index| 6.0 + 88.0 * f64::from(index) / f64::from(count));
    cut_fault(places.flat_map(|at| {
        [
            ([[5.0, at], [95.0, at]], [0.0, 1.0]),
            ([[at, 5.0], [at, 95.0]], [-1.0, 0.0]),
        ]
    }))
}

#[test]
fn a_fault_is_cut_through_long_traces_that_cross() {
    let geometry = fault_with_a_net(100);
    // A neighbour's later cuts add a few.
    assert!(geometry.sides.iter().all(|sides| sides.len() <= 45));
    // A piece of 15 by 15 traces would have 30 parts of them for its 225 crossings.
    assert!(geometry.traces.len() < 2000, "{}", geometry.traces.len());
}

#[test]
fn cells_are_crowded_where_a_net_of_traces_is_finer_than_the_elements() {
    let geometry = fault_with_a_net(45);
    let crowded_share = |size: f64| {
        let grading = Grading::new(&geometry, MeshSize::Uniform(size), |_| true);
        let fitted = FittedMesh::new(&geometry, &grading, 0, &[false; 4]).unwrap();
        let crowded = fitted.is_crowded.iter().filter(|&&is_crowded| is_crowded);
        crowded.count() as f64 / fitted.cells() as f64
    };
    assert!(crowded_share(5.0) > 0.5);
    assert_eq!(crowded_share(0.7), 0.0);
}
