//! What a factor would cost, from one breadth-first search.

use crate::machine::{large_filled, large_vec};
use crate::sparse::CsrView;

const UNSEEN: u32 = u32::MAX;

/// The multiplications of a factor in reverse Cuthill-McKee order.
pub fn envelope_products(matrix: CsrView) -> f64 {
    let mut order: Vec<u32> = large_vec(matrix.rows());
    let mut positions = large_filled(matrix.rows(), UNSEEN);
    let mut products = 0.0;
    for root in (0..matrix.rows()).rev() {
        let mut next = order.len();
        if positions[root] == UNSEEN {
            positions[root] = next as u32;
            order.push(root as u32);
        }
        while let Some(&row) = order.get(next) {
            let mut last = next as u32;
            for (column, _) in matrix.entries(row as usize) {
                if positions[column] == UNSEEN {
                    positions[column] = order.len() as u32;
                    order.push(column as u32);
                }
                last = last.max(positions[column]);
            }
            products += 0.5 * f64::from(last - next as u32).powi(2);
            next += 1;
        }
    }
    products
}
