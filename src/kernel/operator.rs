//! The kernel as its callers see it.

use super::arrangement::{Arrangement, Outline};
use super::buffer::Buffer;
use super::chunk_graph::ChunkGraph;
use super::cluster_cycle::ClusterHalf;
use super::cluster_inverse::ClusterInverse;
use super::cycle::{Cycle, Half};
use super::halo::Halo;
use super::packed::Packed;
use super::scaling::Scaling;
use super::schedule::Schedule;
use super::storage::Storage;
use super::survey::Survey;
use super::tiling::Tiling;
use super::tuning::{Description, Tuning, Vectors};
use super::workspace::Workspace;
use crate::coarse::{Aggregates, Basis, ClusterBlocks};
use crate::error::Result;
use crate::machine::large_copy;
use crate::polynomial::chebyshev::Chebyshev;
use crate::sparse::{Int, LocalRows};

/// One rank's rows of WᵀAW, with all that is needed to apply a polynomial of it.
pub struct Kernel {
    pub(super) packed: Packed,
    scaling: Scaling,
    /// The ghost columns that the halo was made for.
    ghost_ids: Vec<Int>,
    single: Workspace<f32>,
    pub(super) double: Workspace<f64>,
    /// Each thread's schedule for a plain product.
    pub(super) one_product: Vec<Schedule>,
    cycle: Option<Cycle>,
    /// The rest of the seed, in a cycle and in the pencil.
    pub(super) clusters: Option<ClusterInverse>,
}

impl Kernel {
    /// Packs this rank's rows. `halo` fetches the [`wanted_ghosts`](super::wanted_ghosts), and
    /// `survey` is that of all ranks.
    pub fn new(
        rows: LocalRows,
        scaling: Scaling,
        survey: &Survey,
        halo: Box<dyn Halo>,
        tuning: Tuning,
    ) -> Result<Self> {
        let arrangement = Arrangement::new(rows, scaling.width, tuning);
        Self::arranged(arrangement, rows, scaling, survey, halo, tuning)
    }

    /// The same in an arrangement that was made for these rows.
    pub(crate) fn arranged(
        arrangement: Arrangement,
        rows: LocalRows,
        scaling: Scaling,
        survey: &Survey,
        halo: Box<dyn Halo>,
        tuning: Tuning,
    ) -> Result<Self> {
        let packed = Packed::new(arrangement, rows, &scaling, survey, halo, tuning)?;

        let exported = packed.border.halo.exported();
        let graph = ChunkGraph::new(&packed.format, &packed.numbering, exported);
        let parts = packed.thread_parts();
        let single = Workspace::new(&packed, &graph, &parts);
        let double = Workspace::new(&packed, &graph, &parts);

        let mut one_product = Vec::with_capacity(parts.len());
        for part in parts {
            let tiling = Tiling::flat(part.clone());
            one_product.push(Schedule::new(&graph, part, &tiling));
        }

        Ok(Self {
            packed,
            scaling,
            ghost_ids: large_copy(rows.ghost_ids),
            single,
            double,
            one_product,
            cycle: None,
            clusters: None,
        })
    }

    /// Whether the halo serves these rows under a scaling of this width.
    pub fn has_shape_of(&self, rows: LocalRows, width: usize) -> bool {
        self.scaling.width == width
            && self.scaling.owned.len() == rows.rows() * width
            && self.ghost_ids == rows.ghost_ids
    }

    pub fn halo(&mut self) -> &mut dyn Halo {
        &mut *self.packed.border.halo
    }

    /// Takes new values of the same shape, keeping the order, the layout and the schedules where
    /// they fit.
    /// Also returns a bound on how far this rank's rows moved, which is infinite if it had to start
    /// anew.
    pub fn refreshed(
        mut self,
        rows: LocalRows,
        scaling: Scaling,
        survey: &Survey,
        tuning: Tuning,
    ) -> Result<(Self, f64)> {
        if self.packed.tuning == tuning
            && let Some(moved) = self.packed.refill(rows, &scaling, survey)
        {
            self.scaling = scaling;
            (self.cycle, self.clusters) = (None, None);
            return Ok((self, moved));
        }

        let halo = self.into_halo();
        let kernel = Self::new(rows, scaling, survey, halo, tuning)?;
        Ok((kernel, f64::INFINITY))
    }

    /// Frees all the rest, so that two kernels are never in memory at once.
    fn into_halo(self) -> Box<dyn Halo> {
        self.packed.border.halo
    }

    /// Whether this rank has the layout for unstructured meshes.
    pub(crate) fn is_ragged(&self) -> bool {
        self.packed.numbering.is_interleaved
    }

    pub fn description(&self) -> Description {
        let packed = &self.packed;
        let tuning = Tuning {
            threads: packed.team.size(),
            ..packed.tuning
        };
        Description {
            tuning,
            block: packed.numbering.block,
            is_reordered: packed.numbering.is_reordered(),
            depths: [self.single.depth(), self.double.depth()],
            matrix_bytes: packed.matrix_bytes(0..packed.format.chunk_count()),
            cycles: packed.format.cycles(),
        }
    }

    /// z = W p(WᵀAW) Wᵀ r. Returns this rank's shares of r · M⁻¹r and r · z.
    pub fn apply(
        &mut self,
        polynomial: &Chebyshev,
        vectors: Vectors,
        r: &[f64],
        z: &mut [f64],
    ) -> Result<[f64; 2]> {
        let packed = &mut self.packed;
        let scaling = &self.scaling;
        match vectors {
            Vectors::Single(range) if packed.tuning.storage != Storage::Double => {
                self.single.apply(packed, scaling, polynomial, range, r, z)
            }
            _ => self.double.apply(packed, scaling, polynomial, 1.0, r, z),
        }
    }

    /// internal = Wᵀ r
    pub fn import(&self, r: &[f64], internal: &mut Buffer<f64>) {
        let transfer = self.packed.transfer(&self.scaling);
        transfer.import(r, 1.0, internal);
    }

    /// z = W internal
    pub fn export(&self, internal: &Buffer<f64>, z: &mut [f64]) {
        let transfer = self.packed.transfer(&self.scaling);
        transfer.export(internal, 1.0, z, None);
    }
}

/// Runs `$body` with `$half` bound to a [`Half`] on the workspace for `$vectors`.
macro_rules! with_half {
    ($kernel:ident, $smoother:ident, $vectors:ident, $r:ident, $half:ident => $body:expr) => {
        match $vectors {
            Vectors::Double => with_half!($kernel, $smoother, double, 1.0, $r, $half => $body),
            Vectors::Single(range) => {
                with_half!($kernel, $smoother, single, range, $r, $half => $body)
            }
        }
    };
    ($kernel:ident, $smoother:ident, $field:ident, $range:expr, $r:ident,
     $half:ident => $body:expr) => {{
        let $half = Half {
            packed: &mut $kernel.packed,
            workspace: &mut $kernel.$field,
            scaling: &$kernel.scaling,
            smoother: $smoother,
            range: $range,
            r: $r,
        };
        $body
    }};
}

/// The kernel as a level of a cycle. The coarse vectors carry the factor of `vectors`, which are
/// double beside exact entries.
impl Kernel {
    pub(crate) fn outline(&self) -> Outline<'_> {
        Outline {
            numbering: &self.packed.numbering,
            format: &self.packed.format,
        }
    }

    pub(crate) fn set_coarse_space(&mut self, aggregates: &Aggregates, basis: &Basis) {
        self.cycle = Some(Cycle::new(&self.packed, &self.scaling, aggregates, basis));
    }

    /// The blocks are those of WᵀAW, for a diagonal W. Returns the entries of their inverse.
    pub(crate) fn set_clusters(&mut self, blocks: ClusterBlocks) -> usize {
        let numbering = &self.packed.numbering;
        let place_of = |row: usize| numbering.origin() + numbering.offset(numbering.place(row));
        let is_exact = self.packed.tuning.storage == Storage::Double;
        self.clusters
            .insert(ClusterInverse::new(blocks, is_exact, place_of))
            .entries
    }

    /// As after the descent with a residual of zero.
    pub(crate) fn rest(&mut self, vectors: Vectors) {
        match vectors {
            Vectors::Single(_) => self.single.clear(),
            Vectors::Double => self.double.clear(),
        }
    }

    /// coarse = V₀ᵀ(r − A s r). Returns this rank's share of r · M⁻¹r.
    pub(crate) fn descend(
        &mut self,
        smoother: &Chebyshev,
        vectors: Vectors,
        r: &[f64],
        coarse: &mut [f64],
    ) -> Result<f64> {
        let cycle = self.cycle.as_mut().expect("a coarse space is set");
        let one_product = &self.one_product;
        with_half!(self, smoother, vectors, r, half => match &mut self.clusters {
            Some(clusters) => ClusterHalf { half, clusters, one_product }.descend(cycle, coarse),
            None => cycle.descend(half, coarse),
        })
    }

    /// z = y + s (r − A y), with y = s r + weight · V₀ coarse. Returns this rank's share of r · z.
    pub(crate) fn ascend(
        &mut self,
        smoother: &Chebyshev,
        vectors: Vectors,
        r: &[f64],
        weight: f64,
        coarse: &[f64],
        z: &mut [f64],
    ) -> Result<f64> {
        let cycle = self.cycle.as_mut().expect("a coarse space is set");
        let one_product = &self.one_product;
        with_half!(self, smoother, vectors, r, half => match &mut self.clusters {
            Some(clusters) => ClusterHalf { half, clusters, one_product }.ascend(cycle, weight, coarse, z),
            None => cycle.ascend(half, weight, coarse, z),
        })
    }
}
