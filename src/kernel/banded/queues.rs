//! The entries of a slice that are still to be covered, read in step over all lanes.

use std::array::from_fn;

use crate::kernel::sizes::LANES;

/// Ends each lane's list; it is beyond every position.
pub(in crate::kernel) const END: i32 = 1 << 30;

/// The first remaining value of each lane.
pub(in crate::kernel) type Heads = [i32; LANES];

/// One ascending list of positions for each lane, read from the front.
#[derive(Default)]
pub(in crate::kernel) struct Queues {
    pub lists: [Vec<u32>; LANES],
    /// The lists end to end, each closed by `END`, so that moving on needs no branch.
    joined: Vec<i32>,
    /// Where each lane's head is in `joined`.
    fronts: [usize; LANES],
}

impl Queues {
    /// Moves the lists into `joined`, each less `slope` times its lane, and returns their heads.
    pub fn start(&mut self, slope: i32) -> Heads {
        self.joined.clear();
        for (lane, list) in self.lists.iter_mut().enumerate() {
            let slant = slope * lane as i32;
            let slanted = list.drain(..).map(|position| position as i32 - slant);

            self.fronts[lane] = self.joined.len();
            self.joined.extend(slanted);
            self.joined.push(END);
        }
        self.fronts.map(|front| self.joined[front])
    }

    /// Takes the heads below `limit`, and returns the new heads.
    #[inline]
    pub fn advance(&mut self, heads: &Heads, limit: i32) -> Heads {
        from_fn(|lane| {
            self.fronts[lane] += usize::from(heads[lane] < limit);
            self.joined[self.fronts[lane]]
        })
    }

    /// Takes the head of one lane, and returns its new head.
    #[inline]
    pub fn advance_lane(&mut self, lane: usize) -> i32 {
        self.fronts[lane] += 1;
        self.joined[self.fronts[lane]]
    }

    /// Leaves an entry to the next search.
    #[inline]
    pub fn put_back(&mut self, lane: usize, position: i32) {
        self.lists[lane].push(position as u32);
    }
}

/// `END` if every lane is at its end.
#[inline]
pub(in crate::kernel) fn minimum(heads: &Heads) -> i32 {
    heads.iter().copied().fold(END, i32::min)
}

/// The lowest head, while any lane has one.
#[inline]
pub(in crate::kernel) fn lowest(heads: &Heads) -> Option<i32> {
    match minimum(heads) {
        END => None,
        head => Some(head),
    }
}

#[inline]
pub(in crate::kernel) fn count_below(heads: &Heads, limit: i32) -> usize {
    // Counted in the width of the heads, so that it vectorises.
    let count: u32 = heads.iter().map(|&head| u32::from(head < limit)).sum();
    count as usize
}
