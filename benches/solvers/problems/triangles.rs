//! Laplace's equation by linear elements on a square of jittered triangles, numbered at random. The
//! head is 0 on two opposite sides.

use std::array;

use polynewton::petsc::Ownership;
use polynewton::random::{Random, uniform_at};

use super::share::{Request, Share, centred_at, source};
use super::streams;

/// In cell widths. From a quarter on, a triangle can turn over.
const JITTER: f64 = 0.22;

/// Its column and line. Columns 0 and `side + 1` hold the fixed heads.
type Vertex = [usize; 2];

struct Mesh {
    /// Free vertices along each axis.
    side: usize,
}

impl Mesh {
    fn index(&self, [x, y]: Vertex) -> usize {
        x + (self.side + 2) * y
    }

    /// Its number before the shuffle; none for a fixed head.
    fn unknown(&self, [x, y]: Vertex) -> Option<usize> {
        let is_free = (1..=self.side).contains(&x);
        is_free.then(|| x - 1 + self.side * y)
    }

    fn position(&self, vertex: Vertex) -> [f64; 2] {
        array::from_fn(|axis| {
            let shift = centred_at(streams::JITTER, 2 * self.index(vertex) + axis);
            vertex[axis] as f64 + JITTER * shift
        })
    }

    /// The halves of the cell with this lowest corner, cut along a random diagonal.
    fn triangles(&self, [x, y]: Vertex) -> [[Vertex; 3]; 2] {
        let mut corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        if uniform_at(streams::DIAGONALS, self.index([x, y])) < 0.5 {
            corners.rotate_left(1);
        }
        let [a, b, c, d] = corners;
        [[a, b, c], [a, c, d]]
    }

    fn cells_around(&self, [x, y]: Vertex) -> impl Iterator<Item = Vertex> {
        let lines = y.saturating_sub(1)..(y + 1).min(self.side - 1);
        lines.flat_map(move |line| [[x - 1, line], [x, line]])
    }

    /// The row of corner `own` in the element matrix.
    fn stiffness(&self, triangle: [Vertex; 3], own: usize) -> [f64; 3] {
        let points = triangle.map(|vertex| self.position(vertex));
        let opposite_sides: [[f64; 2]; 3] = array::from_fn(|corner| {
            let from = points[(corner + 1) % 3];
            let to = points[(corner + 2) % 3];
            [to[0] - from[0], to[1] - from[1]]
        });

        let [first, second, _] = opposite_sides;
        let area = 0.5 * (first[0] * second[1] - first[1] * second[0]);
        let test = opposite_sides[own];
        opposite_sides.map(|trial| (test[0] * trial[0] + test[1] * trial[1]) / (4.0 * area))
    }

    fn share(&self, request: Request, unknown_of_row: &[usize]) -> Share {
        let mut row_of_unknown = vec![0; unknown_of_row.len()];
        for (row, &unknown) in unknown_of_row.iter().enumerate() {
            row_of_unknown[unknown] = row;
        }

        let mut share = Share::default();
        let mut entries = Vec::new();
        for row in Ownership::even(request.comm, unknown_of_row.len()).mine() {
            let unknown = unknown_of_row[row];
            let vertex = [unknown % self.side + 1, unknown / self.side];
            entries.clear();

            for cell in self.cells_around(vertex) {
                let factor = request.stage.factor(self.index(cell));
                for triangle in self.triangles(cell) {
                    let Some(own) = triangle.iter().position(|&corner| corner == vertex) else {
                        continue;
                    };
                    for (&corner, value) in triangle.iter().zip(self.stiffness(triangle, own)) {
                        if let Some(other) = self.unknown(corner) {
                            entries.push((row_of_unknown[other], factor * value));
                        }
                    }
                }
            }

            share.rows.push_unsorted_row(&mut entries);
            share.rhs.push(source(unknown));
        }
        share
    }
}

/// Each rank's vertices are scattered over the whole square.
pub fn shuffled(request: Request) -> Share {
    let side = request.size;
    let order = Random::new(streams::SHUFFLE).permutation(side * side);
    Mesh { side }.share(request, &order)
}

/// As after a partitioner: each rank has a strip of the square, in random order.
pub fn shuffled_in_strips(request: Request) -> Share {
    let side = request.size;
    let ownership = Ownership::even(request.comm, side * side);

    let mut random = Random::new(streams::SHUFFLE);
    let mut order = Vec::new();
    for rank in 0..request.comm.size() {
        let strip = ownership.range_of(rank);
        for offset in random.permutation(strip.len()) {
            order.push(strip.start + offset);
        }
    }
    Mesh { side }.share(request, &order)
}
