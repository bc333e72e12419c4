//! A plain direct solver for small systems, as the reference for the program's.

use polynewton::sparse::Csr;

/// Gaussian elimination with partial pivoting. It skips zeros, so a narrow band costs little.
pub fn solve_directly(matrix: &Csr, b: &[f64]) -> Vec<f64> {
    let size = b.len();
    // Each row ends with its entry of the right-hand side, and is scaled so that pivots compare.
    let mut rows = Vec::new();
    for (row, &load) in b.iter().enumerate() {
        let sizes = matrix.entries(row).map(|(_, value)| value.abs());
        let largest = sizes.fold(0.0, f64::max);
        let mut dense = vec![0.0; size + 1];
        for (column, value) in matrix.entries(row) {
            dense[column] = value / largest;
        }
        dense[size] = load / largest;
        rows.push(dense);
    }

    for step in 0..size {
        let by_size = |&i: &usize, &j: &usize| rows[i][step].abs().total_cmp(&rows[j][step].abs());
        let best = (step..size).max_by(by_size).unwrap();
        rows.swap(step, best);

        let (done, rest) = rows.split_at_mut(step + 1);
        let pivot_row = &done[step][step..];
        for row in rest.iter_mut().filter(|row| row[step] != 0.0) {
            let factor = row[step] / pivot_row[0];
            for (entry, above) in row[step..].iter_mut().zip(pivot_row) {
                *entry -= factor * above;
            }
        }
    }

    let mut x = vec![0.0; size];
    for (step, row) in rows.iter().enumerate().rev() {
        let known: f64 = (step + 1..size).map(|column| row[column] * x[column]).sum();
        x[step] = (row[size] - known) / row[step];
    }
    x
}
