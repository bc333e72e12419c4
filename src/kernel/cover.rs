//! Covers the entries of one slice with the cheapest kinds of load.
//!
//! A *run* reads 16 consecutive columns with a plain load. A *window* picks each lane's column from 32
//! consecutive ones, by a one-byte offset. A *gather* takes any 16 columns. A *single* is one entry.

use super::{LANES, WINDOW};

/// With fewer lanes than this, a run would split entries that one window can take.
const FEWEST_IN_RUN: usize = 13;
const FEWEST_IN_WINDOW: usize = 4;
const FEWEST_IN_GATHER: usize = 9;
const EXHAUSTED: i32 = i32::MAX;

/// One entry outside every load.
#[derive(Clone, Copy, Debug)]
pub struct Single {
    pub lane: u32,
    pub position: u32,
}

/// One ascending list for each lane, read from the front.
#[derive(Default)]
struct Queues {
    lists: [Vec<u32>; LANES],
    taken: [usize; LANES],
    /// The front of each list, less `slope` times its lane.
    heads: [i32; LANES],
    slope: i32,
}

impl Queues {
    fn start(&mut self, slope: i32) {
        (self.taken, self.slope) = ([0; LANES], slope);
        (0..LANES).for_each(|lane| self.look(lane));
    }

    #[inline]
    fn look(&mut self, lane: usize) {
        let front = self.lists[lane].get(self.taken[lane]);
        self.heads[lane] = front.map_or(EXHAUSTED, |&position| position as i32 - self.slope * lane as i32);
    }

    #[inline]
    fn take(&mut self, lane: usize) -> u32 {
        let position = self.lists[lane][self.taken[lane]];
        self.taken[lane] += 1;
        self.look(lane);
        position
    }

    #[inline]
    fn lowest(&self) -> Option<i32> {
        Some(self.heads.into_iter().fold(EXHAUSTED, i32::min)).filter(|&head| head != EXHAUSTED)
    }

    /// The lanes whose head is below `limit`, as bits.
    #[inline]
    fn below(&self, limit: i32) -> u32 {
        (0..LANES).fold(0, |lanes, lane| lanes | u32::from(self.heads[lane] < limit) << lane)
    }

    #[inline]
    fn pass_on(&mut self, lanes: u32, next: &mut Self) {
        each(lanes).for_each(|lane| next.lists[lane].push(self.take(lane)));
    }

    fn clear(&mut self) {
        self.lists.iter_mut().for_each(Vec::clear);
    }
}

#[inline]
fn each(mut lanes: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then(|| lanes.trailing_zeros() as usize);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}

/// The loads of one slice. Runs and windows are given by their first position, relative to the slice's.
#[derive(Default)]
pub struct Cover {
    pub runs: Vec<i32>,
    pub windows: Vec<i32>,
    pub window_offsets: Vec<[u8; LANES]>,
    pub gathers: Vec<[u32; LANES]>,
    pub singles: Vec<Single>,
    entries: Queues,
    for_windows: Queues,
    for_gathers: Queues,
}

impl Cover {
    /// Covers the slice that starts at position `first`; `neighbours` lists the ascending positions of a lane.
    pub fn compute(&mut self, first: usize, mut neighbours: impl FnMut(usize, &mut Vec<u32>)) {
        self.entries.lists.iter_mut().enumerate().for_each(|(lane, list)| neighbours(lane, list));
        self.runs.clear();
        self.windows.clear();
        self.window_offsets.clear();
        self.gathers.clear();
        self.singles.clear();
        if self.is_one_stencil() {
            return self.runs.extend(self.entries.lists[0].iter().map(|&position| position as i32 - first as i32));
        }
        self.find_runs(first as i32);
        self.find_windows(first as i32);
        self.find_gathers(first as u32);
    }

    /// The usual case inside a structured grid.
    fn is_one_stencil(&self) -> bool {
        let lists = &self.entries.lists;
        (1..LANES).all(|lane| {
            let differences = lists[lane].iter().zip(&lists[0]).fold(0, |any, (own, first)| any | (own ^ (first + lane as u32)));
            lists[lane].len() == lists[0].len() && differences == 0
        })
    }

    fn find_runs(&mut self, first: i32) {
        self.entries.start(1);
        self.for_windows.clear();
        while let Some(start) = self.entries.lowest() {
            let lanes = self.entries.below(start + 1);
            if lanes.count_ones() as usize >= FEWEST_IN_RUN {
                self.runs.push(start - first);
                each(lanes).for_each(|lane| _ = self.entries.take(lane));
            } else {
                self.entries.pass_on(lanes, &mut self.for_windows);
            }
        }
    }

    fn find_windows(&mut self, first: i32) {
        self.for_windows.start(0);
        self.for_gathers.clear();
        while let Some(start) = self.for_windows.lowest() {
            let lanes = self.for_windows.below(start + WINDOW as i32);
            if (lanes.count_ones() as usize) < FEWEST_IN_WINDOW {
                self.for_windows.pass_on(self.for_windows.below(start + 1), &mut self.for_gathers);
                continue;
            }
            let mut offsets = [0; LANES];
            each(lanes).for_each(|lane| offsets[lane] = (self.for_windows.take(lane) - start as u32) as u8);
            let lowest_lane = lanes.trailing_zeros() as usize;
            if each(lanes).all(|lane| offsets[lane] as usize == lane - lowest_lane) {
                self.runs.push(start - lowest_lane as i32 - first);
            } else {
                self.windows.push(start - first);
                self.window_offsets.push(offsets);
            }
        }
    }

    fn find_gathers(&mut self, first: u32) {
        self.for_gathers.start(0);
        loop {
            let lanes = self.for_gathers.below(EXHAUSTED);
            if (lanes.count_ones() as usize) < FEWEST_IN_GATHER {
                break;
            }
            let mut positions = [first; LANES];
            each(lanes).for_each(|lane| positions[lane] = self.for_gathers.take(lane));
            self.gathers.push(positions);
        }
        for (lane, list) in self.for_gathers.lists.iter().enumerate() {
            let rest = &list[self.for_gathers.taken[lane]..];
            self.singles.extend(rest.iter().map(|&position| Single { lane: lane as u32, position }));
        }
    }

    /// The modelled processor cycles of one product with this slice.
    pub fn cycles(&self, block: usize) -> f64 {
        let [runs, windows, gathers, singles] = [self.runs.len(), self.windows.len(), self.gathers.len(), self.singles.len()].map(|count| count as f64);
        let block = block as f64;
        block * (10.0 + 0.5 * runs + 2.5 * windows + 20.0 * gathers) + block * block * (1.75 * (runs + windows + gathers) + 3.0 * singles)
    }
}
