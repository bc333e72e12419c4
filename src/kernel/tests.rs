//! Every kernel against a plain one, on seeded random matrices.

use super::*;
use crate::error::Result;
use crate::machine::{Caches, Instructions};
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, Interval, Pencil};
use crate::random::Random;
use crate::sparse::{Csr, Int, LocalRows, dot};

/// A halo whose ghosts are copies of some of the rank's own rows, so that it needs no other rank.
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

#[derive(Clone, Copy, Debug)]
enum Shape {
    Grid([usize; 3]),
    ShuffledGrid([usize; 3]),
    /// Rows of any length, with neighbours at most this far away.
    Ragged(usize, usize),
}

fn edges(shape: Shape, random: &mut Random) -> (usize, Vec<(usize, usize)>) {
    match shape {
        Shape::Grid([x, y, z]) => {
            let steps = [(1, x), (x, y), (x * y, z)];
            let from = |node: usize| {
                steps
                    .into_iter()
                    .filter(move |(step, size)| node / step % size + 1 < *size)
                    .map(move |(step, _)| (node, node + step))
            };
            (x * y * z, (0..x * y * z).flat_map(from).collect())
        }
        Shape::ShuffledGrid(sizes) => {
            let (nodes, edges) = edges(Shape::Grid(sizes), random);
            let new = random.permutation(nodes);
            (
                nodes,
                edges.into_iter().map(|(a, b)| (new[a], new[b])).collect(),
            )
        }
        Shape::Ragged(nodes, reach) => {
            let mut edges = Vec::new();
            for node in 0..nodes {
                let length = if random.below(100) == 0 {
                    60
                } else {
                    random.below(6)
                };
                edges.extend((0..length).map(|_| (node, (node + 1 + random.below(reach)) % nodes)));
            }
            (nodes, edges.into_iter().filter(|(a, b)| a != b).collect())
        }
    }
}

/// A diagonally dominant matrix with dense blocks on the edges and badly scaled rows.
fn matrix(nodes: usize, edges: &[(usize, usize)], block: usize, random: &mut Random) -> Csr {
    let scales: Vec<f64> = (0..nodes * block)
        .map(|_| 10f64.powf(random.between(-2.0, 2.0)))
        .collect();
    let mut entries: Vec<_> = (0..nodes * block).map(|row| (row, row, 0.1)).collect();
    for (a, b) in edges
        .iter()
        .copied()
        .chain((0..nodes).map(|node| (node, node)))
    {
        for (i, j) in (0..block * block)
            .map(|k| (a * block + k / block, b * block + k % block))
            .filter(|(i, j)| i != j)
        {
            let value = random.between(-1.0, 1.0);
            entries.extend([
                (i, j, value),
                (j, i, value),
                (i, i, value.abs()),
                (j, j, value.abs()),
            ]);
        }
    }
    Csr::from_entries(
        nodes * block,
        entries
            .iter()
            .map(|&(i, j, value)| (i, j, value * (scales[i] * scales[j]))),
    )
}

/// A matrix whose entries in the columns of some nodes come through a [`Mirror`].
struct Case {
    whole: Csr,
    owned: Csr,
    ghost: Csr,
    ghost_ids: Vec<Int>,
    /// The rows of M⁻¹.
    inverse: Vec<f64>,
    width: usize,
    unit_diagonal: bool,
}

impl Case {
    fn new(
        whole: Csr,
        block: usize,
        mirrored_nodes: usize,
        seed: usize,
        random: &mut Random,
    ) -> Self {
        let (n, mirrored) = (whole.rows(), mirrored_nodes * block);
        let is_ghost = |&(row, column, _): &(usize, usize, f64)| {
            column < mirrored && row / block != column / block
        };
        let owned = Csr::from_entries(n, whole.all_entries().filter(|entry| !is_ghost(entry)));
        let ghost = Csr::from_entries(n, whole.all_entries().filter(is_ghost));
        let diagonal = Self::diagonal(&whole);
        let (width, unit_diagonal) = [(1, true), (1, false), (block, false)][seed];
        let factor = if unit_diagonal {
            1.0
        } else {
            random.between(0.3, 0.6)
        };
        let entry = |row: usize, column: usize| {
            factor * if row == column { 1.0 } else { 0.1 }
                / (diagonal[row] * diagonal[column]).sqrt()
        };
        let inverse = (0..n * width)
            .map(|k| entry(k / width, k / width / width * width + k % width))
            .collect();
        Self {
            whole,
            owned,
            ghost,
            ghost_ids: (0..mirrored).map(|id| (12 * n + id) as Int).collect(),
            inverse,
            width,
            unit_diagonal,
        }
    }

    fn diagonal(whole: &Csr) -> Vec<f64> {
        whole
            .all_entries()
            .filter(|(row, column, _)| row == column)
            .map(|entry| entry.2)
            .collect()
    }

    fn rows(&self) -> LocalRows<'_> {
        LocalRows {
            owned: self.owned.view(),
            ghost: Some(self.ghost.view()),
            ghost_ids: &self.ghost_ids,
        }
    }

    fn parts(&self) -> (Scaling, Survey, Box<dyn Halo>) {
        let count = self.ghost_ids.len();
        let mut halo = Box::new(Mirror {
            rows: (0..count as u32).collect(),
            values: vec![0.0; count],
        });
        let mut scaling = Scaling::from_inverse(self.width, self.inverse.clone(), 1.0).unwrap();
        scaling.fetch_ghosts(&mut *halo).unwrap();
        let survey = Survey::of(self.rows(), &scaling, &Self::diagonal(&self.whole));
        (scaling, survey, halo)
    }

    fn tuning(
        &self,
        storage: Storage,
        instructions: Instructions,
        cache: usize,
        threads: usize,
    ) -> Tuning {
        Tuning {
            storage,
            instructions,
            caches: Caches {
                near: cache / 8,
                far: cache,
            },
            threads,
            unit_diagonal: self.unit_diagonal,
        }
    }

    fn kernel(&self, tuning: Tuning) -> Kernel {
        let (scaling, survey, halo) = self.parts();
        Kernel::new(self.rows(), scaling, &survey, halo, tuning).unwrap()
    }

    fn seed(&self, r: &[f64]) -> Vec<f64> {
        let width = self.width;
        (0..r.len())
            .map(|row| {
                dot(
                    &self.inverse[row * width..][..width],
                    &r[row / width * width..][..width],
                )
            })
            .collect()
    }

    /// The paper's Algorithm 2, as printed.
    fn reference(&self, Interval { theta, delta }: Interval, degree: usize, r: &[f64]) -> Vec<f64> {
        let sigma = theta / delta;
        let (mut older, mut x, mut rho) = (vec![0.0; r.len()], self.seed(r), 1.0 / sigma);
        x.iter_mut().for_each(|x| *x /= theta);
        for _ in 0..degree {
            let z = self.seed(
                &(0..r.len())
                    .map(|row| 2.0 / delta * (r[row] - self.whole.row_times(row, &x)))
                    .collect::<Vec<_>>(),
            );
            let next_rho = 1.0 / (2.0 * sigma - rho);
            let next = (0..r.len())
                .map(|i| next_rho * (2.0 * sigma * x[i] - rho * older[i] + z[i]))
                .collect();
            (older, rho) = (std::mem::replace(&mut x, next), next_rho);
        }
        x
    }

    fn check(&self, kernel: &mut Kernel, degree: usize, random: &mut Random) {
        let description = kernel.description();
        let roots: Vec<f64> = Self::diagonal(&self.whole)
            .iter()
            .map(|entry| entry.sqrt())
            .collect();
        let r: Vec<f64> = roots
            .iter()
            .map(|root| root * random.between(-1.0, 1.0))
            .collect();
        let interval = Interval::new(
            Bounds {
                lower: 0.02,
                upper: 2.0,
            },
            0.01,
        );
        let expected = self.reference(interval, degree, &r);
        for vectors in [Vectors::Double, Vectors::Single(1024.0)] {
            let tolerance = match (description.tuning.storage, vectors) {
                (Storage::Fixed, _) => 2e-2,
                (Storage::Double, Vectors::Double) => 1e-11,
                _ => 2e-4,
            };
            let mut z = vec![f64::NAN; r.len()];
            let [square, product] = kernel
                .apply(&Chebyshev::new(interval, degree), vectors, &r, &mut z)
                .unwrap();
            for row in 0..r.len() {
                assert!(
                    (z[row] - expected[row]).abs() * roots[row] < tolerance,
                    "row {row}, degree {degree}, {vectors:?}, {description:?}"
                );
            }
            assert!(
                (square - dot(&r, &self.seed(&r))).abs() <= 1e-12 * square
                    && (product - dot(&r, &z)).abs() <= 1e-12 * product
            );
        }
    }
}

#[test]
fn every_kernel_agrees_with_the_plain_recurrence() {
    let mut random = Random::new(7);
    let shapes = [
        Shape::Ragged(1, 1),
        Shape::Ragged(333, 20),
        Shape::Ragged(700, 700),
        Shape::Grid([21, 9, 4]),
        Shape::ShuffledGrid([30, 25, 1]),
    ];
    for (shape, block) in shapes
        .into_iter()
        .flat_map(|shape| BLOCK_SIZES.map(|block| (shape, block)))
    {
        let (nodes, edges) = edges(shape, &mut random);
        for seed in 0..3 {
            let case = Case::new(
                matrix(nodes, &edges, block, &mut random),
                block,
                random.below(2) * nodes / 10,
                seed,
                &mut random,
            );
            for instructions in Instructions::available() {
                for storage in [Storage::Fixed, Storage::Single, Storage::Double] {
                    let mut kernel = case.kernel(case.tuning(
                        storage,
                        instructions,
                        1 << (15 + random.below(8)),
                        1 + random.below(3),
                    ));
                    assert_eq!(kernel.description().block, block);
                    case.check(&mut kernel, random.below(12), &mut random);
                }
            }
        }
    }
}

#[test]
fn deep_passes_agree_on_any_number_of_threads_with_and_without_a_halo() {
    let mut random = Random::new(8);
    let shapes = [
        (Shape::Grid([200, 300, 1]), 400),
        (Shape::ShuffledGrid([200, 200, 1]), 400),
        (Shape::Grid([64, 400, 12]), 4000),
        (Shape::Ragged(40_000, 300), 500),
    ];
    for (shape, kibibytes) in shapes {
        let (nodes, edges) = edges(shape, &mut random);
        let whole = matrix(nodes, &edges, 1, &mut random);
        for (threads, mirrored) in [(1, 0), (1, 300), (2, 0), (3, 300)] {
            let mirrored = if matches!(shape, Shape::ShuffledGrid(_)) {
                mirrored / 100
            } else {
                mirrored
            };
            let case = Case::new(whole.clone(), 1, mirrored, 0, &mut random);
            let mut kernel = case.kernel(case.tuning(
                Storage::Double,
                Instructions::best(),
                kibibytes << 10,
                threads,
            ));
            let description = kernel.description();
            assert_eq!(description.tuning.threads, threads);
            assert!(
                threads > 1 || description.depths[1] > 2,
                "{shape:?}: {description:?}"
            );
            assert!(description.is_reordered || !matches!(shape, Shape::ShuffledGrid(_)));
            case.check(&mut kernel, 2 * description.depths[0] + 3, &mut random);
        }
    }
}

#[test]
fn a_refresh_keeps_the_layout_only_while_the_entries_fit_it() {
    let mut random = Random::new(9);
    let (nodes, mut edges) = edges(Shape::Ragged(500, 60), &mut random);
    let first = Case::new(matrix(nodes, &edges, 2, &mut random), 2, 0, 0, &mut random);
    let new_values = Case::new(matrix(nodes, &edges, 2, &mut random), 2, 0, 0, &mut random);
    edges.push((3, 250));
    let new_entry = Case::new(matrix(nodes, &edges, 2, &mut random), 2, 0, 0, &mut random);
    let tuning = first.tuning(Storage::Double, Instructions::best(), 1 << 20, 1);
    let mut kernel = first.kernel(tuning);
    for (case, expected) in [
        (&first, 0.0..=0.0),
        (&new_values, 0.1..=10.0),
        (&new_entry, f64::INFINITY..=f64::INFINITY),
    ] {
        let (scaling, survey, _) = case.parts();
        let moved;
        (kernel, moved) = kernel
            .refreshed(case.rows(), scaling, &survey, tuning)
            .unwrap();
        assert!(expected.contains(&moved), "{moved}");
        case.check(&mut kernel, 5, &mut random);
    }
}

#[test]
fn a_product_of_the_pencil_is_that_of_the_scaled_matrix() {
    let mut random = Random::new(10);
    let (nodes, edges) = edges(Shape::Ragged(400, 400), &mut random);
    let case = Case::new(matrix(nodes, &edges, 3, &mut random), 3, 30, 2, &mut random);
    let mut kernel = case.kernel(case.tuning(Storage::Double, Instructions::best(), 1 << 20, 1));
    let r: Vec<f64> = (0..3 * nodes).map(|_| random.between(-1.0, 1.0)).collect();
    let ([mut x, mut product], mut z) = (kernel.vectors().unwrap(), vec![0.0; r.len()]);
    kernel.import(&r, &mut x);
    kernel.multiply(&mut x, &mut product).unwrap();
    kernel.export(&product, &mut z);
    let seeded = case.seed(&r);
    let expected = case.seed(
        &(0..r.len())
            .map(|row| case.whole.row_times(row, &seeded))
            .collect::<Vec<_>>(),
    );
    let size = dot(&expected, &expected).sqrt();
    assert!(
        z.iter()
            .zip(&expected)
            .all(|(z, expected)| (z - expected).abs() < 1e-13 * size)
    );
}
