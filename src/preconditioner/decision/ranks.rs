//! How many ranks hold a coarse matrix, and which.

/// With more than this share of the entries between ranks, a rank holds no compact region.
pub const SCATTERED: f64 = 0.15;
/// With fewer entries, a rank spends longer on its messages than on its products.
const FEWEST_ENTRIES_PER_RANK: f64 = 20_000.0;
/// A matrix with no more rows goes to one rank, for a direct solve.
const ROWS_FOR_ONE_RANK: usize = 1500;

/// Whether a coarse matrix with so many entries would move to under half of the `ranks`.
pub fn leaves_ranks_idle(entries: f64, ranks: usize) -> bool {
    2.0 * (entries / FEWEST_ENTRIES_PER_RANK).floor().max(1.0) < ranks as f64
}

/// The sizes of a coarse matrix, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub rows: usize,
    pub entries: f64,
    /// The share of the entries that couple two ranks.
    pub cut_share: f64,
}

impl Load {
    /// The ranks that are to hold it, of those that are `active` on the level above.
    fn ranks(&self, active: usize) -> usize {
        if self.rows <= ROWS_FOR_ONE_RANK {
            return 1;
        }
        let mut most = active;
        // Aggregates end at the ranks' borders, so the next ones need fewer of those.
        if self.cut_share > SCATTERED {
            most = active.div_ceil(2);
        }
        ((self.entries / FEWEST_ENTRIES_PER_RANK) as usize).clamp(1, most)
    }
}

/// The aggregates that each rank is to hold. Runs of ranks pass theirs to the first of the run.
pub fn merge(counts: &[usize], load: Load) -> Vec<usize> {
    let active = counts.iter().filter(|&&count| count > 0).count();
    let wanted = load.ranks(active);
    if wanted == active {
        return counts.to_vec();
    }

    let total: usize = counts.iter().sum();
    let mut merged = vec![0; counts.len()];
    let mut before = 0;
    let mut leader = 0;
    let mut current_run = None;
    for (rank, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
        let middle = before + count / 2;
        let run = (middle as u128 * wanted as u128 / total as u128) as usize;
        if current_run != Some(run) {
            current_run = Some(run);
            leader = rank;
        }
        merged[leader] += count;
        before += count;
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(rows: usize, entries: f64) -> Load {
        Load {
            rows,
            entries,
            cut_share: 0.02,
        }
    }

    #[test]
    fn a_large_level_stays_where_it_is() {
        assert_eq!(merge(&[900, 0, 1100], load(2000, 1e6)), [900, 0, 1100]);
    }

    #[test]
    fn a_small_level_goes_to_the_first_rank_that_has_rows() {
        assert_eq!(merge(&[0, 50, 0, 70], load(120, 1e6)), [0, 120, 0, 0]);
    }

    #[test]
    fn runs_of_ranks_merge_evenly() {
        let merged = merge(&[500; 8], load(4000, 45_000.0));
        assert_eq!(merged, [2000, 0, 0, 0, 2000, 0, 0, 0]);
    }
}
