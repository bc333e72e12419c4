//! A matrix with a seed and a halo: its kernel, and the plain recurrence to compare that with.

use crate::coarse::{Aggregates, Basis, Modes};
use crate::error::Result;
use crate::kernel::{Halo, Kernel, Scaling, Storage, Survey, Tuning, Vectors};
use crate::machine::{Caches, Instructions};
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, Interval};
use crate::random::Random;
use crate::sparse::{Csr, Int, LocalRows, dot};

/// A halo whose ghosts are copies of the rank's own first rows, so that it needs no other rank.
struct Mirror {
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Halo for Mirror {
    fn exported(&self) -> &[u32] {
        &self.rows
    }

    fn begin(&mut self, fill: &mut dyn FnMut(&mut [f64])) -> Result<()> {
        fill(&mut self.values);
        Ok(())
    }

    fn finish(&mut self) -> Result<&[f64]> {
        Ok(&self.values)
    }

    fn sum(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Seed {
    /// The only one that makes the scaled diagonal 1.
    Jacobi,
    DampedJacobi,
    /// Damped, with a dense block for each node.
    Blocks,
}

fn tolerance(storage: Storage, vectors: Vectors) -> f64 {
    match (storage, vectors) {
        (Storage::Fixed, _) => 2e-2,
        (Storage::Double, Vectors::Double) => 1e-11,
        _ => 2e-4,
    }
}

/// The rows of an M⁻¹ with blocks of `width`, whose diagonal is `damping` over the matrix's.
fn inverse_seed(diagonal: &[f64], width: usize, damping: f64) -> Vec<f64> {
    let mut inverse = Vec::new();
    for row in 0..diagonal.len() {
        let first = row / width * width;
        for column in first..first + width {
            let coupling = if row == column { 1.0 } else { 0.1 };
            inverse.push(damping * coupling / (diagonal[row] * diagonal[column]).sqrt());
        }
    }
    inverse
}

/// A matrix whose entries in the columns of some nodes come through a [`Mirror`].
pub(super) struct Case {
    whole: Csr,
    diagonal: Vec<f64>,
    owned: Csr,
    ghost: Csr,
    ghost_ids: Vec<Int>,
    /// The rows of M⁻¹.
    inverse: Vec<f64>,
    width: usize,
    unit_diagonal: bool,
}

impl Case {
    pub fn new(
        whole: Csr,
        block: usize,
        mirrored_nodes: usize,
        seed: Seed,
        random: &mut Random,
    ) -> Self {
        let rows = whole.rows();
        let mirrored = mirrored_nodes * block;
        let is_ghost = |&(row, column, _): &(usize, usize, f64)| {
            column < mirrored && row / block != column / block
        };
        let owned = Csr::from_entries(rows, whole.all_entries().filter(|entry| !is_ghost(entry)));
        let ghost = Csr::from_entries(rows, whole.all_entries().filter(is_ghost));

        // Beyond our own rows, and a multiple of every block size.
        let first_id = 12 * rows;
        let ghost_ids = (0..mirrored).map(|row| (first_id + row) as Int).collect();

        let diagonal = whole.diagonal();
        let width = if seed == Seed::Blocks { block } else { 1 };
        let unit_diagonal = seed == Seed::Jacobi;
        let damping = if unit_diagonal {
            1.0
        } else {
            random.between(0.3, 0.6)
        };
        let inverse = inverse_seed(&diagonal, width, damping);

        Self {
            whole,
            diagonal,
            owned,
            ghost,
            ghost_ids,
            inverse,
            width,
            unit_diagonal,
        }
    }

    pub fn rows(&self) -> LocalRows<'_> {
        LocalRows {
            owned: self.owned.view(),
            ghost: Some(self.ghost.view()),
            ghost_ids: &self.ghost_ids,
        }
    }

    fn halo(&self) -> Mirror {
        let count = self.ghost_ids.len();
        Mirror {
            rows: (0..count as u32).collect(),
            values: vec![0.0; count],
        }
    }

    pub fn scaling(&self) -> Scaling {
        let mut scaling = Scaling::from_inverse(self.width, self.inverse.clone(), 1.0).unwrap();
        scaling.fetch_ghosts(&mut self.halo()).unwrap();
        scaling
    }

    pub fn survey(&self, scaling: &Scaling) -> Survey {
        Survey::of(self.rows(), scaling, &self.diagonal)
    }

    pub fn tuning(
        &self,
        storage: Storage,
        instructions: Instructions,
        cache_bytes: usize,
        threads: usize,
    ) -> Tuning {
        Tuning {
            storage,
            instructions,
            caches: Caches {
                near: cache_bytes / 8,
                far: cache_bytes,
            },
            threads,
            unit_diagonal: self.unit_diagonal,
        }
    }

    pub fn kernel(&self, tuning: Tuning) -> Kernel {
        let scaling = self.scaling();
        let survey = self.survey(&scaling);
        let halo = Box::new(self.halo());
        Kernel::new(self.rows(), scaling, &survey, halo, tuning).unwrap()
    }

    /// A x
    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        (0..x.len())
            .map(|row| self.whole.row_times(row, x))
            .collect()
    }

    /// The largest row sum of the difference between two matrices of one pattern, each scaled by Jacobi.
    pub fn distance(&self, other: &Self) -> f64 {
        let scaled_row = |case: &Self, row: usize| -> Vec<f64> {
            let root = |column: usize| (case.diagonal[row] * case.diagonal[column]).sqrt();
            let entries = case.whole.entries(row);
            entries
                .map(|(column, value)| value / root(column))
                .collect()
        };
        let row_sum = |row: usize| {
            let pairs = scaled_row(self, row)
                .into_iter()
                .zip(scaled_row(other, row));
            pairs.map(|(own, other)| (own - other).abs()).sum()
        };
        (0..self.whole.rows()).map(row_sum).fold(0.0, f64::max)
    }

    /// M⁻¹ r
    pub fn seed(&self, r: &[f64]) -> Vec<f64> {
        let width = self.width;
        let mut z = Vec::with_capacity(r.len());
        for (row, entries) in self.inverse.chunks_exact(width).enumerate() {
            let first = row / width * width;
            z.push(dot(entries, &r[first..first + width]));
        }
        z
    }

    /// The paper's Algorithm 2, as printed.
    fn reference(&self, interval: Interval, degree: usize, r: &[f64]) -> Vec<f64> {
        let Interval { theta, delta } = interval;
        let sigma = theta / delta;
        let rows = r.len();

        let mut rho = 1.0 / sigma;
        let mut older = vec![0.0; rows];
        let mut x: Vec<f64> = self.seed(r).iter().map(|z| z / theta).collect();
        for _ in 0..degree {
            let product = self.multiply(&x);
            let residual: Vec<f64> = (0..rows)
                .map(|i| 2.0 / delta * (r[i] - product[i]))
                .collect();
            let z = self.seed(&residual);

            let next_rho = 1.0 / (2.0 * sigma - rho);
            let next = (0..rows)
                .map(|i| next_rho * (2.0 * sigma * x[i] - rho * older[i] + z[i]))
                .collect();
            older = x;
            x = next;
            rho = next_rho;
        }
        x
    }

    /// Compares the kernel with the reference on a random vector, in both precisions.
    pub fn check(&self, kernel: &mut Kernel, degree: usize, random: &mut Random) {
        let description = kernel.description();
        let bounds = Bounds {
            lower: 0.02,
            upper: 2.0,
        };
        let interval = Interval::new(bounds, 0.01);
        let polynomial = Chebyshev::new(interval, degree);

        // The right-hand side and the errors are scaled like the rows.
        let roots: Vec<f64> = self.diagonal.iter().map(|entry| entry.sqrt()).collect();
        let r: Vec<f64> = roots
            .iter()
            .map(|root| root * random.between(-1.0, 1.0))
            .collect();
        let expected = self.reference(interval, degree, &r);

        for vectors in [Vectors::Double, Vectors::Single(1024.0)] {
            let mut z = vec![f64::NAN; r.len()];
            let [square, product] = kernel.apply(&polynomial, vectors, &r, &mut z).unwrap();

            let tolerance = tolerance(description.tuning.storage, vectors);
            for row in 0..r.len() {
                let error = (z[row] - expected[row]).abs() * roots[row];
                assert!(
                    error < tolerance,
                    "row {row}, degree {degree}, {vectors:?}, {description:?}"
                );
            }
            assert!((square - dot(&r, &self.seed(&r))).abs() <= 1e-12 * square);
            assert!((product - dot(&r, &z)).abs() <= 1e-12 * product);
        }
    }
}

impl Case {
    fn residual(&self, r: &[f64], x: &[f64]) -> Vec<f64> {
        r.iter()
            .zip(self.multiply(x))
            .map(|(r, product)| r - product)
            .collect()
    }

    /// Chebyshev's iteration of the fourth kind from `x`, in Lottes's form with increments.
    fn smooth(&self, upper: f64, sweeps: usize, r: &[f64], x: &mut [f64]) {
        let mut increment = vec![0.0; r.len()];
        for k in (1..=sweeps).map(|k| k as f64) {
            let seeded = self.seed(&self.residual(r, x));
            for row in 0..r.len() {
                increment[row] *= (2.0 * k - 3.0) / (2.0 * k + 1.0);
                increment[row] += (8.0 * k - 4.0) / (2.0 * k + 1.0) / upper * seeded[row];
                x[row] += increment[row];
            }
        }
    }

    /// Compares the two fused halves of a cycle with plain smoothing and transfers.
    pub fn check_cycle(&self, kernel: &mut Kernel, sweeps: usize, random: &mut Random) {
        const UPPER: f64 = 2.0;
        const WEIGHT: f64 = 1.5;
        let description = kernel.description();
        let roots: Vec<f64> = self.diagonal.iter().map(|entry| entry.sqrt()).collect();
        let mut scaled = |power: i32| -> Vec<f64> {
            roots
                .iter()
                .map(|root| root.powi(power) * random.between(-1.0, 1.0))
                .collect()
        };
        let r = scaled(1);
        let is_even = roots.len().is_multiple_of(description.block);
        let node_size = if is_even { description.block } else { 1 };
        let modes = Modes::of_vectors(&[&scaled(-1), &scaled(-1)], node_size);
        let aggregates = Aggregates::new(self.rows(), &self.diagonal, &modes, &[], 8);
        let (basis, _) = Basis::new(modes, &aggregates, Some(&self.diagonal));
        kernel.set_coarse_space(&aggregates, &basis);

        let mut expected = vec![0.0; r.len()];
        let transfer = basis.rows(&aggregates, 0);
        self.smooth(UPPER, sweeps, &r, &mut expected);
        let restriction = transfer.transposed(2 * aggregates.count);
        let residual = self.residual(&r, &expected);
        let restricted = |row: usize| restriction.row_times(row, &residual);
        let expected_coarse: Vec<f64> = (0..restriction.rows()).map(restricted).collect();
        for (row, value) in expected.iter_mut().enumerate() {
            *value += WEIGHT * transfer.row_times(row, &expected_coarse);
        }
        self.smooth(UPPER, sweeps, &r, &mut expected);

        let smoother = Chebyshev::smoother(UPPER, sweeps);
        for (vectors, range) in [(Vectors::Double, 1.0), (Vectors::Single(1024.0), 1024.0)] {
            if description.tuning.storage == Storage::Double && range != 1.0 {
                continue;
            }
            let mut coarse = vec![f64::NAN; expected_coarse.len()];
            let mut z = vec![f64::NAN; r.len()];
            let square = kernel.descend(&smoother, vectors, &r, &mut coarse).unwrap();
            let product = kernel
                .ascend(&smoother, vectors, &r, WEIGHT, &coarse, &mut z)
                .unwrap();

            let tolerance = tolerance(description.tuning.storage, vectors);
            for (found, expected) in coarse.iter().zip(&expected_coarse) {
                assert!(
                    (found / range - expected).abs() < tolerance,
                    "{description:?}"
                );
            }
            for row in 0..r.len() {
                let error = (z[row] - expected[row]).abs() * roots[row];
                assert!(error < tolerance, "row {row}, {vectors:?}, {description:?}");
            }
            assert!((square - dot(&r, &self.seed(&r))).abs() <= 1e-6 * square);
            assert!((product - dot(&r, &z)).abs() <= 1e-6 * product);
        }
    }
}
