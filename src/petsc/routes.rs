//! Carries the data of a rank's nodes to new owners, and back.

use std::ops::Range;

use super::comm::Messages;
use super::{Comm, HeldComm, Plain};
use crate::error::Result;
use crate::machine::{append_to, large_vec};

/// Nodes arrive in the order of their old ranks, and from each in the order in which they left.
pub(crate) struct Routes {
    // First, so that it waits before the communicator is freed.
    messages: Messages,
    comm: HeldComm,
    /// The local nodes that go to each rank, this one too.
    departures: Vec<Vec<u32>>,
    /// The new local nodes that come from each rank.
    arrivals: Vec<Range<usize>>,
    /// The values of a vector that travel from or to each rank.
    parcels: Vec<Vec<f64>>,
}

fn scaled(nodes: &Range<usize>, width: usize) -> Range<usize> {
    nodes.start * width..nodes.end * width
}

fn gather(nodes: &[u32], width: usize, from: &[f64], to: &mut [f64]) {
    if width == 1 {
        for (value, &node) in to.iter_mut().zip(nodes) {
            *value = from[node as usize];
        }
        return;
    }
    for (values, &node) in to.chunks_exact_mut(width).zip(nodes) {
        values.copy_from_slice(&from[node as usize * width..][..width]);
    }
}

fn scatter(nodes: &[u32], width: usize, from: &[f64], to: &mut [f64]) {
    if width == 1 {
        for (&value, &node) in from.iter().zip(nodes) {
            to[node as usize] = value;
        }
        return;
    }
    for (values, &node) in from.chunks_exact(width).zip(nodes) {
        to[node as usize * width..][..width].copy_from_slice(values);
    }
}

impl Routes {
    /// Collective. `destinations` has the new rank of each local node.
    pub fn new(comm: Comm, destinations: &[u32]) -> Result<Self> {
        let mut departures = vec![Vec::new(); comm.size()];
        comm.allocating(|| {
            for (node, &rank) in destinations.iter().enumerate() {
                append_to(&mut departures[rank as usize], &[node as u32]);
            }
        })?;

        let counts = departures.iter().map(|nodes| vec![nodes.len()]).collect();
        let mut arrivals = Vec::new();
        let mut end = 0;
        for count in comm.all_to_all(counts)?.concat() {
            arrivals.push(end..end + count);
            end += count;
        }
        Ok(Self {
            messages: Messages::new(comm.raw)?,
            comm: HeldComm::new(comm)?,
            departures,
            arrivals,
            parcels: vec![Vec::new(); comm.size()],
        })
    }

    pub fn run_on(&self, comm: Comm) -> bool {
        self.comm.raw == comm.raw
    }

    pub fn comm(&self) -> Comm {
        *self.comm
    }

    pub fn arrivals(&self) -> &[Range<usize>] {
        &self.arrivals
    }

    /// Collective. Has the parcels hold `width` values to a node, so that carrying those needs no memory.
    pub fn prepare_for(&mut self, width: usize) -> Result<()> {
        let own = self.comm.rank();
        self.parcels.clear();
        let lengths = self
            .departures
            .iter()
            .enumerate()
            .map(|(rank, nodes)| if rank == own { 0 } else { nodes.len() * width });
        self.parcels = self.comm.allocating(|| lengths.map(large_vec).collect())?;
        Ok(())
    }

    /// Collective. From the old owners to the new, with `width` values to a node.
    pub fn forth(&mut self, width: usize, old: &[f64], new: &mut [f64]) -> Result<()> {
        let own = self.comm.rank();
        for (rank, parcel) in self.parcels.iter_mut().enumerate() {
            let nodes = &self.departures[rank];
            if rank == own {
                gather(
                    nodes,
                    width,
                    old,
                    &mut new[scaled(&self.arrivals[own], width)],
                );
            } else {
                parcel.resize(nodes.len() * width, 0.0);
                gather(nodes, width, old, parcel);
            }
        }
        let places = self.arrivals.iter().map(|nodes| scaled(nodes, width));
        deliver(&mut self.messages, own, &self.parcels, places, new)
    }

    /// Collective. The inverse of [`Self::forth`].
    pub fn back(&mut self, width: usize, new: &[f64], old: &mut [f64]) -> Result<()> {
        let own = self.comm.rank();
        let mut post = || -> Result<()> {
            for (rank, parcel) in self.parcels.iter_mut().enumerate() {
                if rank == own {
                    continue;
                }
                parcel.resize(self.departures[rank].len() * width, 0.0);
                // SAFETY: nothing touches either buffer before the wait below.
                unsafe {
                    self.messages.receive(parcel, rank)?;
                    self.messages
                        .send(&new[scaled(&self.arrivals[rank], width)], rank)?;
                }
            }
            Ok(())
        };
        post().and(self.messages.wait())?;

        for (rank, nodes) in self.departures.iter().enumerate() {
            let values = if rank == own {
                &new[scaled(&self.arrivals[own], width)]
            } else {
                &self.parcels[rank]
            };
            scatter(nodes, width, values, old);
        }
        Ok(())
    }

    /// Collective. Carries a list for each node, which `append` writes for a place among some nodes.
    /// Those from each rank fill one of the `places` of the result.
    pub fn carry_lists<T: Plain>(
        &mut self,
        places: &[Range<usize>],
        length_of: impl Fn(usize) -> usize,
        append: impl Fn(&[u32], usize, &mut Vec<T>),
    ) -> Result<Vec<T>> {
        let own = self.comm.rank();
        let total = places.last().map_or(0, |place| place.end);
        let parcel_for = |(rank, nodes): (usize, &Vec<u32>)| {
            let lengths = nodes
                .iter()
                .filter(|_| rank != own)
                .map(|&node| length_of(node as usize));
            large_vec(lengths.sum())
        };
        let parcels = self.departures.iter().enumerate().map(parcel_for);
        let (mut arrived, mut parcels): (Vec<T>, Vec<Vec<T>>) = self
            .comm
            .allocating(|| (large_vec(total), parcels.collect()))?;
        arrived.resize(places[own].start, T::default());

        for (rank, nodes) in self.departures.iter().enumerate() {
            let list = if rank == own {
                &mut arrived
            } else {
                &mut parcels[rank]
            };
            for place in 0..nodes.len() {
                append(nodes, place, list);
            }
        }
        arrived.resize(total, T::default());
        let places = places.iter().cloned();
        deliver(&mut self.messages, own, &parcels, places, &mut arrived)?;
        Ok(arrived)
    }
}

/// Sends each other rank its parcel, and receives its one in a place of `arrived`.
fn deliver<T: Plain>(
    messages: &mut Messages,
    own: usize,
    parcels: &[Vec<T>],
    places: impl Iterator<Item = Range<usize>>,
    arrived: &mut [T],
) -> Result<()> {
    let post = || -> Result<()> {
        for (rank, place) in places.enumerate().filter(|&(rank, _)| rank != own) {
            // SAFETY: the places are apart, and nothing touches a buffer before the wait below.
            unsafe {
                messages.receive(&mut arrived[place], rank)?;
                messages.send(&parcels[rank], rank)?;
            }
        }
        Ok(())
    };
    post().and(messages.wait())
}
