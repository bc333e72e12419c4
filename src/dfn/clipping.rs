//! Cuts a ring by a half-plane. A ring that is not convex can fall into several.

use super::space::{Flat, between, dot, edges};

/// The anticlockwise rings where `depth`, a linear function, is positive. `direction` runs along its zero line,
/// with the kept side on the left. Vertices within `tolerance` of the line count as on it.
pub fn clip(
    ring: Vec<Flat>,
    depth: impl Fn(Flat) -> f64,
    direction: Flat,
    tolerance: f64,
) -> Vec<Vec<Flat>> {
    let snapped: Vec<(Flat, f64)> = ring
        .iter()
        .map(|&point| {
            (
                point,
                Some(depth(point))
                    .filter(|depth| depth.abs() > tolerance)
                    .unwrap_or(0.0),
            )
        })
        .collect();
    let Some(outside) = snapped.iter().position(|&(_, depth)| depth < 0.0) else {
        return vec![ring];
    };

    // The stretches of the ring that lie inside, each from the line to the line.
    let mut chains: Vec<Vec<Flat>> = Vec::new();
    for [(a, at_a), (b, at_b)] in edges(&[&snapped[outside..], &snapped[..outside]].concat()) {
        let crossing = || {
            if at_b == 0.0 {
                b
            } else {
                between(a, b, at_a / (at_a - at_b))
            }
        };
        match (at_a > 0.0, at_b > 0.0, chains.last_mut()) {
            (false, true, _) => chains.push(vec![crossing(), b]),
            (true, true, Some(chain)) => chain.push(b),
            (true, false, Some(chain)) => chain.push(crossing()),
            _ => (),
        }
    }

    // Along the line, the n-th end of a chain joins the n-th beginning.
    let sorted_by = |end: fn(&Vec<Flat>) -> Flat| {
        let mut order: Vec<usize> = (0..chains.len()).collect();
        order.sort_by(|&a, &b| {
            dot(end(&chains[a]), direction).total_cmp(&dot(end(&chains[b]), direction))
        });
        order
    };
    let mut next = vec![0; chains.len()];
    sorted_by(|chain| chain[chain.len() - 1])
        .into_iter()
        .zip(sorted_by(|chain| chain[0]))
        .for_each(|(from, to)| next[from] = to);
    let mut rings = Vec::new();
    for first in 0..chains.len() {
        let (mut ring, mut chain) = (Vec::new(), first);
        while !chains[chain].is_empty() {
            ring.append(&mut chains[chain]);
            chain = next[chain];
        }
        // Where a corner only touches the line, one chain ends and the next begins in the same point.
        ring.dedup();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        rings.extend(Some(ring).filter(|ring| ring.len() >= 3));
    }
    rings
}
