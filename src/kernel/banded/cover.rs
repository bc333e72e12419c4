//! Covers the entries of one slice with the cheapest kinds of load.
//!
//! A *run* reads 16 consecutive columns with a plain load. A *window* picks each lane's column from
//! 32 consecutive ones, by a one-byte offset. A *gather* takes any 16 columns. A *single* is one
//! entry.

use std::array::from_fn;

use super::queues::{END, Heads, Queues, count_below, lowest, minimum};
use crate::kernel::sizes::{LANES, WINDOW};
use crate::kernel::storage::Storage;
use crate::machine::Instructions;

/// With fewer lanes than this, a run would split entries that one window can take.
const FEWEST_IN_RUN: usize = 13;
/// With fewer lanes than this, the entries become singles.
const FEWEST_IN_GATHER: usize = 12;
/// A window starts at a multiple of this, so that its loads do not straddle cache lines.
const WINDOW_ALIGNMENT: i32 = 8;

/// One entry outside every load.
#[derive(Clone, Copy, Debug)]
pub(in crate::kernel) struct Single {
    pub row: u32,
    pub column: u32,
}

/// The modelled processor cycles of a product.
#[derive(Clone, Copy, Default)]
pub(in crate::kernel) struct Cycles {
    pub total: f64,
    /// The part that gathers and singles take.
    pub scattered: f64,
}

/// The loads of one slice. Runs and windows are given by their first position, relative to the
/// slice's.
#[derive(Default)]
pub(in crate::kernel) struct Cover {
    pub runs: Vec<i32>,
    pub windows: Vec<i32>,
    pub window_offsets: Vec<[u8; LANES]>,
    pub gathers: Vec<[u32; LANES]>,
    pub singles: Vec<Single>,
    /// Each search takes these entries, and puts back those that it leaves to the next.
    uncovered: Queues,
    fewest_in_window: usize,
}

impl Cover {
    /// A window is as fast as two singles, but the wider its values, the more memory its idle lanes
    /// waste.
    pub fn new(storage: Storage) -> Self {
        Self {
            fewest_in_window: 1 + storage.bytes().ilog2() as usize,
            ..Self::default()
        }
    }

    /// Covers the slice that starts at position `first`; `neighbours` lists the ascending positions
    /// of a lane.
    pub fn compute(&mut self, first: usize, mut neighbours: impl FnMut(usize, &mut Vec<u32>)) {
        for (lane, list) in self.uncovered.lists.iter_mut().enumerate() {
            neighbours(lane, list);
        }

        self.set_runs(std::iter::empty());
        if self.has_one_stencil() {
            let stencil = &self.uncovered.lists[0];
            let starts = stencil
                .iter()
                .map(|&position| position as i32 - first as i32);
            self.runs.extend(starts);
            return;
        }

        if self.may_have_runs() {
            self.find_runs(first as i32);
        }
        self.find_windows(first as i32);
        self.find_gathers(first as u32);
    }

    /// Makes this the cover of a slice that is all runs.
    pub fn set_runs(&mut self, starts: impl Iterator<Item = i32>) {
        self.runs.clear();
        self.windows.clear();
        self.window_offsets.clear();
        self.gathers.clear();
        self.singles.clear();
        self.runs.extend(starts);
    }

    /// Whether each lane repeats the one before, so that the slice is all runs, as inside a grid.
    #[inline]
    fn has_one_stencil(&self) -> bool {
        let mut pairs = self.uncovered.lists.windows(2);
        pairs.all(|pair| is_shifted_by_one(&pair[0], &pair[1]))
    }

    /// Whether three lanes share most of their stencil. Elsewhere the search does not pay.
    fn may_have_runs(&self) -> bool {
        const MIDDLE_LANE: usize = 7;
        const OUTER_LANES: [usize; 2] = [2, 13];

        let lists = &self.uncovered.lists;
        let is_in_lane = |position: u32, lane: usize| {
            let shifted = (position + lane as u32).wrapping_sub(MIDDLE_LANE as u32);
            lists[lane].binary_search(&shifted).is_ok()
        };

        let mut shared = 0;
        for &position in &lists[MIDDLE_LANE] {
            if OUTER_LANES.iter().all(|&lane| is_in_lane(position, lane)) {
                shared += 1;
            }
        }
        2 * shared >= lists[MIDDLE_LANE].len()
    }

    fn find_runs(&mut self, first: i32) {
        // Less its lane, every position of a run is that of the run's start.
        let mut heads = self.uncovered.start(1);
        while let Some(start) = lowest(&heads) {
            if count_below(&heads, start + 1) >= FEWEST_IN_RUN {
                self.runs.push(start - first);
            } else {
                for (lane, &head) in heads.iter().enumerate() {
                    if head == start {
                        self.uncovered.put_back(lane, start + lane as i32);
                    }
                }
            }
            heads = self.uncovered.advance(&heads, start + 1);
        }
    }

    fn find_windows(&mut self, first: i32) {
        let mut heads = self.uncovered.start(0);
        while let Some(lowest) = lowest(&heads) {
            let start = lowest - lowest % WINDOW_ALIGNMENT;
            let limit = start + WINDOW as i32;
            let lanes = count_below(&heads, limit);

            if lanes < self.fewest_in_window {
                // Only the lowest is given up: the others may fit a later window.
                let lane = heads
                    .iter()
                    .position(|&head| head == lowest)
                    .expect("the lowest is one of them");
                self.uncovered.put_back(lane, lowest);
                heads[lane] = self.uncovered.advance_lane(lane);
                continue;
            }

            if let Some(run) = run_through(&heads, limit, lanes) {
                self.runs.push(run - first);
            } else {
                // An idle lane reads the window's first value, and multiplies it by zero.
                let offset = |head| {
                    if head < limit {
                        (head - start) as u8
                    } else {
                        0
                    }
                };
                self.windows.push(start - first);
                self.window_offsets.push(heads.map(offset));
            }
            heads = self.uncovered.advance(&heads, limit);
        }
    }

    /// Takes all that is left, as gathers or singles.
    fn find_gathers(&mut self, first: u32) {
        let lists = &self.uncovered.lists;
        let longest = lists.iter().map(Vec::len).max().unwrap_or(0);

        for turn in 0..longest {
            let lanes = lists.iter().filter(|list| list.len() > turn).count();
            if lanes >= FEWEST_IN_GATHER {
                // An idle lane reads the slice's first value, and multiplies it by zero.
                let positions = from_fn(|lane| lists[lane].get(turn).copied().unwrap_or(first));
                self.gathers.push(positions);
                continue;
            }

            // The rows take turns, so that one sum does not wait for the one before.
            for (lane, list) in lists.iter().enumerate() {
                if let Some(&column) = list.get(turn) {
                    let row = first + lane as u32;
                    self.singles.push(Single { row, column });
                }
            }
        }
    }

    /// The cycles of one product with this slice.
    pub fn cycles(&self, block: usize, instructions: Instructions) -> Cycles {
        // For each unknown of a node: the recurrence, and each kind of load from the vector.
        const RECURRENCE: f64 = 16.0;
        const RUN: f64 = 0.5;
        const GATHER: f64 = 14.0;
        // For each entry of a block: its product in all lanes at once, and that of a single.
        const PRODUCT: f64 = 2.0;
        const SINGLE: f64 = 4.0;

        // A window is one permutation in AVX-512, but eight and six blends in AVX2.
        let window = match instructions {
            Instructions::Avx512 => 2.5,
            Instructions::Avx2 | Instructions::Portable => 12.0,
        };

        let runs = self.runs.len() as f64;
        let windows = self.windows.len() as f64;
        let gathers = self.gathers.len() as f64;
        let singles = self.singles.len() as f64;
        let unknowns = block as f64;
        let entries = unknowns * unknowns;

        let scattered =
            unknowns * GATHER * gathers + entries * (PRODUCT * gathers + SINGLE * singles);
        let on_vectors = unknowns * (RECURRENCE + RUN * runs + window * windows);
        let on_entries = entries * PRODUCT * (runs + windows);
        Cycles {
            total: scattered + on_vectors + on_entries,
            scattered,
        }
    }
}

/// Whether `next` holds each position of `list` plus one.
#[inline]
fn is_shifted_by_one(list: &[u32], next: &[u32]) -> bool {
    if list.len() != next.len() {
        return false;
    }

    // Without an early exit, the loop vectorises.
    let mut differing_bits = 0;
    for (position, next_position) in list.iter().zip(next) {
        differing_bits |= (position + 1) ^ next_position;
    }
    differing_bits == 0
}

/// The start of a run that takes all the `lanes` heads below `limit`, if they lie on one.
#[inline]
fn run_through(heads: &Heads, limit: i32, lanes: usize) -> Option<i32> {
    let starts: Heads = from_fn(|lane| {
        if heads[lane] < limit {
            heads[lane] - lane as i32
        } else {
            END
        }
    });

    let start = minimum(&starts);
    if count_below(&starts, start + 1) == lanes {
        Some(start)
    } else {
        None
    }
}
