//! Geometry and meshes against exact areas and lengths.

use super::clipping::clip;
use super::space::{Flat, Point, between, distance, signed_area};
use super::trace_cells::push_averages;
use super::*;
use crate::random::Random;
use crate::sparse::Csr;

fn geometry(polygons: &[&[Point]]) -> crate::error::Result<Geometry> {
    let polygon = |(index, vertices): (usize, &&[Point])| Polygon {
        vertices: vertices.to_vec(),
        transmissivity: isotropic(1.0),
        number: index + 1,
        line: index + 11,
    };
    Geometry::new(&Network {
        name: "net".into(),
        fractures: polygons.iter().enumerate().map(polygon).collect(),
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
    let corner = |index: usize| {
        let (angle, radius) = (
            std::f64::consts::TAU * (index as f64 + random.between(0.0, 0.8)) / corners as f64,
            random.between(0.1, 1.0),
        );
        [radius * angle.cos(), radius * angle.sin()]
    };
    (0..corners).map(corner).collect()
}

#[test]
fn traces_have_their_exact_lengths() {
    let (square, side) = (floor([0.0, 1.0], [0.0, 1.0]), [-0.5, 0.5]);
    let notched = [
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, 1.0],
        [0.7, 1.0],
        [0.7, 0.2],
        [0.4, 0.2],
        [0.4, 1.0],
        [0.0, 1.0],
    ]
    .map(|[x, y]| [x, y, 0.0]);
    let untidy = [
        [0.0, 1.0],
        [0.0, 1.0],
        [0.5, 1.0],
        [1.0, 1.0],
        [1.0, 0.0],
        [0.0, 0.0],
        [0.0, 1.0],
    ]
    .map(|[x, y]| [x, y, 4e-7 * x * y]);
    let cases: [(&[Point], &[Point], &[f64]); 10] = [
        (&square, &wall(0.5, [0.25, 2.0], side), &[0.75]),
        (&square, &wall(0.5, [0.2, 0.6], [0.0, 1.0]), &[0.4]),
        (&square, &wall(0.5, [0.2, 0.6], [1e-6, 1.0]), &[0.4]),
        (&square, &wall(0.5, [0.2, 0.6], [1e-4, 1.0]), &[]),
        (&square, &wall(1.0, [0.0, 1.0], [0.0, 1.0]), &[1.0]),
        (
            &floor([0.0, 0.5], [0.0, 1.0]),
            &wall(0.5, [0.5 - 1e-5, 1.0], side),
            &[1e-5],
        ),
        (&square, &floor([1.0, 2.0], [0.5, 3.0]), &[0.5]),
        (&square, &floor([1.0, 2.0], [1.0, 2.0]), &[]),
        (&notched, &wall(0.5, [0.0, 1.0], side), &[0.3, 0.4]),
        (&untidy, &wall(0.5, [0.2, 0.6], [0.0, 1.0]), &[0.4]),
    ];
    for (index, (first, second, expected)) in cases.into_iter().enumerate() {
        for found in [
            geometry(&[first, second]).unwrap(),
            geometry(&[second, first]).unwrap(),
        ] {
            let mut lengths: Vec<f64> = found
                .traces
                .iter()
                .map(|trace| trace.length() * found.unit_length)
                .collect();
            lengths.sort_by(f64::total_cmp);
            assert_eq!(lengths.len(), expected.len(), "case {index}");
            assert!(
                lengths
                    .iter()
                    .zip(expected)
                    .all(|(length, expected)| (length / expected - 1.0).abs() < 1e-5),
                "case {index}: {lengths:?}"
            );
        }
    }
}

#[test]
fn bad_polygons_are_refused_by_number_and_line() {
    let square = floor([0.0, 1.0], [0.0, 1.0]);
    let cases: [(&[Point], &str); 7] = [
        (
            &floor([0.5, 2.0], [0.5, 2.0]),
            "fracture 1 (line 11) and fracture 2 (line 12) are coplanar and overlap",
        ),
        (&floor([0.2, 0.4], [0.2, 0.4]), "coplanar and overlap"),
        (&square, "coplanar and overlap"),
        (
            &[
                [0.0, 0.0, 1.0],
                [1.0, 0.0, 1.0],
                [1.0, 1.0, 1.1],
                [0.0, 1.0, 1.0],
            ],
            "fracture 2 (line 12) is twisted",
        ),
        (
            &[
                [0.0, 0.0, 1.0],
                [1.0, 1.0, 1.0],
                [1.0, 0.0, 1.0],
                [0.0, 1.0, 1.0],
            ],
            "fracture 2 (line 12) crosses itself",
        ),
        (
            &[[0.0, 0.0, 1.0], [1.0, 1.0, 1.0], [2.0, 2.0, 1.0]],
            "no area",
        ),
        (&[[0.0, 0.0, 1.0], [1.0, 1.0, 1.0]], "has 2 vertices"),
    ];
    for (polygon, expected) in cases {
        let error = geometry(&[&square, polygon]).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_pieces_on_both_sides_of_a_cut_make_up_the_ring_and_their_meshes_cover_them() {
    let (mut random, mut most_pieces) = (Random::new(14), 0);
    for _ in 0..300 {
        let (ring, level) = (star(&mut random), random.between(-0.6, 0.6));
        let level = if random.below(3) == 0 {
            ring[1][1]
        } else {
            level
        };
        let pieces = [1.0, -1.0]
            .map(|side| {
                clip(
                    ring.clone(),
                    |point| side * (point[1] - level),
                    [side, 0.0],
                    1e-9,
                )
            })
            .concat();
        most_pieces = most_pieces.max(pieces.len());
        assert!(
            (pieces.iter().map(|piece| signed_area(piece)).sum::<f64>() - signed_area(&ring)).abs()
                < 1e-12
        );
        for piece in &pieces {
            let mesh = Mesh::new(piece, random.between(0.03, 0.5)).unwrap();
            let areas: Vec<f64> = mesh
                .triangles
                .iter()
                .map(|&triangle| mesh.gradients(triangle).0)
                .collect();
            assert!(
                areas.iter().all(|&area| area > 1e-12)
                    && (areas.iter().sum::<f64>() - signed_area(piece)).abs() < 1e-12
            );
        }
    }
    assert!(most_pieces > 3);
}

#[test]
fn cell_averages_are_exact_for_a_linear_head_also_along_the_edge() {
    let (mut random, head) = (Random::new(15), |point: Flat| {
        1.0 + 2.0 * point[0] - 3.0 * point[1]
    });
    let ring = [[0.0, 0.0], [1.0, 0.1], [1.2, 1.0], [0.1, 0.9]];
    for round in 0..100 {
        let mesh = Mesh::new(&ring, random.between(0.03, 0.4)).unwrap();
        let ends = if round % 4 == 0 {
            [ring[1], ring[2]]
        } else {
            [(); 2].map(|()| [random.between(0.2, 0.9), random.between(0.2, 0.8)])
        };
        let (cells, mut averages) = (1 + random.below(6), Csr::default());
        push_averages(&mesh, ends, cells, 1e-6, &mut averages);
        let heads: Vec<f64> = mesh.nodes.iter().map(|&node| head(node)).collect();
        for cell in 0..cells {
            let middle = between(ends[0], ends[1], (cell as f64 + 0.5) / cells as f64);
            assert!(
                (averages.row_times(cell, &heads) - head(middle)).abs()
                    < 1e-8 * (1.0 + distance(ends[0], ends[1]))
            );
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
        assert_eq!(generator.network(), generator.network());
        assert_ne!(
            generator.network().fractures,
            Generator {
                seed: 2,
                ..generator
            }
            .network()
            .fractures
        );
        let found =
            2.0 * Geometry::new(&generator.network()).unwrap().traces.len() as f64 / count as f64;
        assert!(
            (found / traces_per_fracture - 1.0).abs() < 0.1,
            "{found} traces to a fracture"
        );
    }
}
