//! The kernel as a whole: building it, refreshing its values, and applying a polynomial with it.

use std::ops::Range;

use super::border::Border;
use super::buffer::Buffer;
use super::chunk_graph::ChunkGraph;
use super::fill::fill;
use super::halo::Halo;
use super::lanes::Real;
use super::layout::Layout;
use super::numbering::{Numbering, wanted_ghosts};
use super::ordering::reorder_if_cheaper;
use super::pattern::Packing;
use super::scaling::Scaling;
use super::schedule::Schedule;
use super::sizes::{LANES, WINDOW};
use super::slice_filler::Source;
use super::storage::Storage;
use super::survey::Survey;
use super::sweep::{Factors, Operands, Sweeper};
use super::tiling::Tiling;
use super::transfer::Transfer;
use super::values::Values;
use super::wavefront::Wavefront;
use crate::error::Result;
use crate::machine::{Caches, Instructions, QuietArithmetic};
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::Chebyshev;
use crate::sparse::{Int, LocalRows, dot};
use crate::threads::Team;

/// A thread needs this many chunks to gain more than its barriers cost.
const FEWEST_CHUNKS_PER_THREAD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    pub storage: Storage,
    pub instructions: Instructions,
    pub caches: Caches,
    pub threads: usize,
    /// Whether the scaled diagonal is the identity, and is left out.
    pub unit_diagonal: bool,
}

/// The precision of the vectors inside the polynomial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vectors {
    Double,
    /// With the input multiplied by this factor, the same on all ranks, to bring it into range.
    Single(f64),
}

/// The choices made for this rank.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub tuning: Tuning,
    pub block: usize,
    pub is_reordered: bool,
    /// Degrees in one pass over memory, with single and with double vectors.
    pub depths: [usize; 2],
    pub matrix_bytes: usize,
    /// The modelled processor cycles of one degree.
    pub cycles: f64,
}

/// The right-hand side and two iterates, and a schedule for each thread.
struct Workspace<T> {
    vectors: [Buffer<T>; 3],
    schedules: Vec<Schedule>,
}

/// What the steps share, whatever the precision of their vectors.
struct Packed {
    tuning: Tuning,
    numbering: Numbering,
    layout: Layout,
    values: Values,
    unit: f64,
    border: Border,
    team: Team,
}

pub struct Kernel {
    packed: Packed,
    scaling: Scaling,
    ghost_ids: Vec<Int>,
    single: Workspace<f32>,
    double: Workspace<f64>,
    one_product: Vec<Schedule>,
}

/// Consecutive chunks with about the same number of entries for each thread.
fn thread_parts(layout: &Layout, threads: usize) -> Vec<Range<usize>> {
    let weight = |chunk: usize| {
        (layout.chunks[chunk].load + 4 * chunk * layout.chunk_slices) * LANES
            + 8 * layout.chunks[chunk].single
    };
    let total = weight(layout.chunk_count());
    let start = |thread: usize| {
        (0..layout.chunk_count())
            .take_while(|&chunk| weight(chunk) * threads < total * thread)
            .count()
    };
    (0..threads)
        .map(|thread| start(thread)..start(thread + 1))
        .collect()
}

impl Packed {
    fn vector<T: Real>(&self) -> Buffer<T> {
        Buffer::zeroed(self.numbering.block * self.numbering.stride())
    }

    fn matrix_bytes(&self, chunks: Range<usize>) -> usize {
        let block_bytes = self.numbering.block.pow(2) * self.tuning.storage.bytes();
        self.layout.bytes(chunks, block_bytes)
    }

    fn workspace<T: Real>(&self, graph: &ChunkGraph, parts: &[Range<usize>]) -> Workspace<T> {
        let vector_bytes =
            3 * self.layout.chunk_slices * LANES * self.numbering.block * size_of::<T>();
        let schedule = |part: &Range<usize>| {
            let chunk_bytes = self.matrix_bytes(part.clone()) as f64 / part.len().max(1) as f64
                + vector_bytes as f64;
            Schedule::new(
                graph,
                part.clone(),
                &Tiling::for_caches(graph, part.clone(), chunk_bytes, self.tuning.caches),
            )
        };
        Workspace {
            vectors: std::array::from_fn(|_| self.vector()),
            schedules: parts.iter().map(schedule).collect(),
        }
    }

    fn shift(&self) -> f64 {
        f64::from(self.tuning.unit_diagonal)
    }

    fn fill(&mut self, rows: LocalRows, scaling: &Scaling, survey: &Survey) -> bool {
        self.unit = self
            .tuning
            .storage
            .unit(survey.largest_stored(self.tuning.unit_diagonal));
        let source = Source {
            rows,
            scaling,
            numbering: &self.numbering,
            shift: self.shift(),
            unit: self.unit,
        };
        fill(&mut self.values, &self.layout, &source, &self.team)
    }

    /// Position 0 of a vector of this kernel.
    fn origin<T>(&self, vector: &mut Buffer<T>) -> *mut T {
        assert_eq!(vector.len(), self.numbering.block * self.numbering.stride());
        vector.as_mut_ptr().wrapping_add(WINDOW)
    }

    /// # Safety
    /// The operands come from `origin`, and the schedules were made for this layout and team.
    unsafe fn run<T: Real>(
        &mut self,
        schedules: &[Schedule],
        steps: usize,
        operands: impl Fn(usize) -> Operands<T>,
    ) -> Result<()> {
        let (block, stride, instructions) = (
            self.numbering.block,
            self.numbering.stride(),
            self.tuning.instructions,
        );
        let sweeper = Sweeper {
            layout: &self.layout,
            values: &self.values,
            block,
            stride,
            instructions,
        };
        // SAFETY: the caller's promise; `Kernel::new` checked the instructions.
        unsafe {
            Wavefront {
                sweeper,
                schedules,
                steps,
                operands,
            }
            .run(&self.team, &mut self.border)
        }
    }

    /// Applies the polynomial to the first vector of `work`. The result is the returned vector times the factor.
    fn polynomial<'a, T: Real>(
        &mut self,
        polynomial: &Chebyshev,
        work: &'a mut Workspace<T>,
    ) -> Result<(&'a Buffer<T>, f64)> {
        let vectors = work.vectors.each_mut().map(|vector| self.origin(vector));
        // s₀ is a multiple of the right-hand side and is never stored; later iterates take turns in two vectors.
        let iterate = |k: usize| {
            if k == 0 {
                (0, polynomial.start)
            } else {
                (1 + k % 2, 1.0)
            }
        };
        let (shift, unit) = (self.shift(), self.unit);
        let operands = |k: usize| {
            let step = polynomial.steps[k];
            let (current, of_current) = iterate(k);
            let (older, of_older) = if k == 0 { (0, 0.0) } else { iterate(k - 1) };
            let on_diagonal = step.current - shift * step.residual;
            let factors = Factors {
                product: T::nearest(-step.residual * unit * of_current),
                current: T::nearest(on_diagonal * of_current),
                older: T::nearest(step.older * of_older),
                rhs: T::nearest(step.residual),
            };
            let (current, older, next) =
                (vectors[current], vectors[older], vectors[iterate(k + 1).0]);
            Operands {
                current,
                older,
                rhs: vectors[0],
                next,
                factors,
            }
        };
        // SAFETY: the workspace was made for this kernel and is borrowed throughout.
        unsafe { self.run(&work.schedules, polynomial.steps.len(), operands)? };
        let (last, factor) = iterate(polynomial.steps.len());
        Ok((&work.vectors[last], factor))
    }

    fn apply<T: Real>(
        &mut self,
        polynomial: &Chebyshev,
        scaling: &Scaling,
        work: &mut Workspace<T>,
        range: f64,
        r: &[f64],
        z: &mut [f64],
    ) -> Result<[f64; 2]> {
        let square = Transfer {
            numbering: &self.numbering,
            scaling,
        }
        .import(r, range, &mut work.vectors[0]);
        let (result, factor) = self.polynomial(polynomial, work)?;
        Ok([
            square,
            Transfer {
                numbering: &self.numbering,
                scaling,
            }
            .export(result, factor / range, z, Some(r)),
        ])
    }
}

impl Kernel {
    /// Packs this rank's rows. `halo` fetches the [`wanted_ghosts`], and `survey` is that of all ranks.
    pub fn new(
        rows: LocalRows,
        scaling: Scaling,
        survey: &Survey,
        halo: Box<dyn Halo>,
        tuning: Tuning,
    ) -> Result<Self> {
        assert!(tuning.instructions.is_available());
        let mut numbering = if scaling.width > 1 {
            Numbering::natural(rows, scaling.width)
        } else {
            Numbering::with_detected_blocks(rows)
        };
        let packing = Packing {
            storage: tuning.storage,
            skips_diagonal: tuning.unit_diagonal && scaling.width == numbering.block,
        };
        reorder_if_cheaper(rows, &mut numbering, packing);
        let layout = Layout::new(rows, &numbering, packing);
        let graph = ChunkGraph::new(&layout, &numbering, halo.exported());
        let team = Team::new(
            tuning
                .threads
                .min(layout.chunk_count() / FEWEST_CHUNKS_PER_THREAD)
                .max(1),
        )?;
        let parts = thread_parts(&layout, team.size());

        let border = Border::new(halo, &wanted_ghosts(rows, scaling.width), &numbering);
        let values = Values::zeroed(tuning.storage, &layout, numbering.block);
        let mut packed = Packed {
            tuning,
            numbering,
            layout,
            values,
            unit: 1.0,
            border,
            team,
        };
        assert!(
            packed.fill(rows, &scaling, survey),
            "a layout has a place for each entry that it was made from"
        );
        Ok(Self {
            single: packed.workspace(&graph, &parts),
            double: packed.workspace(&graph, &parts),
            one_product: parts
                .iter()
                .map(|part| Schedule::new(&graph, part.clone(), &Tiling::flat(part.clone())))
                .collect(),
            ghost_ids: rows.ghost_ids.to_vec(),
            scaling,
            packed,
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

    /// Takes new values of the same shape, keeping the order, the layout and the schedules where they fit.
    /// Also returns a bound on how far this rank's rows moved, which is infinite if it had to start anew.
    pub fn refreshed(
        mut self,
        rows: LocalRows,
        scaling: Scaling,
        survey: &Survey,
        tuning: Tuning,
    ) -> Result<(Self, f64)> {
        let packed = &mut self.packed;
        if packed.tuning == tuning {
            let (block, old_unit) = (packed.numbering.block, packed.unit);
            let old = std::mem::replace(
                &mut packed.values,
                Values::zeroed(tuning.storage, &packed.layout, block),
            );
            if packed.fill(rows, &scaling, survey) {
                let moved =
                    packed
                        .values
                        .distance(packed.unit, &old, old_unit, &packed.layout, block);
                return Ok((Self { scaling, ..self }, moved));
            }
        }
        let halo = self.into_halo();
        Ok((
            Self::new(rows, scaling, survey, halo, tuning)?,
            f64::INFINITY,
        ))
    }

    fn into_halo(self) -> Box<dyn Halo> {
        self.packed.border.halo
    }

    pub fn description(&self) -> Description {
        let Packed {
            tuning,
            numbering,
            layout,
            team,
            ..
        } = &self.packed;
        Description {
            tuning: Tuning {
                threads: team.size(),
                ..*tuning
            },
            block: numbering.block,
            is_reordered: !numbering.positions.is_empty(),
            depths: [
                self.single.schedules[0].stages.len(),
                self.double.schedules[0].stages.len(),
            ],
            matrix_bytes: self.packed.matrix_bytes(0..layout.chunk_count()),
            cycles: layout.cycles,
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
        match vectors {
            Vectors::Double => {
                self.packed
                    .apply(polynomial, &self.scaling, &mut self.double, 1.0, r, z)
            }
            Vectors::Single(range) => {
                self.packed
                    .apply(polynomial, &self.scaling, &mut self.single, range, r, z)
            }
        }
    }

    /// internal = Wᵀ r
    pub fn import(&self, r: &[f64], internal: &mut Buffer<f64>) {
        Transfer {
            numbering: &self.packed.numbering,
            scaling: &self.scaling,
        }
        .import(r, 1.0, internal);
    }

    /// z = W internal
    pub fn export(&self, internal: &Buffer<f64>, z: &mut [f64]) {
        Transfer {
            numbering: &self.packed.numbering,
            scaling: &self.scaling,
        }
        .export(internal, 1.0, z, None);
    }
}

impl Pencil for Kernel {
    type Vector = Buffer<f64>;

    fn is_seeded(&self) -> bool {
        false
    }

    fn vector(&self) -> Result<Buffer<f64>> {
        Ok(self.packed.vector())
    }

    fn multiply(&mut self, x: &mut Buffer<f64>, product: &mut Buffer<f64>) -> Result<()> {
        let (x, next) = (self.packed.origin(x), self.packed.origin(product));
        let factors = Factors {
            product: self.packed.unit,
            current: self.packed.shift(),
            older: 0.0,
            rhs: 0.0,
        };
        // SAFETY: two distinct vectors, borrowed throughout, and this kernel's own schedules.
        unsafe {
            self.packed.run(&self.one_product, 1, |_| Operands {
                current: x,
                older: x,
                rhs: x,
                next,
                factors,
            })
        }
    }

    fn seed(&mut self, r: &Buffer<f64>, z: &mut Buffer<f64>) -> Result<()> {
        z.copy_from_slice(r);
        Ok(())
    }

    fn combine(&self, y: &mut Buffer<f64>, own: f64, terms: &[(f64, &Buffer<f64>)]) -> Result<()> {
        const BATCH: usize = 512;
        let _quiet = QuietArithmetic::begin();
        for (index, y) in y.chunks_mut(BATCH).enumerate() {
            if own == 0.0 {
                y.fill(0.0)
            } else {
                y.iter_mut().for_each(|y| *y *= own)
            }
            for (factor, x) in terms {
                y.iter_mut()
                    .zip(&x[index * BATCH..])
                    .for_each(|(y, x)| *y += factor * x);
            }
        }
        Ok(())
    }

    fn local_dot(&self, x: &Buffer<f64>, y: &Buffer<f64>) -> Result<f64> {
        let _quiet = QuietArithmetic::begin();
        Ok(self
            .packed
            .numbering
            .owned_ranges()
            .map(|range| dot(&x[range.clone()], &y[range]))
            .sum())
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.packed.border.halo.sum(values)
    }

    fn precondition(
        &mut self,
        polynomial: &Chebyshev,
        r: &Buffer<f64>,
        z: &mut Buffer<f64>,
        work: &mut [Buffer<f64>; 3],
    ) -> Result<()> {
        self.double.vectors[0].copy_from_slice(r);
        let (result, factor) = self.packed.polynomial(polynomial, &mut self.double)?;
        z.iter_mut()
            .zip(result.iter())
            .for_each(|(z, result)| *z = factor * result);
        work[0].copy_from_slice(z);
        Ok(())
    }
}
