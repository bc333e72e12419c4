//! Flow in porous rock by two-point fluxes, with head 0 on the two faces across x and no flow
//! through the others.

use super::boxes::{Cell, Partition, Region};
use super::field::Field;
use super::share::{Request, Share, source};

/// The standard deviation of ln k.
const AQUIFER_SIGMA: f64 = 1.5;
const RESERVOIR_SIGMA: f64 = 2.7;
/// In cells, whatever the size of the grid.
const CORRELATION_LENGTH: usize = 10;

/// As in the tenth SPE comparative solution project, with z vertical.
const RESERVOIR_CELLS: Cell = [220, 60, 85];
const LAYER_THICKNESS: usize = 2;
/// That of cells five times as wide as they are high.
const VERTICAL_COUPLING: f64 = 25.0;

const GRAIN_WIDTH: usize = 4;
/// A field is above this in 10% of the cells; its islands join up from about 15%.
const GRAIN_LEVEL: f64 = 1.3;
const GRAIN_CONTRAST: f64 = 1e6;

struct Rock {
    cells: Cell,
    correlation_lengths: [usize; 3],
    /// From the value of a standard normal field.
    conductivity: fn(f64) -> f64,
    /// The factor on the fluxes along each axis.
    couplings: [f64; 3],
}

fn aquifer(cells: Cell) -> Rock {
    Rock {
        cells,
        correlation_lengths: [CORRELATION_LENGTH; 3],
        conductivity: |normal| (AQUIFER_SIGMA * normal).exp(),
        couplings: [1.0; 3],
    }
}

pub fn planar_aquifer(request: Request) -> Share {
    aquifer([request.size, request.size, 1]).share(request)
}

pub fn spatial_aquifer(request: Request) -> Share {
    aquifer([request.size; 3]).share(request)
}

/// The size is the number of layers.
pub fn reservoir(request: Request) -> Share {
    let rock = Rock {
        cells: RESERVOIR_CELLS.map(|cells| (cells * request.size).div_ceil(RESERVOIR_CELLS[2])),
        correlation_lengths: [CORRELATION_LENGTH, CORRELATION_LENGTH, LAYER_THICKNESS],
        conductivity: |normal| (RESERVOIR_SIGMA * normal).exp(),
        couplings: [1.0, 1.0, VERTICAL_COUPLING],
    };
    rock.share(request)
}

pub fn grains(request: Request) -> Share {
    let rock = Rock {
        cells: [request.size; 3],
        correlation_lengths: [GRAIN_WIDTH; 3],
        conductivity: grain_conductivity,
        couplings: [1.0; 3],
    };
    rock.share(request)
}

fn grain_conductivity(normal: f64) -> f64 {
    if normal > GRAIN_LEVEL {
        GRAIN_CONTRAST
    } else {
        1.0
    }
}

impl Rock {
    /// The inverse conductivity of each cell of `region`.
    fn resistances(&self, region: Region, request: Request) -> Vec<f64> {
        let whole = Region::up_to(self.cells);
        let field = Field::new(self.cells, self.correlation_lengths);

        let mut resistances = Vec::with_capacity(region.count());
        for cell in region.cells() {
            let conductivity = (self.conductivity)(field.at(cell));
            resistances.push(1.0 / (conductivity * request.stage.factor(whole.index(cell))));
        }
        resistances
    }

    fn share(&self, request: Request) -> Share {
        let whole = Region::up_to(self.cells);
        let partition = Partition::new(self.cells, request.comm.size(), request.comm.rank());
        let seen = partition.mine().widened(&whole);
        let resistances = self.resistances(seen, request);

        let mut share = Share::default();
        let mut entries = Vec::new();
        for cell in partition.mine().cells() {
            let own = resistances[seen.index(cell)];
            let mut diagonal = 0.0;
            entries.clear();

            for (axis, coupling) in self.couplings.iter().enumerate() {
                for step in [-1, 1] {
                    let mut other = cell;
                    other[axis] = cell[axis].wrapping_add_signed(step);

                    if whole.contains(other) {
                        let conductance = 2.0 * coupling / (own + resistances[seen.index(other)]);
                        entries.push((partition.row(other), -conductance));
                        diagonal += conductance;
                    } else if axis == 0 {
                        // The fixed head is half a cell away.
                        diagonal += 2.0 * coupling / own;
                    }
                }
            }

            entries.push((partition.row(cell), diagonal));
            share.rows.push_unsorted_row(&mut entries);
            // By the cell, so that the system is the same on any number of ranks.
            share.rhs.push(source(whole.index(cell)));
        }
        share
    }
}
