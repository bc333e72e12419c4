//! What a factor of a mesh would cost, from the widths of one breadth-first search.

use crate::machine::{large_vec, large_zeros};
use crate::sparse::CsrView;

/// Minimum degree takes so many multiplications on a square, for the squared width of each level,
const ON_A_SQUARE: f64 = 25.0;
/// and so many on a cube, for the cubed width of the widest.
const ON_A_CUBE: f64 = 12.0;

/// The multiplications, to a small factor; far too many for a graph that is no mesh. The search stops
/// once they are beyond `enough`. The first row of a node speaks for it.
pub fn estimated_products(matrix: CsrView, node_size: usize, enough: f64) -> f64 {
    let nodes = matrix.rows() / node_size;
    let per_node = (node_size as f64).powi(3);
    let mut order: Vec<u32> = large_vec(nodes);
    let mut is_seen = large_zeros::<bool>(nodes);
    let mut total = 0.0;
    for root in (0..nodes).rev() {
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        let mut level = order.len()..order.len() + 1;
        order.push(root as u32);
        let (mut as_band, mut as_square, mut as_cube, mut of_part) = (0.0, 0.0, 0.0f64, 0.0);
        while !level.is_empty() {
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
            let width = level.len() as f64;
            as_band += 0.5 * width.powi(3);
            as_square += ON_A_SQUARE * width * width;
            as_cube = as_cube.max(ON_A_CUBE * width.powi(3));
            of_part = per_node * as_cube.max(as_square).min(as_band);
            if total + of_part > enough {
                return total + of_part;
            }
            level = level.end..order.len();
        }
        total += of_part;
    }
    total
}
