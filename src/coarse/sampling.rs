//! Whether constants are a matrix's slow modes, judged on a sample of its rows.

use crate::sparse::LocalRows;

const SAMPLED_ROWS: usize = 600;
/// Steps of the golden ratio keep the sample out of step with the lines of a grid.
const SAMPLE_STEP: f64 = 0.618_033_988_75;
/// A row maps a constant to nearly zero if it leaves less than this share of its diagonal.
const NEARLY_ZERO: f64 = 0.002;
/// Constants are taken for the slow modes if this share of the rows maps them to nearly zero.
const MOST_ROWS: f64 = 0.6;

pub fn sampled_rows(rows: usize) -> impl Iterator<Item = usize> {
    (0..SAMPLED_ROWS.min(rows))
        .map(move |sample| ((sample as f64 * SAMPLE_STEP).fract() * rows as f64) as usize)
}

/// Counts of sampled rows that have entries off the diagonal. They add over the ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConstantsSample {
    pub rows: f64,
    /// Those that map the constant of each unknown of a node to nearly zero.
    pub annihilating: f64,
    /// Those with a sizeable entry of their diagonal's sign, which diffusion on a grid has not.
    pub with_positive_entry: f64,
}

impl ConstantsSample {
    pub fn are_slow_modes(&self) -> bool {
        self.annihilating >= MOST_ROWS * self.rows
    }

    /// This rank's first row must be the first of a node.
    pub fn of(rows: LocalRows, node_size: usize) -> Self {
        let mut sample = Self::default();
        let mut sums = vec![0.0; node_size];
        for row in sampled_rows(rows.rows()) {
            let diagonal = rows.owned.entries(row).find(|&(column, _)| column == row);
            let Some((_, diagonal)) = diagonal else {
                continue;
            };
            let (ghosts, ghost_values) = rows.ghost_row(row);
            let ghost_columns = ghosts
                .iter()
                .map(|&ghost| rows.ghost_ids[ghost as usize] as usize);
            let others = rows.owned.entries(row).filter(|&(column, _)| column != row);

            sums.fill(0.0);
            sums[row % node_size] = 1.0;
            let mut size = 0.0;
            let mut positive = 0.0;
            for (column, value) in others.chain(ghost_columns.zip(ghost_values.iter().copied())) {
                let scaled = value / diagonal;
                sums[column % node_size] += scaled;
                size += scaled.abs();
                positive += scaled.max(0.0);
            }
            if size > NEARLY_ZERO {
                sample.rows += 1.0;
                sample.annihilating += f64::from(sums.iter().all(|sum| sum.abs() <= NEARLY_ZERO));
                sample.with_positive_entry += f64::from(positive > NEARLY_ZERO);
            }
        }
        sample
    }
}

/// Sums over the logarithms of some diagonal entries. They add over the ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Logarithms {
    pub count: f64,
    pub sum: f64,
    pub squares: f64,
    /// Of the differences to the row two steps away.
    pub squared_steps: f64,
}

impl Logarithms {
    pub fn of(rows: LocalRows, diagonal: &[f64]) -> Self {
        // The diagonal of a boundary row says nothing about the coefficient.
        let logarithm = |row: usize| {
            let size: f64 = rows.owned.entries(row).map(|(_, value)| value.abs()).sum();
            let entry = diagonal[row].abs();
            (entry.is_normal() && size > (1.0 + NEARLY_ZERO) * entry).then(|| entry.ln())
        };
        let next = |row: usize| {
            let mut columns = rows.owned.entries(row).map(|(column, _)| column);
            columns.find(|&column| column > row).unwrap_or(row)
        };

        let mut sums = Self::default();
        for row in sampled_rows(diagonal.len()) {
            if let Some(here) = logarithm(row) {
                let nearby = logarithm(next(next(row))).unwrap_or(here);
                sums.count += 1.0;
                sums.sum += here;
                sums.squares += here * here;
                sums.squared_steps += (nearby - here).powi(2);
            }
        }
        sums
    }

    /// Their standard deviation, less what changes from cell to cell: that averages out, unless it
    /// is large.
    pub fn spread(&self) -> f64 {
        const HARMLESS_NOISE: f64 = 1.0;
        let count = self.count.max(1.0);
        let variance = self.squares / count - (self.sum / count).powi(2);
        let noise = self.squared_steps / (2.0 * count);
        (variance - noise.min(HARMLESS_NOISE)).max(0.0).sqrt()
    }
}

/// Energies of a vector that the polynomial has left, on the sampled rows. They add over the ranks.
///
/// If constants are all the slow modes, the vector is nearly constant from node to node, and the first
/// two are alike. Otherwise its differences are far larger than the matrix notices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Roughness {
    /// Σ |aᵢⱼ| (xᵢ − xⱼ)²/2 over the same unknown of other nodes.
    pub of_differences: f64,
    /// x · A x, less what A does to the node's own constants.
    pub in_matrix: f64,
    /// What the first would be if the nodes had nothing in common.
    pub of_noise: f64,
}

impl Roughness {
    pub fn of(rows: LocalRows, node_size: usize, x: &[f64]) -> Self {
        let mut roughness = Self::default();
        for row in sampled_rows(rows.rows()) {
            if !rows.ghost_row(row).0.is_empty() {
                continue;
            }
            let first_of_node = row - row % node_size;
            for (column, value) in rows.owned.entries(row) {
                // Where rows map constants to zero, this is the energy's share of one entry.
                let across = x[first_of_node + column % node_size] - x[column];
                let along = x[row] - x[column - column % node_size + row % node_size];
                roughness.in_matrix -= 0.5 * value * along * across;
                if column != row && column % node_size == row % node_size {
                    roughness.of_noise += 0.5 * value.abs() * (x[row].powi(2) + x[column].powi(2));
                    roughness.of_differences += 0.5 * value.abs() * along * along;
                }
            }
        }
        roughness
    }
}
