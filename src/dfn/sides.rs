//! The sides of a mesh's triangles, each once, with the stiffness between its two nodes.

use super::mesh::Mesh;
use super::space::{Flat, dot};

/// The corners at the ends of the side that is opposite to each corner.
pub(super) const OPPOSITE_SIDES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];

/// The sides are listed under their higher node, with room to spare.
pub(super) struct Sides {
    starts: Vec<u32>,
    ends: Vec<u32>,
    lower_nodes: Vec<u32>,
    /// The entries of K off its diagonal. Each row sums to zero, so that a constant head makes no flow.
    stiffness: Vec<f64>,
}

impl Sides {
    pub fn new(mesh: &Mesh, tensor: [Flat; 2]) -> Self {
        let mut starts = vec![0u32; mesh.nodes.len() + 1];
        for triangle in &mesh.triangles {
            for [i, j] in OPPOSITE_SIDES {
                starts[triangle[i].max(triangle[j]) as usize + 1] += 1;
            }
        }
        for node in 0..mesh.nodes.len() {
            starts[node + 1] += starts[node];
        }
        let mut sides = Self {
            ends: starts.clone(),
            starts,
            lower_nodes: vec![0; 3 * mesh.triangles.len()],
            stiffness: vec![0.0; 3 * mesh.triangles.len()],
        };

        for &triangle in &mesh.triangles {
            let (area, gradients) = mesh.gradients(triangle);
            for [i, j] in OPPOSITE_SIDES {
                let flux = tensor.map(|row| dot(row, gradients[j]));
                let side = sides.find_or_add([triangle[i], triangle[j]]);
                sides.stiffness[side] += area * dot(gradients[i], flux);
            }
        }
        sides
    }

    /// One more than the highest number of a side.
    pub fn room(&self) -> usize {
        self.lower_nodes.len()
    }

    #[inline]
    pub fn find(&self, [a, b]: [u32; 2]) -> Option<usize> {
        let higher = a.max(b) as usize;
        (self.starts[higher] as usize..self.ends[higher] as usize)
            .find(|&side| self.lower_nodes[side] == a.min(b))
    }

    #[inline]
    fn find_or_add(&mut self, [a, b]: [u32; 2]) -> usize {
        self.find([a, b]).unwrap_or_else(|| {
            let end = &mut self.ends[a.max(b) as usize];
            self.lower_nodes[*end as usize] = a.min(b);
            *end += 1;
            *end as usize - 1
        })
    }

    /// The entries of K left of the diagonal in a row.
    #[inline]
    pub fn lower(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let sides = self.starts[node] as usize..self.ends[node] as usize;
        sides.map(|side| (self.lower_nodes[side] as usize, self.stiffness[side]))
    }

    /// Each side, as its higher node, its lower one and their entry.
    pub fn all(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let nodes = 0..self.starts.len() - 1;
        nodes.flat_map(|node| {
            self.lower(node)
                .map(move |(lower, value)| (node, lower, value))
        })
    }

    /// K h
    pub fn times(&self, heads: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; heads.len()];
        for (a, b, value) in self.all() {
            let flow = value * (heads[b] - heads[a]);
            product[a] += flow;
            product[b] -= flow;
        }
        product
    }
}
