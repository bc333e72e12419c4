//! Laplacians of graphs with hubs, and with weights from 0.1 to 10. A size counts the nodes.

use polynewton::petsc::Ownership;
use polynewton::random::Random;
use polynewton::sparse::Csr;

use super::share::{Request, Share, rough_conductivity, source};
use super::streams;

/// The edges that each new node brings.
const ATTACHMENTS: usize = 3;
const GROUNDED_NODES: usize = 10;
/// As strong as the best edge.
const GROUND_CONDUCTANCE: f64 = 10.0;

/// `ground` is what a node adds to its diagonal.
fn laplacian(request: Request, edges: &[[usize; 2]], ground: impl Fn(usize) -> f64) -> Share {
    let mine = Ownership::even(request.comm, request.size).mine();

    let mut entries = Vec::new();
    for node in mine.clone() {
        entries.push((node - mine.start, node, ground(node)));
    }
    for (edge, &[first, second]) in edges.iter().enumerate() {
        for (node, other) in [(first, second), (second, first)] {
            if mine.contains(&node) {
                let weight = rough_conductivity(edge) * request.stage.factor(edge);
                entries.push((node - mine.start, node, weight));
                entries.push((node - mine.start, other, -weight));
            }
        }
    }

    Share {
        rows: Csr::from_entries(mine.len(), entries.iter().copied()),
        rhs: mine.map(source).collect(),
        ..Share::default()
    }
}

/// Barabási and Albert's graph. It is connected, and the share of nodes with degree d falls as d⁻³.
fn preferential_edges(nodes: usize) -> Vec<[usize; 2]> {
    let mut random = Random::new(streams::ATTACHMENT);
    let mut edges = Vec::new();
    if nodes > 1 {
        edges.push([1, 0]);
    }

    for node in 2..nodes {
        let earlier_edges = edges.len();
        for _ in 0..ATTACHMENTS {
            // A random end of a random edge is a node chosen in proportion to its degree.
            let target = edges[random.below(earlier_edges)][random.below(2)];
            edges.push([node, target]);
        }
    }
    edges
}

pub fn power_law(request: Request) -> Share {
    // The oldest nodes are the hubs, and would all fall to the first rank.
    let labels = Random::new(streams::SHUFFLE).permutation(request.size);
    let mut edges = preferential_edges(request.size);
    for edge in &mut edges {
        *edge = edge.map(|node| labels[node]);
    }

    laplacian(request, &edges, |node| {
        if node < GROUNDED_NODES {
            GROUND_CONDUCTANCE
        } else {
            0.0
        }
    })
}

/// One hub, with every node grounded. CG with Jacobi ends in three iterations.
pub fn star(request: Request) -> Share {
    let edges: Vec<_> = (1..request.size).map(|leaf| [0, leaf]).collect();
    laplacian(request, &edges, |_| 1.0)
}
