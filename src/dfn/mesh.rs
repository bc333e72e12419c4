//! Linear triangles on one patch, which ignore its traces.

use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::plan::ROUNDING_BIAS;
use super::space::{
    Flat, between, corners, distance, distance_to_segment, dot, edges, left_of, minus, times,
};
use crate::random::uniform_at;

/// Inner nodes keep this many element sizes away from the edge.
const MARGIN: f64 = 0.47;
/// Nodes on an edge are moved by up to this share of their spacing, so that no four lie on a circle and
/// rounding has no triangles to choose between.
const JITTER: f64 = 0.04;

pub struct Mesh {
    /// Those on the edge come first, in the order of the ring.
    pub nodes: Vec<Flat>,
    /// Anticlockwise.
    pub triangles: Vec<[u32; 3]>,
    /// For each node on the edge, the edge of the ring that leads on from it.
    pub ring_edges: Vec<usize>,
}

struct Node(Flat);

impl HasPosition for Node {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        // spade refuses coordinates that are tiny but not zero.
        spade::mitigate_underflow(self.0.into())
    }
}

/// The points of a triangular lattice that lie well inside the ring.
fn inner_nodes(ring: &[Flat], size: f64) -> Vec<Flat> {
    let ([low, high], spacing, mut nodes) = (
        corners(ring.iter().copied()),
        size * 0.75f64.sqrt(),
        Vec::new(),
    );
    for row in 0..((high[1] - low[1]) / spacing).ceil() as usize {
        let (y, shift) = (
            low[1] + (row as f64 + 0.9713) * spacing,
            0.3271 + 0.5 * (row % 2) as f64,
        );
        let near: Vec<[Flat; 2]> = edges(ring)
            .filter(|[a, b]| a[1].min(b[1]) < y + size && a[1].max(b[1]) > y - size)
            .collect();
        let mut crossings: Vec<f64> = near
            .iter()
            .filter(|[a, b]| (a[1] > y) != (b[1] > y))
            .map(|&[a, b]| between(a, b, (y - a[1]) / (b[1] - a[1]))[0])
            .collect();
        crossings.sort_by(f64::total_cmp);
        for ends in crossings.as_chunks::<2>().0 {
            let [first, end] = ends.map(|x| ((x - low[0]) / size - shift).ceil() as isize);
            let points = (first..end).map(|column| [low[0] + (column as f64 + shift) * size, y]);
            nodes.extend(points.filter(|&point| {
                near.iter()
                    .all(|&edge| distance_to_segment(point, edge) > MARGIN * size)
            }));
        }
    }
    nodes
}

impl Mesh {
    /// None if the ring touches itself so closely that its edges cannot be kept apart.
    pub fn new(ring: &[Flat], size: f64) -> Option<Self> {
        let (mut nodes, mut ring_edges) = (Vec::new(), Vec::new());
        for (edge, [a, b]) in edges(ring).enumerate() {
            let pieces = ((distance(a, b) / size + ROUNDING_BIAS) as usize).max(1);
            for piece in 0..pieces {
                let moved = if piece == 0 {
                    0.0
                } else {
                    JITTER * (2.0 * uniform_at(0, nodes.len()) - 1.0)
                };
                nodes.push(between(a, b, (piece as f64 + moved) / pieces as f64));
                ring_edges.push(edge);
            }
        }
        nodes.extend(inner_nodes(ring, size));

        let (on_edge, mut is_crossed) = (ring_edges.len(), false);
        let constraints = (0..on_edge)
            .map(|node| [node, (node + 1) % on_edge])
            .collect();
        let delaunay = ConstrainedDelaunayTriangulation::<Node>::try_bulk_load_cdt(
            nodes.iter().map(|&node| Node(node)).collect(),
            constraints,
            |_| is_crossed = true,
        )
        .ok()?;
        if is_crossed || delaunay.num_vertices() != nodes.len() {
            return None;
        }
        // The triangles inside are those that the left sides of the ring's edges reach without crossing it.
        let vertex = FixedVertexHandle::from_index;
        let mut open: Vec<_> = (0..on_edge)
            .filter_map(|node| {
                delaunay.get_edge_from_neighbors(vertex(node), vertex((node + 1) % on_edge))
            })
            .collect();
        let mut is_inside = vec![false; delaunay.num_all_faces()];
        while let Some(edge) = open.pop() {
            let face = edge.face().as_inner()?;
            if !std::mem::replace(&mut is_inside[face.index()], true) {
                open.extend(
                    face.adjacent_edges()
                        .into_iter()
                        .filter(|side| !side.is_constraint_edge())
                        .map(|side| side.rev()),
                );
            }
        }
        let triangles: Vec<[u32; 3]> = delaunay
            .inner_faces()
            .filter(|face| is_inside[face.index()])
            .map(|face| face.vertices().map(|node| node.index() as u32))
            .collect();
        (triangles.len() + on_edge + 2 == 2 * nodes.len()).then_some(Self {
            nodes,
            triangles,
            ring_edges,
        })
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Flat; 3] {
        triangle.map(|node| self.nodes[node as usize])
    }

    /// A triangle's area, and the gradient of the hat function of each corner.
    pub fn gradients(&self, triangle: [u32; 3]) -> (f64, [Flat; 3]) {
        let [a, b, c] = self.corners(triangle);
        let doubled = dot(left_of(minus(b, a)), minus(c, a));
        (
            doubled / 2.0,
            [minus(c, b), minus(a, c), minus(b, a)]
                .map(|opposite| times(left_of(opposite), 1.0 / doubled)),
        )
    }
}
