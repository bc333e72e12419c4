//! What a factor of a mesh would cost, and its ordering, from the widths of one breadth-first search.

use std::ops::ControlFlow;

use crate::machine::{large_vec, large_zeros};
use crate::sparse::CsrView;

/// Minimum degree takes so many multiplications on a square, for the squared width of each level,
const ON_A_SQUARE: f64 = 25.0;
/// and so many on a cube, for the cubed width of the widest.
const ON_A_CUBE: f64 = 12.0;

/// Hands `visit` the nodes in each level, and whether that begins a connected part. The first row of a
/// node speaks for it.
fn search(matrix: CsrView, node_size: usize, mut visit: impl FnMut(f64, bool) -> ControlFlow<()>) {
    let nodes = matrix.rows() / node_size;
    let mut order: Vec<u32> = large_vec(nodes);
    let mut is_seen = large_zeros::<bool>(nodes);
    for root in (0..nodes).rev() {
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        let first = order.len();
        let mut level = first..first + 1;
        order.push(root as u32);
        while !level.is_empty() {
            if visit(level.len() as f64, level.start == first).is_break() {
                return;
            }
            for place in level.clone() {
                matrix.read_ahead(&order, place, node_size, false);
                for &column in matrix.row(order[place] as usize * node_size).0 {
                    let node = if node_size == 1 {
                        column as u32
                    } else {
                        column as u32 / node_size as u32
                    };
                    if !std::mem::replace(&mut is_seen[node as usize], true) {
                        order.push(node);
                    }
                }
            }
            level = level.end..order.len();
        }
    }
}

/// The multiplications, to a small factor; far too many for a graph that is no mesh. The search stops
/// once they are beyond `enough`.
pub fn estimated_products(matrix: CsrView, node_size: usize, enough: f64) -> f64 {
    let per_node = (node_size as f64).powi(3);
    let (mut before, mut of_part) = (0.0, 0.0);
    let (mut as_band, mut as_square, mut as_cube) = (0.0, 0.0, 0.0f64);
    search(matrix, node_size, |width, is_new_part| {
        if is_new_part {
            before += of_part;
            (as_band, as_square, as_cube) = (0.0, 0.0, 0.0);
        }
        as_band += 0.5 * width.powi(3);
        as_square += ON_A_SQUARE * width * width;
        as_cube = as_cube.max(ON_A_CUBE * width.powi(3));
        of_part = per_node * as_cube.max(as_square).min(as_band);
        if before + of_part > enough {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    before + of_part
}

/// The nodes in the widest level.
pub fn widest_level(matrix: CsrView, node_size: usize) -> f64 {
    let mut widest = 0.0f64;
    search(matrix, node_size, |width, _| {
        widest = widest.max(width);
        ControlFlow::Continue(())
    });
    widest
}
