//! Numbers for the nodes like a mesher's: close in a loose sense, and without constant offsets.
//!
//! Space is cut into patches, and the nodes of each are shuffled, vertices and edges together.

use std::array;

use polynewton::petsc::Comm;
use polynewton::random::Random;

use super::elements::Space;
use super::mesh::Site;
use crate::problems::boxes::Region;
use crate::problems::streams;

/// The nodes along a side of a patch.
const PATCH_WIDTH: usize = 8;
/// For a site that is fixed or has no node.
const NO_NODE: u32 = u32::MAX;

pub struct Numbering {
    sites: Region,
    nodes: Vec<u32>,
    /// The sites of this rank's nodes, in their order. A rank has whole patches.
    pub mine: Vec<Site>,
}

/// They leave out the fixed face.
fn patches(sites: Region, space: Space) -> impl Iterator<Item = Region> {
    let sites_to_a_node = if space == Space::Linear { 2 } else { 1 };
    let width = PATCH_WIDTH * sites_to_a_node;
    let first = [0, 0, 1];
    let counts = array::from_fn(|axis| (sites.end[axis] - first[axis]).div_ceil(width));

    Region::up_to(counts).cells().map(move |patch| {
        let start: Site = array::from_fn(|axis| first[axis] + width * patch[axis]);
        let end = array::from_fn(|axis| (start[axis] + width).min(sites.end[axis]));
        Region { start, end }
    })
}

impl Numbering {
    pub fn new(comm: Comm, sites: Region, space: Space) -> Self {
        let nodes_in = |patch: Region| patch.cells().filter(move |&site| space.has_node_at(site));
        let total = patches(sites, space).flat_map(nodes_in).count();

        let mut random = Random::new(streams::SHUFFLE);
        let mut nodes = vec![NO_NODE; sites.count()];
        let mut mine = Vec::new();
        let mut next = 0;
        for patch in patches(sites, space) {
            let members: Vec<Site> = nodes_in(patch).collect();
            let owner = (next + members.len() / 2) * comm.size() / total;

            for member in random.permutation(members.len()) {
                let site = members[member];
                nodes[sites.index(site)] = next as u32;
                next += 1;
                if owner == comm.rank() {
                    mine.push(site);
                }
            }
        }
        Self { sites, nodes, mine }
    }

    pub fn node(&self, site: Site) -> Option<usize> {
        let node = self.nodes[self.sites.index(site)];
        (node != NO_NODE).then_some(node as usize)
    }
}
