//! Covers the entries of one slice with the cheapest kinds of load.
//!
//! A *run* reads 16 consecutive columns with a plain load. A *window* picks each lane's column from 32
//! consecutive ones, by a one-byte offset. A *gather* takes any 16 columns. A *single* is one entry.

use std::array::from_fn;

use super::sizes::{LANES, WINDOW};
use super::storage::Storage;

/// With fewer lanes than this, a run would split entries that one window can take.
const FEWEST_IN_RUN: usize = 13;
const FEWEST_IN_GATHER: usize = 12;
/// A window starts at a multiple of this, so that its loads do not straddle cache lines.
const WINDOW_ALIGNMENT: i32 = 8;
/// Ends each lane's list; it is beyond every position.
const END: i32 = 1 << 30;

/// One entry outside every load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Single {
    pub row: u32,
    pub column: u32,
}

/// One ascending list of positions for each lane, read from the front.
#[derive(Default)]
struct Queues {
    lists: [Vec<u32>; LANES],
    /// The lists end to end, each closed by `END`, so that moving on needs no branch.
    joined: Vec<i32>,
    fronts: [usize; LANES],
}

impl Queues {
    /// Moves the lists into `joined`, each less `slope` times its lane, and returns their heads.
    fn start(&mut self, slope: i32) -> [i32; LANES] {
        self.joined.clear();
        for (lane, list) in self.lists.iter_mut().enumerate() {
            self.fronts[lane] = self.joined.len();
            self.joined.extend(
                list.drain(..)
                    .map(|position| position as i32 - slope * lane as i32),
            );
            self.joined.push(END);
        }
        self.fronts.map(|front| self.joined[front])
    }

    /// Takes the heads below `limit`, and returns the new heads.
    #[inline]
    fn advance(&mut self, heads: &[i32; LANES], limit: i32) -> [i32; LANES] {
        from_fn(|lane| {
            self.fronts[lane] += usize::from(heads[lane] < limit);
            self.joined[self.fronts[lane]]
        })
    }
}

#[inline]
fn lowest(heads: &[i32; LANES]) -> Option<i32> {
    Some(heads.iter().copied().fold(END, i32::min)).filter(|&head| head != END)
}

#[inline]
fn count_below(heads: &[i32; LANES], limit: i32) -> usize {
    heads
        .iter()
        .map(|&head| u32::from(head < limit))
        .sum::<u32>() as usize
}

/// The loads of one slice. Runs and windows are given by their first position, relative to the slice's.
#[derive(Default)]
pub(super) struct Cover {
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
    /// A window is as fast as two singles, but the wider its values, the more memory its idle lanes waste.
    pub fn new(storage: Storage) -> Self {
        Self {
            fewest_in_window: 1 + storage.bytes().ilog2() as usize,
            ..Self::default()
        }
    }

    /// Covers the slice that starts at position `first`; `neighbours` lists the ascending positions of a lane.
    pub fn compute(&mut self, first: usize, mut neighbours: impl FnMut(usize, &mut Vec<u32>)) {
        self.uncovered
            .lists
            .iter_mut()
            .enumerate()
            .for_each(|(lane, list)| neighbours(lane, list));
        self.runs.clear();
        self.windows.clear();
        self.window_offsets.clear();
        self.gathers.clear();
        self.singles.clear();
        let is_repeat = |pair: &[Vec<u32>]| {
            pair[0].len() == pair[1].len()
                && pair[0]
                    .iter()
                    .zip(&pair[1])
                    .fold(0, |any, (a, b)| any | ((a + 1) ^ b))
                    == 0
        };
        if self.uncovered.lists.windows(2).all(is_repeat) {
            return self.runs.extend(
                self.uncovered.lists[0]
                    .iter()
                    .map(|&position| position as i32 - first as i32),
            );
        }
        if self.may_have_runs() {
            self.find_runs(first as i32);
        }
        self.find_windows(first as i32);
        self.find_gathers(first as u32);
    }

    /// Whether three lanes share most of their stencil. Elsewhere the search costs more than it finds.
    fn may_have_runs(&self) -> bool {
        let lists = &self.uncovered.lists;
        let is_shared = |&&position: &&u32| {
            [2, 13].iter().all(|&lane| {
                lists[lane]
                    .binary_search(&(position + lane as u32).wrapping_sub(7))
                    .is_ok()
            })
        };
        2 * lists[7].iter().filter(is_shared).count() >= lists[7].len()
    }

    fn find_runs(&mut self, first: i32) {
        let mut heads = self.uncovered.start(1);
        while let Some(start) = lowest(&heads) {
            if count_below(&heads, start + 1) >= FEWEST_IN_RUN {
                self.runs.push(start - first);
            } else {
                (0..LANES)
                    .filter(|&lane| heads[lane] == start)
                    .for_each(|lane| self.uncovered.lists[lane].push((start + lane as i32) as u32));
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
                let lane = heads
                    .iter()
                    .position(|&head| head == lowest)
                    .expect("the lowest is one of them");
                self.uncovered.lists[lane].push(lowest as u32);
                self.uncovered.fronts[lane] += 1;
                heads[lane] = self.uncovered.joined[self.uncovered.fronts[lane]];
                continue;
            }
            let slanted: [i32; LANES] = from_fn(|lane| {
                if heads[lane] < limit {
                    heads[lane] - lane as i32
                } else {
                    END
                }
            });
            let run = slanted.into_iter().fold(END, i32::min);
            if count_below(&slanted, run + 1) == lanes {
                self.runs.push(run - first);
            } else {
                self.windows.push(start - first);
                self.window_offsets.push(heads.map(|head| {
                    if head < limit {
                        (head - start) as u8
                    } else {
                        0
                    }
                }));
            }
            heads = self.uncovered.advance(&heads, limit);
        }
    }

    fn find_gathers(&mut self, first: u32) {
        let lists = &self.uncovered.lists;
        for turn in 0..lists.iter().map(Vec::len).max().unwrap_or(0) {
            if lists.iter().filter(|list| list.len() > turn).count() >= FEWEST_IN_GATHER {
                self.gathers.push(from_fn(|lane| {
                    lists[lane].get(turn).copied().unwrap_or(first)
                }));
            } else {
                // The rows take turns, so that one sum does not wait for the one before.
                let single = |(lane, list): (u32, &Vec<u32>)| {
                    list.get(turn).map(|&column| Single {
                        row: first + lane,
                        column,
                    })
                };
                self.singles.extend((0..).zip(lists).filter_map(single));
            }
        }
    }

    /// The modelled processor cycles of one product with this slice, and the part that scattered entries take.
    pub fn cycles(&self, block: usize) -> [f64; 2] {
        let [runs, windows, gathers, singles] = [
            self.runs.len(),
            self.windows.len(),
            self.gathers.len(),
            self.singles.len(),
        ]
        .map(|count| count as f64);
        let block = block as f64;
        let scattered = block * 25.0 * gathers + block * block * (2.0 * gathers + 4.0 * singles);
        [
            scattered
                + block * (16.0 + 0.5 * runs + 2.5 * windows)
                + block * block * 2.0 * (runs + windows),
            scattered,
        ]
    }
}
