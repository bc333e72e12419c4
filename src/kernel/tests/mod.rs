//! Every kernel against a plain one, on seeded random matrices.

mod case;
mod matrices;

use super::format::Format;
use super::numbering::Numbering;
use super::source::Packing;
use super::{BLOCK_SIZES, Storage};
use crate::machine::Instructions;
use crate::polynomial::Pencil;
use crate::random::Random;
use crate::sparse::dot;
use case::{Case, Seed};
use matrices::{Graph, Shape};

/// Checks each instruction set and storage, with a random cache, number of threads and degree.
fn check_every_kernel(case: &Case, block: usize, random: &mut Random) {
    for instructions in Instructions::available() {
        for storage in [Storage::Fixed, Storage::Single, Storage::Double] {
            let cache_bytes = 1 << (15 + random.below(8));
            let threads = 1 + random.below(3);
            let degree = random.below(12);

            let mut kernel = case.kernel(case.tuning(storage, instructions, cache_bytes, threads));
            assert_eq!(kernel.description().block, block);
            case.check(&mut kernel, degree, random);
            case.check_cycle(&mut kernel, 2 + degree / 2, random);

            if instructions == Instructions::Avx512 && block == 1 {
                // The way that this processor would not choose.
                kernel.packed.gathers_at_once ^= true;
                case.check(&mut kernel, degree, random);
            }
        }
    }
}

#[test]
fn every_kernel_agrees_with_the_plain_recurrence() {
    let mut random = Random::new(7);
    let ragged = |nodes, reach| Shape::Ragged { nodes, reach };
    let shapes = [
        ragged(1, 1),
        ragged(333, 20),
        ragged(700, 700),
        Shape::Grid([21, 9, 4]),
        Shape::ShuffledGrid([30, 25, 1]),
    ];

    for shape in shapes {
        for block in BLOCK_SIZES {
            let graph = Graph::new(shape, &mut random);
            for seed in [Seed::Jacobi, Seed::DampedJacobi, Seed::Blocks] {
                let matrix = graph.matrix(block, &mut random);
                let mirrored_nodes = random.below(2) * graph.nodes / 10;
                let case = Case::new(matrix, block, mirrored_nodes, seed, &mut random);
                check_every_kernel(&case, block, &mut random);
            }
        }
    }
}

#[test]
fn a_grid_with_stray_edges_stays_banded_and_agrees() {
    let mut random = Random::new(14);
    let mut graph = Graph::new(Shape::Grid([80, 10, 1]), &mut random);
    // They lie on no run, and so take windows.
    for node in (0..graph.nodes - 16).step_by(8) {
        graph.edges.push([node, node + 2 + random.below(14)]);
    }
    let matrix = graph.matrix(1, &mut random);
    let case = Case::new(matrix, 1, 0, Seed::Jacobi, &mut random);

    for instructions in Instructions::available() {
        let kernel = case.kernel(case.tuning(Storage::Fixed, instructions, 1 << 20, 1));
        assert!(!kernel.is_ragged());
    }
    check_every_kernel(&case, 1, &mut random);
}

#[test]
fn a_narrow_irregular_band_takes_windows_only_where_they_are_one_instruction() {
    let mut random = Random::new(15);
    let (nodes, reach) = (2000, 5);
    let matrix = Graph::new(Shape::Ragged { nodes, reach }, &mut random).matrix(1, &mut random);
    let case = Case::new(matrix, 1, 0, Seed::Jacobi, &mut random);

    let is_banded = |instructions| {
        let packing = Packing {
            storage: Storage::Fixed,
            instructions,
            skips_diagonal: true,
        };
        let mut numbering = Numbering::natural(case.rows(), 1);
        let format = Format::new(case.rows(), &mut numbering, packing, 1 << 20);
        matches!(format, Format::Banded(_))
    };
    assert!(is_banded(Instructions::Avx512));
    assert!(!is_banded(Instructions::Avx2));
}

#[test]
fn dense_blocks_of_unequal_sizes_are_padded_to_four_and_agree() {
    let mut random = Random::new(12);
    for (reach, mirrored_rows) in [(10, 0), (300, 0), (300, 37)] {
        let graph = Graph::new(Shape::Ragged { nodes: 300, reach }, &mut random);
        let sizes: Vec<usize> = (0..300).map(|_| [1, 3, 3, 4, 7][random.below(5)]).collect();
        for seed in [Seed::Jacobi, Seed::DampedJacobi] {
            let matrix = graph.matrix_of_sizes(&sizes, &mut random);
            let case = Case::new(matrix, 1, mirrored_rows, seed, &mut random);
            check_every_kernel(&case, 4, &mut random);
        }
    }
}

#[test]
fn hubs_and_distant_neighbours_take_the_ragged_layout_and_agree() {
    let mut random = Random::new(11);
    // The first has neighbours beyond the reach of 16 bits.
    for (nodes, block) in [(150_000, 1), (900, 2), (900, 3), (500, 4), (300, 6)] {
        let mut graph = Graph::new(
            Shape::Ragged {
                nodes,
                reach: nodes,
            },
            &mut random,
        );
        graph
            .edges
            .extend((1..nodes).step_by(2).map(|node| [0, node]));
        let case = Case::new(
            graph.matrix(block, &mut random),
            block,
            20,
            Seed::Jacobi,
            &mut random,
        );

        for instructions in Instructions::available() {
            let mut kernel = case.kernel(case.tuning(Storage::Single, instructions, 1 << 20, 2));
            assert!(kernel.is_ragged());
            case.check(&mut kernel, 3, &mut random);
            if instructions == Instructions::Avx512 && block == 1 {
                kernel.packed.gathers_at_once ^= true;
                case.check(&mut kernel, 3, &mut random);
            }
        }
    }
}

/// Checks more than two passes on a scalar matrix that is much larger than the cache.
fn check_deep_passes(shape: Shape, cache_bytes: usize, random: &mut Random) {
    let is_shuffled = matches!(shape, Shape::ShuffledGrid(_));
    let matrix = Graph::new(shape, random).matrix(1, random);
    // Shuffled nodes lie all over the grid, so a few make a long border.
    let halo_nodes = if is_shuffled { 3 } else { 300 };

    for (threads, mirrored_nodes) in [(1, 0), (1, halo_nodes), (2, 0), (3, halo_nodes)] {
        let case = Case::new(matrix.clone(), 1, mirrored_nodes, Seed::Jacobi, random);
        let tuning = case.tuning(Storage::Double, Instructions::best(), cache_bytes, threads);
        let mut kernel = case.kernel(tuning);

        let description = kernel.description();
        let [single_depth, double_depth] = description.depths;
        assert_eq!(description.tuning.threads, threads);
        if threads == 1 {
            assert!(double_depth > 2, "{shape:?}: {description:?}");
        }
        if is_shuffled {
            assert!(description.is_reordered);
        }
        case.check(&mut kernel, 2 * single_depth + 3, random);
        case.check_cycle(&mut kernel, single_depth + 2, random);
    }
}

#[test]
fn deep_passes_agree_on_any_number_of_threads_with_and_without_a_halo() {
    let mut random = Random::new(8);
    let ragged = Shape::Ragged {
        nodes: 40_000,
        reach: 300,
    };

    check_deep_passes(Shape::Grid([200, 300, 1]), 400 << 10, &mut random);
    check_deep_passes(Shape::ShuffledGrid([200, 200, 1]), 400 << 10, &mut random);
    check_deep_passes(Shape::Grid([64, 400, 12]), 4000 << 10, &mut random);
    check_deep_passes(ragged, 500 << 10, &mut random);
}

#[test]
fn a_refresh_keeps_the_layout_only_while_the_entries_fit_it() {
    let mut random = Random::new(9);
    let shape = Shape::Ragged {
        nodes: 500,
        reach: 60,
    };
    let mut graph = Graph::new(shape, &mut random);
    let mut case_on = |graph: &Graph| {
        let block = 2;
        let matrix = graph.matrix(block, &mut random);
        Case::new(matrix, block, 0, Seed::Jacobi, &mut random)
    };

    let first = case_on(&graph);
    let new_values = case_on(&graph);
    graph.edges.push([3, 250]);
    let new_entry = case_on(&graph);

    let tuning = first.tuning(Storage::Double, Instructions::best(), 1 << 20, 1);
    let mut kernel = first.kernel(tuning);
    for (case, expected) in [
        (&first, 0.0..=0.0),
        (&new_values, 0.1..=10.0),
        (&new_entry, f64::INFINITY..=f64::INFINITY),
    ] {
        let scaling = case.scaling();
        let survey = case.survey(&scaling);
        let (refreshed, moved) = kernel
            .refreshed(case.rows(), scaling, &survey, tuning)
            .unwrap();
        kernel = refreshed;

        assert!(expected.contains(&moved), "{moved}");
        case.check(&mut kernel, 5, &mut random);
    }
}

#[test]
fn a_refresh_measures_the_change_by_the_largest_row_sum() {
    let mut random = Random::new(13);
    let nodes = 900;
    let mut ragged_cases = 0;
    for block in BLOCK_SIZES {
        for hub_edges in [0, nodes / 2] {
            let reach = nodes;
            let mut graph = Graph::new(Shape::Ragged { nodes, reach }, &mut random);
            graph.edges.extend((1..hub_edges).map(|node| [0, node]));
            let [old, new] = [(); 2].map(|()| {
                let matrix = graph.matrix(block, &mut random);
                Case::new(matrix, block, 0, Seed::Jacobi, &mut random)
            });

            let tuning = old.tuning(Storage::Double, Instructions::best(), 1 << 20, 1);
            let kernel = old.kernel(tuning);
            ragged_cases += usize::from(kernel.is_ragged());
            let scaling = new.scaling();
            let survey = new.survey(&scaling);
            let (_, moved) = kernel
                .refreshed(new.rows(), scaling, &survey, tuning)
                .unwrap();

            let expected = old.distance(&new);
            assert!((moved - expected).abs() < 1e-12, "{moved}, {expected}");
        }
    }
    assert!(ragged_cases > BLOCK_SIZES.len());
}

#[test]
fn a_product_of_the_pencil_is_that_of_the_scaled_matrix() {
    let mut random = Random::new(10);
    let shape = Shape::Ragged {
        nodes: 400,
        reach: 400,
    };
    let block = 3;
    let matrix = Graph::new(shape, &mut random).matrix(block, &mut random);
    let rows = matrix.rows();
    let case = Case::new(matrix, block, 30, Seed::Blocks, &mut random);
    let mut kernel = case.kernel(case.tuning(Storage::Double, Instructions::best(), 1 << 20, 1));

    let r: Vec<f64> = (0..rows).map(|_| random.between(-1.0, 1.0)).collect();
    let mut z = vec![0.0; rows];
    let [mut x, mut product] = kernel.vectors().unwrap();
    kernel.import(&r, &mut x);
    kernel.multiply(&mut x, &mut product).unwrap();
    kernel.export(&product, &mut z);

    // W (WᵀAW) Wᵀ r = M⁻¹ A M⁻¹ r
    let expected = case.seed(&case.multiply(&case.seed(&r)));
    let tolerance = 1e-13 * dot(&expected, &expected).sqrt();
    for (found, expected) in z.iter().zip(&expected) {
        assert!((found - expected).abs() < tolerance);
    }
}
