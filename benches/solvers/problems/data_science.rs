//! Systems from statistics, learning and robotics. A size counts the nodes.

use polynewton::random::{Random, uniform_at};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::assembler::Assembler;
use super::share::{Request, Share, source};
use super::streams;

fn tree_of<const N: usize>(points: &[[f64; N]]) -> RTree<GeomWithData<[f64; N], usize>> {
    let numbered = points.iter().enumerate();
    RTree::bulk_load(
        numbered
            .map(|(index, &point)| GeomWithData::new(point, index))
            .collect(),
    )
}

/// Chains of seven nodes, each a component of its own.
pub fn pieces(request: Request) -> Share {
    let mut system = Assembler::scalar(request, request.size);
    for node in 0..request.size {
        system.ground(node, 1e-6);
        if !node.is_multiple_of(7) {
            let weight = 1e6f64.powf(uniform_at(streams::CONDUCTIVITY, node) - 0.5);
            system.link(node - 1, node, weight);
        }
    }
    system.with_solution(source)
}

/// A nonlocal operator on a line: 48 equal couplings in a row.
pub fn wide(request: Request) -> Share {
    let mut system = Assembler::scalar(request, request.size);
    system.ground(0, 48.0);
    for node in 0..request.size {
        (node.saturating_sub(24)..node).for_each(|other| system.link(other, node, 1.0));
    }
    system.with_solution(source)
}

/// The normal equations of wages on workers and firms, over six years. They are singular.
pub fn effects(request: Request) -> Share {
    let (workers, firms) = (request.size, request.size.div_ceil(15));
    let mut random = Random::new(streams::ATTACHMENT);
    let mut total = 0.0;
    let bounds: Vec<f64> = (0..firms)
        .map(|_| {
            total += random.between(1e-6, 1.0).powf(-1.0 / 1.5);
            total
        })
        .collect();

    let mut system = Assembler::scalar(request, workers + firms);
    let mut wages = vec![0.0; workers + firms];
    for worker in 0..workers {
        let place = random.between(0.0, total);
        // Every firm has a worker.
        let mut firm = if worker < firms {
            worker
        } else {
            bounds.partition_point(|&bound| bound < place)
        };
        for _ in 0..6 {
            let wage = source(worker) + source(workers + firm) + random.between(-1.0, 1.0);
            system.add_square(1.0, &[(worker, 1.0), (workers + firm, 1.0)]);
            wages[worker] += wage;
            wages[workers + firm] += wage;
            if random.below(20) == 0 {
                firm = (firm + 14 * firms + random.below(29) - 14) % firms;
            }
        }
    }
    system.with_load(|unknown| wages[unknown])
}

/// The normalised Laplacian of ten nearest neighbours on a rolled sheet.
pub fn neighbours(request: Request) -> Share {
    let mut random = Random::new(streams::JITTER);
    let points: Vec<[f64; 3]> = (0..request.size)
        .map(|_| {
            let angle = random.between(4.7, 14.1);
            let radius = angle + random.between(-0.09, 0.09);
            [
                radius * angle.cos(),
                radius * angle.sin(),
                random.between(0.0, 21.0),
            ]
        })
        .collect();
    let tree = tree_of(&points);
    let mut edges = Vec::new();
    let mut degrees = vec![0.0f64; points.len()];
    for (node, point) in points.iter().enumerate() {
        for other in tree.nearest_neighbor_iter(point).skip(1).take(10) {
            edges.push([node, other.data]);
            degrees[node] += 1.0;
            degrees[other.data] += 1.0;
        }
    }

    let mut system = Assembler::scalar(request, points.len());
    for [one, other] in edges {
        let terms = [
            (one, degrees[one].powf(-0.5)),
            (other, -degrees[other].powf(-0.5)),
        ];
        system.add_square(1.0, &terms);
    }
    (0..points.len()).for_each(|node| system.ground(node, 1e-5));
    system.with_load(|node| source(node) - 0.5)
}

/// A robot's path in the plane, on which one pose in ten closes a loop if it can.
pub fn poses(request: Request) -> Share {
    let mut random = Random::new(streams::JITTER);
    let (mut heading, mut place) = (0.0f64, [0.0; 2]);
    let places: Vec<[f64; 2]> = (0..request.size)
        .map(|_| {
            heading += random.between(-0.5, 0.5);
            place = [place[0] + heading.cos(), place[1] + heading.sin()];
            place
        })
        .collect();
    let tree = tree_of(&places);

    let mut system = Assembler::new(request, places.len(), 3, |pose| pose == 0);
    let mut measure = |from: usize, to: usize| {
        let [x, y] = [0, 1].map(|axis| places[to][axis] - places[from][axis]);
        let unknowns = system.unknowns_of(&[from, to]);
        let rows = [
            [-1.0, 0.0, y, 1.0, 0.0, 0.0],
            [0.0, -1.0, -x, 0.0, 1.0, 0.0],
            [0.0, 0.0, -1.0, 0.0, 0.0, 1.0],
        ];
        system.add_element(&unknowns, |i, j| {
            rows.iter().map(|row| row[i] * row[j]).sum()
        });
    };
    for (pose, &place) in places.iter().enumerate().skip(1) {
        measure(pose - 1, pose);
        let mut near = tree.locate_within_distance(place, 2.25);
        if let Some(earlier) = near.find(|other| other.data + 20 < pose)
            && random.below(2) == 0
        {
            measure(earlier.data, pose);
        }
    }
    let share = system.with_solution(source);
    // Such a program declares no blocks.
    Share {
        block_size: None,
        ..share
    }
}
