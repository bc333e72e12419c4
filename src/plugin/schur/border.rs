//! The fractures that use trace unknowns of other ranks.

use super::neighbourhood::Neighbourhood;
use crate::schur::{Fracture, Group};

/// Its fractures work on short vectors of their own: the ghosts, and then the owned unknowns that they use.
pub(super) struct Border {
    pub group: Group,
    /// The local indices of those owned unknowns, ascending.
    owned: Vec<usize>,
    pub input: Vec<f64>,
    /// Zero between operations.
    pub output: Vec<f64>,
}

impl Border {
    pub fn new(mut fractures: Vec<Fracture>, unknowns: &Neighbourhood, threads: usize) -> Self {
        let first_ghost = unknowns.owned.len();
        let ghosts = unknowns.ghosts.len();

        let mut owned: Vec<usize> = fractures
            .iter()
            .flat_map(Fracture::unknowns)
            .map(|unknown| unknowns.local(unknown))
            .filter(|&local| local < first_ghost)
            .collect();
        owned.sort_unstable();
        owned.dedup();

        let index_in_border = |unknown: usize| {
            let local = unknowns.local(unknown);
            if local >= first_ghost {
                local - first_ghost
            } else {
                ghosts + owned.partition_point(|&other| other < local)
            }
        };
        for fracture in &mut fractures {
            fracture.renumber(index_in_border);
        }

        let length = ghosts + owned.len();
        Self {
            group: Group::new(fractures, threads),
            owned,
            input: vec![0.0; length],
            output: vec![0.0; length],
        }
    }

    /// Fills the input from a vector's ghost values and all its owned ones.
    pub fn load(&mut self, ghosts: &[f64], owned: &[f64]) {
        let (of_ghosts, of_owned) = self.input.split_at_mut(ghosts.len());
        of_ghosts.copy_from_slice(ghosts);
        for (value, &index) in of_owned.iter_mut().zip(&self.owned) {
            *value = owned[index];
        }
    }

    fn ghost_count(&self) -> usize {
        self.output.len() - self.owned.len()
    }

    /// The part of the output that belongs to other ranks.
    pub fn ghost_output(&self) -> &[f64] {
        &self.output[..self.ghost_count()]
    }

    /// Adds the owned part of the output to `y`, and clears the whole.
    pub fn unload(&mut self, y: &mut [f64]) {
        let of_owned = &self.output[self.ghost_count()..];
        for (&index, value) in self.owned.iter().zip(of_owned) {
            y[index] += value;
        }
        self.output.fill(0.0);
    }
}
