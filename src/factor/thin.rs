//! The substitutions with a factor of a few entries to a column, as that of lines.
//!
//! A loop over each column would mostly wait for its mispredicted end, so this is one loop over all entries.

use super::panels::Panels;
use crate::machine::large_vec;

/// With more entries to a column, a loop over each pays.
const MOST_ENTRIES_OF_A_COLUMN: f64 = 4.0;

pub(super) fn is_thin(entries: f64, columns: usize) -> bool {
    entries <= MOST_ENTRIES_OF_A_COLUMN * columns as f64
}

struct Entry {
    row: u32,
    column: u32,
    value: f64,
}

/// Those of L below its diagonal, column after column.
pub(super) struct Entries(Vec<Entry>);

impl Entries {
    pub fn of(panels: &Panels) -> Self {
        let mut entries = large_vec(panels.values.len() - panels.size());
        for panel in panels.all() {
            for index in 0..panel.width {
                entries.extend(panel.entries(index).map(|(row, value)| Entry {
                    row: row as u32,
                    column: (panel.first + index) as u32,
                    value,
                }));
            }
        }
        Self(entries)
    }

    /// x = L⁻¹x
    pub fn forward(&self, x: &mut [f64]) {
        for &Entry { row, column, value } in &self.0 {
            x[row as usize] -= value * x[column as usize];
        }
    }

    /// x = L⁻ᵀx
    pub fn backward(&self, x: &mut [f64]) {
        for &Entry { row, column, value } in self.0.iter().rev() {
            x[column as usize] -= value * x[row as usize];
        }
    }
}
