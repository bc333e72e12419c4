//! Seeded random matrices on graphs of several shapes.

use crate::random::Random;
use crate::sparse::Csr;

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Grid([usize; 3]),
    ShuffledGrid([usize; 3]),
    /// Rows of any length, with neighbours at most `reach` away.
    Ragged {
        nodes: usize,
        reach: usize,
    },
}

pub(super) struct Graph {
    pub nodes: usize,
    pub edges: Vec<[usize; 2]>,
}

impl Graph {
    pub fn new(shape: Shape, random: &mut Random) -> Self {
        match shape {
            Shape::Grid(sizes) => Self::grid(sizes),
            Shape::ShuffledGrid(sizes) => Self::grid(sizes).shuffled(random),
            Shape::Ragged { nodes, reach } => Self::ragged(nodes, reach, random),
        }
    }

    fn grid(sizes: [usize; 3]) -> Self {
        let nodes = sizes.iter().product();
        let mut edges = Vec::new();
        for node in 0..nodes {
            let mut stride = 1;
            for size in sizes {
                let coordinate = node / stride % size;
                if coordinate + 1 < size {
                    edges.push([node, node + stride]);
                }
                stride *= size;
            }
        }
        Self { nodes, edges }
    }

    fn shuffled(mut self, random: &mut Random) -> Self {
        let new_numbers = random.permutation(self.nodes);
        for node in self.edges.as_flattened_mut() {
            *node = new_numbers[*node];
        }
        self
    }

    fn ragged(nodes: usize, reach: usize, random: &mut Random) -> Self {
        let mut edges = Vec::new();
        for node in 0..nodes {
            let is_long = random.below(100) == 0;
            let length = if is_long { 60 } else { random.below(6) };
            for _ in 0..length {
                let other = (node + 1 + random.below(reach)) % nodes;
                if other != node {
                    edges.push([node, other]);
                }
            }
        }
        Self { nodes, edges }
    }

    /// A diagonally dominant matrix with dense blocks on the edges and badly scaled rows.
    pub fn matrix(&self, block: usize, random: &mut Random) -> Csr {
        self.matrix_of_sizes(&vec![block; self.nodes], random)
    }

    /// The same with so many unknowns on each node.
    pub fn matrix_of_sizes(&self, sizes: &[usize], random: &mut Random) -> Csr {
        let mut starts = vec![0];
        for size in sizes {
            starts.push(starts[starts.len() - 1] + size);
        }
        let rows = starts[self.nodes];
        let scales: Vec<f64> = (0..rows)
            .map(|_| 10f64.powf(random.between(-2.0, 2.0)))
            .collect();

        let mut entries: Vec<_> = (0..rows).map(|row| (row, row, 0.1)).collect();
        let diagonal_blocks = (0..self.nodes).map(|node| [node, node]);
        for [node, other] in self.edges.iter().copied().chain(diagonal_blocks) {
            for i in starts[node]..starts[node + 1] {
                for j in starts[other]..starts[other + 1] {
                    if i == j {
                        continue;
                    }
                    let value = random.between(-1.0, 1.0);
                    entries.push((i, j, value));
                    entries.push((j, i, value));
                    entries.push((i, i, value.abs()));
                    entries.push((j, j, value.abs()));
                }
            }
        }

        for (i, j, value) in &mut entries {
            *value *= scales[*i] * scales[*j];
        }
        Csr::from_entries(rows, entries.iter().copied())
    }
}
