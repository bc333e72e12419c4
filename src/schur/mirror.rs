//! Fractures whose traces have the same cells on both sides. Each unknown that only B names then
//! *mirrors* one of the fracture's own: it has the same column. A product serves both with one entry.

use super::entries::{Coupling, TraceUnknowns};

fn is_mirror(own: &[Coupling], other: &[Coupling]) -> bool {
    let is_same = |(own, other): (&Coupling, &Coupling)| {
        own.head == other.head && own.c == own.b && own.b == other.b
    };
    own.len() == other.len() && own.iter().zip(other).all(is_same)
}

/// For each of the others, the own unknown that it mirrors.
fn find_mirrored(own: &[&[Coupling]], others: &[&[Coupling]]) -> Option<Vec<usize>> {
    let mut mirrored = vec![None; others.len()];
    // Along a trace, one mirror follows the other.
    let mut next = 0;
    for (index, column) in own.iter().enumerate() {
        let mut candidates = (next..others.len()).chain(0..next);
        let found = candidates
            .find(|&other| mirrored[other].is_none() && is_mirror(column, others[other]))?;
        mirrored[found] = Some(index);
        next = found + 1;
    }
    mirrored.into_iter().collect()
}

/// Puts the others in the order of the unknowns that they mirror, if all do. `couplings` are by columns.
pub(super) fn align_mirrors(unknowns: &mut TraceUnknowns, couplings: &mut [Coupling]) -> bool {
    let columns: Vec<&[Coupling]> = couplings.chunk_by(|a, b| a.unknown == b.unknown).collect();
    let (others, own) = columns.split_at(unknowns.others.len());
    let Some(places) = find_mirrored(own, others) else {
        return false;
    };

    for (&place, global) in places.iter().zip(unknowns.others.clone()) {
        unknowns.others[place] = global;
    }
    for coupling in couplings {
        if let Some(&place) = places.get(coupling.unknown) {
            coupling.unknown = place;
        }
    }
    true
}
