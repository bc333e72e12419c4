//! Union-find, for the connected parts of a graph.

use crate::machine::{large_copy, large_list};

pub struct DisjointSets {
    /// A root is its own parent.
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parents: large_list(0..count as u32),
        }
    }

    pub(crate) fn copied(&self) -> Self {
        Self {
            parents: large_copy(&self.parents),
        }
    }

    /// The smallest member of the set that holds `member`.
    #[inline]
    pub fn root(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            // Halving the path keeps later searches short.
            let grandparent = self.parents[self.parents[member] as usize];
            self.parents[member] = grandparent;
            member = grandparent as usize;
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let root_of_a = self.root(a);
        let root_of_b = self.root(b);
        self.parents[root_of_a.max(root_of_b)] = root_of_a.min(root_of_b) as u32;
    }
}
