//! Linear triangles on one patch: the triangulation of given nodes, and nodes that ignore the traces.

use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::ring::edges;
use super::sizing::piece_count;
use super::space::{
    BoundingBox, Flat, between, distance, distance_to_segment, dot, left_of, minus, times,
};
use crate::random::uniform_at;

/// Inner nodes keep this many element sizes away from the edge.
const MARGIN: f64 = 0.47;
/// Nodes on an edge are moved by up to this share of their spacing, so that no four lie on a circle
/// and rounding has no triangles to choose between.
const JITTER: f64 = 0.04;
/// Where the lattice of inner nodes begins, in rows and in columns. These are no simple fractions,
/// so that it lines up with no edge or trace of a regular shape.
const FIRST_ROW: f64 = 0.9713;
const FIRST_COLUMN: f64 = 0.3271;

/// The share of its spacing by which a node is moved.
pub(super) fn jitter(node: usize) -> f64 {
    JITTER * (2.0 * uniform_at(0, node) - 1.0)
}

pub struct Mesh {
    /// Those on the edge come first, in the order of the ring.
    pub nodes: Vec<Flat>,
    /// Anticlockwise.
    pub triangles: Vec<[u32; 3]>,
    /// For each node on the edge, the edge of the ring that leads on from it.
    pub ring_edges: Vec<usize>,
}

impl Mesh {
    /// None if the ring touches itself so closely that its edges cannot be kept apart.
    pub fn new(ring: &[Flat], size: f64) -> Option<Self> {
        let mut mesh = Self {
            nodes: Vec::new(),
            triangles: Vec::new(),
            ring_edges: Vec::new(),
        };
        mesh.add_edge_nodes(ring, size);
        mesh.add_inner_nodes(ring, size);

        Self::of_nodes(mesh.nodes, mesh.ring_edges, [].into_iter())
    }

    /// That of a bore.
    pub(crate) fn of_one_node() -> Self {
        Self {
            nodes: vec![[0.0; 2]],
            triangles: Vec::new(),
            ring_edges: Vec::new(),
        }
    }

    /// Keeps each of the `inner_sides` that crosses no earlier one. None if the outer sides cross, or
    /// a node lies outside them or on another.
    pub(super) fn of_nodes(
        nodes: Vec<Flat>,
        ring_edges: Vec<usize>,
        inner_sides: impl Iterator<Item = [u32; 2]>,
    ) -> Option<Self> {
        let mut mesh = Self {
            nodes,
            triangles: Vec::new(),
            ring_edges,
        };
        let mut delaunay = mesh.triangulate()?;
        for side in inner_sides.filter(|[from, to]| from != to) {
            let [from, to] = side.map(|node| FixedVertexHandle::from_index(node as usize));
            delaunay.try_add_constraint(from, to);
        }
        mesh.triangles = mesh.triangles_inside(&delaunay)?;

        // Euler's formula, for a region without holes.
        let is_disc = mesh.triangles.len() + mesh.ring_edges.len() + 2 == 2 * mesh.nodes.len();
        is_disc.then_some(mesh)
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Flat; 3] {
        triangle.map(|node| self.nodes[node as usize])
    }

    /// A triangle's area, and the gradient of the hat function of each corner.
    pub fn gradients(&self, triangle: [u32; 3]) -> (f64, [Flat; 3]) {
        let [a, b, c] = self.corners(triangle);
        let doubled_area = dot(left_of(minus(b, a)), minus(c, a));
        let opposite_sides = [minus(c, b), minus(a, c), minus(b, a)];
        let gradients = opposite_sides.map(|side| times(left_of(side), 1.0 / doubled_area));
        (doubled_area / 2.0, gradients)
    }

    /// The two nodes of each side on the mesh's edge, in the order of `ring_edges`.
    pub(super) fn outer_sides(&self) -> impl Iterator<Item = [usize; 2]> {
        let count = self.ring_edges.len();
        (0..count).map(move |node| [node, (node + 1) % count])
    }

    fn add_edge_nodes(&mut self, ring: &[Flat], size: f64) {
        for (edge, [a, b]) in edges(ring).enumerate() {
            let pieces = piece_count(distance(a, b), size);
            for piece in 0..pieces {
                let mut position = piece as f64;
                if piece > 0 {
                    position += jitter(self.nodes.len());
                }
                self.nodes.push(between(a, b, position / pieces as f64));
                self.ring_edges.push(edge);
            }
        }
    }

    /// Adds the points of a triangular lattice that lie well inside the ring.
    fn add_inner_nodes(&mut self, ring: &[Flat], size: f64) {
        let BoundingBox { low, high } = BoundingBox::around(ring.iter().copied());
        let row_spacing = size * 0.75f64.sqrt();
        let rows = ((high[1] - low[1]) / row_spacing).ceil() as usize;

        for row in 0..rows {
            let y = low[1] + (row as f64 + FIRST_ROW) * row_spacing;
            let shift = FIRST_COLUMN + 0.5 * (row % 2) as f64;
            let column_after = |x: f64| ((x - low[0]) / size - shift).ceil() as isize;

            let near_edges: Vec<[Flat; 2]> = edges(ring)
                .filter(|[a, b]| a[1].min(b[1]) < y + size && a[1].max(b[1]) > y - size)
                .collect();
            let is_clear = |point: Flat| {
                let mut near_edges = near_edges.iter();
                near_edges.all(|&edge| distance_to_segment(point, edge) > MARGIN * size)
            };

            let crossings = crossings_at(y, &near_edges);
            let (inside, _) = crossings.as_chunks();
            for &[entry, exit] in inside {
                for column in column_after(entry)..column_after(exit) {
                    let point = [low[0] + (column as f64 + shift) * size, y];
                    if is_clear(point) {
                        self.nodes.push(point);
                    }
                }
            }
        }
    }

    /// Triangulates the convex hull, keeping the outer sides. None if they cross or nodes coincide.
    fn triangulate(&self) -> Option<Delaunay> {
        let nodes = self.nodes.iter().map(|&node| Node::new(node)).collect();
        let constraints = self.outer_sides().collect();
        let mut is_crossed = false;
        let on_conflict = |_| is_crossed = true;
        let delaunay = Delaunay::try_bulk_load_cdt(nodes, constraints, on_conflict).ok()?;

        if is_crossed || delaunay.num_vertices() != self.nodes.len() {
            return None;
        }
        Some(delaunay)
    }

    /// Those that can be reached from the left of the outer sides without crossing one.
    fn triangles_inside(&self, delaunay: &Delaunay) -> Option<Vec<[u32; 3]>> {
        let vertex = FixedVertexHandle::from_index;
        let mut to_visit: Vec<_> = self
            .outer_sides()
            .filter_map(|[from, to]| delaunay.get_edge_from_neighbors(vertex(from), vertex(to)))
            .collect();

        let outer = self.ring_edges.len();
        let is_outer = |from: usize, to: usize| from < outer && to == (from + 1) % outer;
        let mut is_inside = vec![false; delaunay.num_all_faces()];
        while let Some(edge) = to_visit.pop() {
            let face = edge.face().as_inner()?;
            if is_inside[face.index()] {
                continue;
            }
            is_inside[face.index()] = true;
            for side in face.adjacent_edges() {
                if !is_outer(side.from().index(), side.to().index()) {
                    to_visit.push(side.rev());
                }
            }
        }

        let triangles = delaunay
            .inner_faces()
            .filter(|face| is_inside[face.index()])
            .map(|face| face.vertices().map(|node| node.index() as u32));
        Some(triangles.collect())
    }
}

/// The x at which each of `edges` crosses the level `y`, in ascending order.
fn crossings_at(y: f64, edges: &[[Flat; 2]]) -> Vec<f64> {
    let mut crossings = Vec::new();
    for &[a, b] in edges {
        if (a[1] > y) != (b[1] > y) {
            let [x, _] = between(a, b, (y - a[1]) / (b[1] - a[1]));
            crossings.push(x);
        }
    }
    crossings.sort_by(f64::total_cmp);
    crossings
}

type Delaunay = ConstrainedDelaunayTriangulation<Node>;

struct Node(Point2<f64>);

impl Node {
    fn new(point: Flat) -> Self {
        // spade refuses coordinates that are tiny but not zero.
        Self(spade::mitigate_underflow(point.into()))
    }
}

impl HasPosition for Node {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.0
    }
}
