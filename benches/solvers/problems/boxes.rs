//! Boxes of lattice points, and a grid that is cut into one box for each rank, as by a DMDA.

use std::array;

/// A point of a lattice, or a cell of a grid.
pub type Cell = [usize; 3];

#[derive(Clone, Copy)]
pub struct Region {
    pub start: Cell,
    pub end: Cell,
}

impl Region {
    pub fn up_to(end: Cell) -> Self {
        Self { start: [0; 3], end }
    }

    fn width(&self, axis: usize) -> usize {
        self.end[axis] - self.start[axis]
    }

    pub fn count(&self) -> usize {
        self.width(0) * self.width(1) * self.width(2)
    }

    pub fn contains(&self, cell: Cell) -> bool {
        (0..3).all(|axis| (self.start[axis]..self.end[axis]).contains(&cell[axis]))
    }

    /// With x running fastest.
    pub fn cells(self) -> impl Iterator<Item = Cell> {
        let Self { start, end } = self;
        (start[2]..end[2]).flat_map(move |z| {
            (start[1]..end[1]).flat_map(move |y| (start[0]..end[0]).map(move |x| [x, y, z]))
        })
    }

    /// The place of `cell` among [`Self::cells`].
    pub fn index(&self, cell: Cell) -> usize {
        let [x, y, z] = array::from_fn(|axis| cell[axis] - self.start[axis]);
        x + self.width(0) * (y + self.width(1) * z)
    }

    /// With one more layer of cells, as far as `whole` has them.
    pub fn widened(&self, whole: &Self) -> Self {
        Self {
            start: self.start.map(|start| start.saturating_sub(1)),
            end: array::from_fn(|axis| (self.end[axis] + 1).min(whole.end[axis])),
        }
    }
}

/// The boxes along each axis. Each prime factor of `ranks` cuts the longest side that is left.
fn boxes_along_axes(cells: Cell, ranks: usize) -> Cell {
    let mut counts = [1; 3];
    let mut left = ranks;
    for factor in 2..=ranks {
        while left.is_multiple_of(factor) {
            let longest = (0..3).max_by_key(|&axis| cells[axis] / counts[axis]);
            counts[longest.expect("three axes")] *= factor;
            left /= factor;
        }
    }
    counts
}

/// A rank's cells, which are numbered consecutively.
#[derive(Clone, Copy)]
struct Part {
    region: Region,
    first_row: usize,
}

pub struct Partition {
    parts: Vec<Part>,
    rank: usize,
}

impl Partition {
    pub fn new(cells: Cell, ranks: usize, rank: usize) -> Self {
        let counts = boxes_along_axes(cells, ranks);
        let cut = |axis: usize, index: usize| cells[axis] * index / counts[axis];

        let mut parts = Vec::new();
        let mut first_row = 0;
        for place in Region::up_to(counts).cells() {
            let region = Region {
                start: array::from_fn(|axis| cut(axis, place[axis])),
                end: array::from_fn(|axis| cut(axis, place[axis] + 1)),
            };
            parts.push(Part { region, first_row });
            first_row += region.count();
        }
        Self { parts, rank }
    }

    pub fn mine(&self) -> Region {
        self.parts[self.rank].region
    }

    pub fn row(&self, cell: Cell) -> usize {
        let mut part = &self.parts[self.rank];
        if !part.region.contains(cell) {
            let owner = self.parts.iter().find(|part| part.region.contains(cell));
            part = owner.expect("a cell of the grid");
        }
        part.first_row + part.region.index(cell)
    }
}
