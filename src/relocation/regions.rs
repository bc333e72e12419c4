//! Cuts a distributed mesh into slabs, between the levels of a breadth-first search.

use crate::error::Result;
use crate::machine::{large_filled, large_list, large_vec, large_zeros};
use crate::petsc::{Comm, Ownership};
use crate::sparse::LocalRows;

/// A search gives up if the borders, each as large as its front, would hold this share of the nodes.
const WIDEST_BORDERS: f64 = 0.35;
/// Each level costs an exchange. The searches together get this many for each node along the side
/// of a square.
const LEVELS_PER_SIDE: f64 = 12.0;
/// Separate parts that hold less than this share of the nodes stay where they are.
const NEGLIGIBLE: f64 = 0.02;

/// A node of another rank.
#[derive(Clone, Copy)]
struct Home {
    rank: u32,
    node: u32,
}

struct Search<'a> {
    comm: Comm,
    rows: LocalRows<'a>,
    node_size: usize,
    /// For each ghost column.
    homes: Vec<Home>,
    is_sent: Vec<bool>,
    is_seen: Vec<bool>,
    /// The local nodes seen so far. Its tail is the front.
    order: Vec<u32>,
    /// For each of them, its place in the order of all ranks.
    places: Vec<usize>,
    /// Over all ranks.
    reached: usize,
    widest_front: usize,
    levels_left: usize,
}

/// How a search has ended.
enum End {
    /// With the last node that it has reached, on the rank that has it.
    Done {
        farthest: Option<u32>,
    },
    OutOfLevels,
    TooWide,
}

/// Collective. The new rank of each local node; none if the graph is no mesh.
pub fn destinations(
    comm: Comm,
    rows: LocalRows,
    ownership: &Ownership,
    node_size: usize,
) -> Result<Option<Vec<u32>>> {
    let mut search = comm.allocating(|| Search::new(comm, rows, ownership, node_size))?;
    let negligible = (NEGLIGIBLE * (ownership.total() / node_size) as f64) as usize;
    loop {
        let unseen = search.unseen();
        let counts = comm.gather_to_all(unseen.clone().count())?;
        if counts.iter().sum::<usize>() <= negligible {
            break;
        }
        let is_first = counts.iter().position(|&count| count > 0) == Some(comm.rank());
        let root = unseen.take(usize::from(is_first)).next();
        match search.append_part_of(root)? {
            End::Done { .. } => (),
            End::OutOfLevels => break,
            End::TooWide => return Ok(None),
        }
    }

    // Each rank gets as many nodes as it has put in.
    let slabs = Ownership::from_lengths(comm, search.order.len())?;
    let mut destinations =
        comm.allocating(|| large_filled(search.is_seen.len(), comm.rank() as u32))?;
    for (&node, &place) in search.order.iter().zip(&search.places) {
        destinations[node as usize] = slabs.owner(place) as u32;
    }
    Ok(Some(destinations))
}

impl<'a> Search<'a> {
    fn new(comm: Comm, rows: LocalRows<'a>, ownership: &Ownership, node_size: usize) -> Self {
        let mut homes = large_vec(rows.ghost_ids.len());
        for &id in rows.ghost_ids {
            let rank = ownership.owner(id as usize);
            homes.push(Home {
                rank: rank as u32,
                node: ((id as usize - ownership.range_of(rank).start) / node_size) as u32,
            });
        }
        // A boundary row leads nowhere, and stays where it is.
        let is_lone = |node: usize| rows.row_length(node * node_size) <= node_size;
        let all_nodes = (ownership.total() / node_size) as f64;
        Self {
            comm,
            rows,
            node_size,
            is_sent: large_zeros(homes.len()),
            homes,
            is_seen: large_list((0..rows.rows() / node_size).map(is_lone)),
            order: large_vec(rows.rows() / node_size),
            places: large_vec(rows.rows() / node_size),
            reached: 0,
            widest_front: (WIDEST_BORDERS * all_nodes) as usize / (comm.size() - 1),
            levels_left: (LEVELS_PER_SIDE * all_nodes.sqrt()) as usize,
        }
    }

    fn unseen(&self) -> impl Iterator<Item = u32> + Clone {
        let nodes = 0..self.is_seen.len() as u32;
        nodes.filter(|&node| !self.is_seen[node as usize])
    }

    /// Collective. Appends the part that holds one rank's `root`, starting far from it.
    fn append_part_of(&mut self, root: Option<u32>) -> Result<End> {
        let seen_before = self.order.len();
        let reached_before = self.reached;
        let farthest = match self.spread_from(root)? {
            End::Done { farthest } => farthest,
            other => return Ok(other),
        };

        for node in self.order.drain(seen_before..) {
            self.is_seen[node as usize] = false;
        }
        self.places.truncate(seen_before);
        self.reached = reached_before;
        self.is_sent.fill(false);
        self.spread_from(farthest)
    }

    /// Collective.
    fn spread_from(&mut self, root: Option<u32>) -> Result<End> {
        let own = self.comm.rank();
        let mut farthest = None;
        if let Some(node) = root {
            self.note(node);
        }
        while self.levels_left > 0 {
            self.levels_left -= 1;
            let front = self.places.len()..self.order.len();
            // Each message begins with the size of the sender's front.
            let mut outgoing = vec![vec![front.len() as u32]; self.comm.size()];
            for place in front.clone() {
                self.expand(place, &mut outgoing);
            }
            let incoming = self.comm.all_to_all(outgoing)?;

            let sizes = incoming.iter().map(|message| message[0] as usize);
            let before: usize = sizes.clone().take(own).sum();
            let total: usize = sizes.sum();
            if total == 0 {
                return Ok(End::Done { farthest });
            }
            if total > self.widest_front {
                return Ok(End::TooWide);
            }
            farthest = (before == 0 && !front.is_empty()).then(|| self.order[front.start]);
            let first = self.reached + before;
            self.places.extend(first..first + front.len());
            self.reached += total;

            for &node in incoming.iter().flat_map(|message| &message[1..]) {
                self.note(node);
            }
        }
        self.order.truncate(self.places.len());
        Ok(End::OutOfLevels)
    }

    #[inline]
    fn note(&mut self, node: u32) {
        if !self.is_seen[node as usize] {
            self.is_seen[node as usize] = true;
            self.order.push(node);
        }
    }

    /// Notes the neighbours of the node at a place of the order, or tells their ranks of them. Any
    /// partition is a valid one, so its first row may speak for it.
    #[inline]
    fn expand(&mut self, place: usize, outgoing: &mut [Vec<u32>]) {
        let size = self.node_size;
        let rows = self.rows;
        rows.owned.read_ahead(&self.order, place, size, false);
        if let Some(ghost) = rows.ghost {
            ghost.read_ahead(&self.order, place, size, false);
        }

        let row = self.order[place] as usize * size;
        for &column in rows.owned.row(row).0 {
            let column = column as u32;
            self.note(if size == 1 {
                column
            } else {
                column / size as u32
            });
        }
        for &ghost in rows.ghost_row(row).0 {
            if !std::mem::replace(&mut self.is_sent[ghost as usize], true) {
                let home = self.homes[ghost as usize];
                outgoing[home.rank as usize].push(home.node);
            }
        }
    }
}
