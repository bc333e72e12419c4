//! The signs under which a matrix's couplings are negative, as those of diffusion are.

use crate::machine::{large_list, large_zeros};
use crate::sparse::CsrView;

/// Couplings of this share of their row's strongest have their way first, where not all can.
const STRONG: f64 = 0.5;

/// A forest over the rows, each of which knows whether its sign is the opposite of its parent's.
struct Forest {
    parents: Vec<u32>,
    is_opposite: Vec<bool>,
}

impl Forest {
    /// The root, and whether the row is opposite to it. It halves the path.
    fn find(&mut self, mut row: usize) -> (usize, bool) {
        let mut is_opposite = false;
        while self.parents[row] as usize != row {
            let parent = self.parents[row] as usize;
            self.is_opposite[row] ^= self.is_opposite[parent];
            self.parents[row] = self.parents[parent];
            is_opposite ^= self.is_opposite[row];
            row = self.parents[row] as usize;
        }
        (row, is_opposite)
    }

    fn join(&mut self, one: usize, other: usize, are_opposite: bool) {
        let ((one, first), (other, second)) = (self.find(one), self.find(other));
        if one != other {
            self.parents[one.max(other)] = one.min(other) as u32;
            self.is_opposite[one.max(other)] = first ^ second ^ are_opposite;
        }
    }
}

/// Sets `signs` to ±1, for `sign` times the `matrix`. Returns the first row of each row's connected part,
/// whose signs could as well all be turned.
pub fn find_signs(matrix: CsrView, sign: f64, signs: &mut [f64]) -> Vec<u32> {
    let rows = matrix.rows();
    let mut forest = Forest {
        parents: large_list(0..rows as u32),
        is_opposite: large_zeros(rows),
    };
    let mut diagonal = large_zeros(rows);
    for (row, entry) in diagonal.iter_mut().enumerate() {
        *entry = matrix.entry(row, row).map_or(1.0, f64::abs);
    }
    for share in [STRONG, 0.0] {
        for row in 0..rows {
            let others = || matrix.entries(row).filter(|&(column, _)| column != row);
            let square = |(column, value): (usize, f64)| value * (value / diagonal[column]);
            let least = share * share * others().map(square).fold(0.0, f64::max);
            for (column, value) in others().filter(|&entry| square(entry) > least) {
                forest.join(row, column, sign * value > 0.0);
            }
        }
    }
    large_list(signs.iter_mut().enumerate().map(|(row, sign)| {
        let (root, is_opposite) = forest.find(row);
        *sign = if is_opposite { -1.0 } else { 1.0 };
        root as u32
    }))
}
