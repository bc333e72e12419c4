//! A level's clusters over all ranks, and their seed on PETSc's vectors. They end at the borders of the ranks.

use crate::coarse::{ClusterBlocks, Reach, Scaled};
use crate::error::Result;
use crate::kernel::ClusterInverse;
use crate::machine::large_zeros;
use crate::petsc::{Comm, Vector, log_flops};
use crate::preconditioner::decision::effort::is_a_cheap_seed;

pub struct Clusters {
    pub blocks: ClusterBlocks,
    /// The largest of any rank's.
    pub amplification: f64,
}

impl Clusters {
    /// Collective. None if no rank has any. Each takes the widest reach up to `most` that still makes a smoother.
    pub fn new(comm: Comm, scaled: Scaled, node_size: usize, most: Reach) -> Result<Option<Self>> {
        let of_matrix = scaled.matrix.values.len() as f64;
        let within = |reach| {
            let of_row = scaled.clusters(reach, node_size);
            let is_cheap = |entries, products| is_a_cheap_seed(entries, products, of_matrix);
            ClusterBlocks::new(scaled, &of_row, is_cheap)
        };
        let mut reaches = [Reach::Seams, Reach::Lines, Reach::Small]
            .into_iter()
            .filter(|&reach| reach <= most);
        let blocks = comm
            .allocating(|| reaches.find_map(within))?
            .expect("small ones are cheap");
        let [amplification, rows] = comm.max([blocks.amplification, blocks.row_count() as f64])?;
        Ok((rows > 0.0).then_some(Self {
            blocks,
            amplification,
        }))
    }
}

/// W M⁻¹ W
pub struct ClusterSeed {
    factors: Vec<f64>,
    inverse: ClusterInverse,
    scaled: Vec<f64>,
}

impl ClusterSeed {
    pub fn new(factors: Vec<f64>, blocks: ClusterBlocks) -> Self {
        Self {
            scaled: large_zeros(factors.len()),
            factors,
            inverse: ClusterInverse::new(blocks, true, |row| row),
        }
    }

    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        for ((scaled, r), factor) in self.scaled.iter_mut().zip(&*r.read()?).zip(&self.factors) {
            *scaled = r * factor;
        }
        let mut z = z.overwrite()?;
        self.inverse.apply(&self.scaled, &mut z);
        for (z, factor) in z.iter_mut().zip(&self.factors) {
            *z *= factor;
        }
        log_flops(2.0 * (self.inverse.entries + z.len()) as f64)
    }
}
