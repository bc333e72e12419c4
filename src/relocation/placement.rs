//! Whether the kernel's rows move, and the vectors' way to them.

use super::moved_rows::{MovedRows, NewColumns, Rows};
use super::regions::destinations;
use crate::coarse::Modes;
use crate::error::Result;
use crate::kernel::detected_block;
use crate::machine::large_zeros;
use crate::petsc::{AijRows, Matrix, Routes, Vector};
use crate::sparse::LocalRows;

/// With more than this share of the entries between ranks, a better partition is looked for.
const MOST_CUT_SHARE: f64 = 0.08;
/// It must cut this many times fewer.
const LEAST_GAIN: f64 = 2.0;
/// A smaller system is solved before the search ends.
const FEWEST_ENTRIES: f64 = 1e5;
/// Slabs are too thin for more ranks, and each level of the search has a message for each.
const MOST_RANKS: usize = 32;

/// What the choice was made for. If these stay, so does the choice.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sizes {
    rows: usize,
    owned_entries: usize,
    ghosts: usize,
    declared_block: usize,
    seed_width: usize,
}

/// The default leaves the rows where they are.
#[derive(Default)]
pub struct Placement {
    sizes: Option<Sizes>,
    pub relocation: Option<Relocation>,
}

pub struct Relocation {
    routes: Routes,
    /// The rows that stay together.
    node_size: usize,
    /// The two vectors of an application, on the new ranks.
    pub input: Vec<f64>,
    pub output: Vec<f64>,
}

impl Placement {
    /// Collective. Gives the `rows` of `matrix` where the kernel is to have them.
    /// The blocks of the seed stay whole, and so do the nodes, whose size `node_size` finds.
    pub fn place(
        &mut self,
        matrix: &Matrix,
        rows: AijRows,
        seed_width: usize,
        node_size: impl FnOnce(LocalRows) -> Result<usize>,
    ) -> Result<Rows> {
        let comm = matrix.comm()?;
        let local = rows.view();
        let sizes = Sizes {
            rows: local.rows(),
            owned_entries: local.owned.columns.len(),
            ghosts: local.ghost_ids.len(),
            declared_block: matrix.block_size()?,
            seed_width,
        };
        let [entries, owned, changes] = comm.sum([
            local.nonzeros() as f64,
            sizes.owned_entries as f64,
            f64::from(self.sizes != Some(sizes)),
        ])?;
        let is_scattered = comm.size() <= MOST_RANKS
            && entries >= FEWEST_ENTRIES
            && entries - owned > MOST_CUT_SHARE * entries;
        if changes == 0.0 && is_scattered && self.is_for(matrix)? {
            return self.rows_of(matrix, rows);
        }

        *self = Self {
            sizes: Some(sizes),
            relocation: None,
        };
        if is_scattered
            && let Some(mut relocation) =
                Relocation::to_regions(matrix, &rows, seed_width, node_size(local)?)?
        {
            let columns = relocation.new_columns(matrix, &rows)?;
            if LEAST_GAIN * columns.sampled_cut_share(comm, &rows)? <= 1.0 - owned / entries {
                let moved = MovedRows::new(&mut relocation.routes, &rows, &columns)?;
                self.relocation = Some(relocation);
                return Ok(Rows::Moved(moved));
            }
        }
        Ok(Rows::AtHome(rows))
    }

    /// Whether the routes are on the communicator of `matrix`.
    fn is_for(&self, matrix: &Matrix) -> Result<bool> {
        let comm = matrix.comm()?;
        let relocation = self.relocation.as_ref();
        Ok(relocation.is_none_or(|relocation| relocation.routes.run_on(comm)))
    }

    /// Collective. The same for any matrix with that layout.
    pub fn rows_of(&mut self, matrix: &Matrix, rows: AijRows) -> Result<Rows> {
        let Some(relocation) = &mut self.relocation else {
            return Ok(Rows::AtHome(rows));
        };
        let columns = relocation.new_columns(matrix, &rows)?;
        Ok(Rows::Moved(MovedRows::new(
            &mut relocation.routes,
            &rows,
            &columns,
        )?))
    }

    /// Collective. Moves `width` values of each row to where that row is placed.
    pub fn carry(&mut self, width: usize, values: &mut Vec<f64>) -> Result<()> {
        if let Some(relocation) = &mut self.relocation {
            let Relocation {
                routes, node_size, ..
            } = relocation;
            let mut moved = routes.comm().allocating(|| large_zeros(values.len()))?;
            routes.prepare_for(width * *node_size)?;
            routes.forth(width * *node_size, values, &mut moved)?;
            routes.prepare_for(*node_size)?;
            *values = moved;
        }
        Ok(())
    }

    /// Collective.
    pub fn carry_modes(&mut self, modes: &mut Modes) -> Result<()> {
        if let Some(relocation) = &self.relocation
            && !relocation.node_size.is_multiple_of(modes.node_size)
        {
            // Nothing in the matrix has shown these nodes, so they have not stayed together.
            modes.node_size = 1;
        }
        self.carry(modes.count, &mut modes.values)
    }

    /// Collective. The vector as the placed rows see it.
    pub fn carried(&mut self, vector: &Vector) -> Result<Vector> {
        let Some(relocation) = &mut self.relocation else {
            return Ok(vector.clone());
        };
        let mut moved = vector.duplicate()?;
        let size = relocation.node_size;
        relocation
            .routes
            .forth(size, &vector.read()?, &mut moved.overwrite()?)?;
        Ok(moved)
    }
}

impl Relocation {
    /// Collective.
    fn new(mut routes: Routes, node_size: usize, rows: usize) -> Result<Self> {
        routes.prepare_for(node_size)?;
        let (input, output) = routes
            .comm()
            .allocating(|| (large_zeros(rows), large_zeros(rows)))?;
        Ok(Self {
            routes,
            node_size,
            input,
            output,
        })
    }

    /// Collective.
    fn to_regions(
        matrix: &Matrix,
        rows: &AijRows,
        seed_width: usize,
        mut size: usize,
    ) -> Result<Option<Self>> {
        let comm = matrix.comm()?;
        let local = rows.view();
        if size == 1 {
            let detected = comm.allocating(|| detected_block(local))? as f64;
            let [largest, least] = comm.max([detected, -detected])?;
            size = if largest == -least {
                largest as usize
            } else {
                1
            };
        }

        if !size.is_multiple_of(seed_width) {
            size = seed_width;
        }

        let Some(ranks) = destinations(comm, local, &matrix.row_ownership()?, size)? else {
            return Ok(None);
        };
        Self::new(Routes::new(comm, &ranks)?, size, local.rows()).map(Some)
    }

    /// Collective.
    fn new_columns(&mut self, matrix: &Matrix, rows: &AijRows) -> Result<NewColumns> {
        for (row, number) in self.output.iter_mut().enumerate() {
            *number = (rows.first_column() + row) as f64;
        }
        self.routes
            .back(self.node_size, &self.output, &mut self.input)?;
        NewColumns::new(matrix, rows, &self.input, self.node_size)
    }

    /// Collective. From the user's `r` to the `input`.
    pub fn fetch_input(&mut self, r: &[f64]) -> Result<()> {
        self.routes.forth(self.node_size, r, &mut self.input)
    }

    /// Collective. From the `output` to the user's `z`.
    pub fn return_output(&mut self, z: &mut [f64]) -> Result<()> {
        self.routes.back(self.node_size, &self.output, z)
    }
}
