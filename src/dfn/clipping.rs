//! Cuts a ring by a half-plane. A ring that is not convex can fall into several.

use super::ring::edges;
use super::space::{Flat, between, dot};

#[derive(Clone, Copy)]
struct Vertex {
    point: Flat,
    /// Positive inside the half-plane, and exactly 0 on its line.
    depth: f64,
}

/// A part of the ring that lies inside, from the line to the line.
type Chain = Vec<Flat>;

/// The anticlockwise rings where `depth`, a linear function, is positive. `direction` runs along
/// its zero line, with the kept side on the left. Vertices within `tolerance` of the line count as
/// on it.
pub(super) fn clip(
    ring: Vec<Flat>,
    depth: impl Fn(Flat) -> f64,
    direction: Flat,
    tolerance: f64,
) -> Vec<Vec<Flat>> {
    let mut vertices = Vec::with_capacity(ring.len());
    for &point in &ring {
        let exact = depth(point);
        let depth = if exact.abs() > tolerance { exact } else { 0.0 };
        vertices.push(Vertex { point, depth });
    }

    // From a start outside, no chain wraps around the end of the list.
    let Some(outside) = vertices.iter().position(|vertex| vertex.depth < 0.0) else {
        return vec![ring];
    };
    vertices.rotate_left(outside);

    let chains = chains_inside(&vertices);
    let next = successors(&chains, direction);
    join(chains, &next)
}

fn chains_inside(vertices: &[Vertex]) -> Vec<Chain> {
    let mut chains = Vec::new();
    let mut chain = Chain::new();
    for [from, to] in edges(vertices) {
        match (from.depth > 0.0, to.depth > 0.0) {
            (false, true) => chain = vec![crossing(from, to), to.point],
            (true, true) => chain.push(to.point),
            (true, false) => {
                chain.push(crossing(from, to));
                chains.push(std::mem::take(&mut chain));
            }
            (false, false) => (),
        }
    }
    chains
}

/// Where an edge meets the line.
fn crossing(from: Vertex, to: Vertex) -> Flat {
    if to.depth == 0.0 {
        return to.point;
    }
    between(from.point, to.point, from.depth / (from.depth - to.depth))
}

/// The chain that follows each. Along the line, the n-th end of a chain joins the n-th beginning.
fn successors(chains: &[Chain], direction: Flat) -> Vec<usize> {
    let sorted_by = |point_of: fn(&Chain) -> Flat| {
        let position = |chain: usize| dot(point_of(&chains[chain]), direction);
        let mut order: Vec<usize> = (0..chains.len()).collect();
        order.sort_by(|&a, &b| position(a).total_cmp(&position(b)));
        order
    };
    let by_end = sorted_by(|chain| chain[chain.len() - 1]);
    let by_beginning = sorted_by(|chain| chain[0]);

    let mut next = vec![0; chains.len()];
    for (from, to) in by_end.into_iter().zip(by_beginning) {
        next[from] = to;
    }
    next
}

/// One ring for each cycle of `next`.
fn join(mut chains: Vec<Chain>, next: &[usize]) -> Vec<Vec<Flat>> {
    let mut rings = Vec::new();
    for first in 0..chains.len() {
        // Appending empties a chain, which marks it as used.
        let mut ring = Vec::new();
        let mut chain = first;
        while !chains[chain].is_empty() {
            ring.append(&mut chains[chain]);
            chain = next[chain];
        }

        // Where a corner only touches the line, one chain ends and the next begins in one point.
        ring.dedup();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        if ring.len() >= 3 {
            rings.push(ring);
        }
    }
    rings
}
