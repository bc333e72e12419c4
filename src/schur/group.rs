//! Fractures that read and write the same vectors, shared among the threads.

use std::ops::Range;

use super::fracture::Fracture;
use crate::threads::{Team, shares};

/// One thread's fractures. Neighbours add to the same unknowns, so all threads but the first sum apart.
struct Part {
    fractures: Range<usize>,
    scratch: Vec<f64>,
    /// The index of the first of `sums`, which are zero between products.
    offset: usize,
    sums: Vec<f64>,
}

/// The smallest range that holds all the unknowns of the fractures.
fn span_of_unknowns(fractures: &[Fracture]) -> Range<usize> {
    let unknowns = || fractures.iter().flat_map(Fracture::unknowns);
    match (unknowns().min(), unknowns().max()) {
        (Some(first), Some(last)) => first..last + 1,
        _ => 0..0,
    }
}

impl Part {
    /// `owners` gives the thread of each fracture, and ascends.
    fn new(all: &[Fracture], owners: &[usize], thread: usize) -> Self {
        let start = owners.partition_point(|&owner| owner < thread);
        let end = owners.partition_point(|&owner| owner <= thread);
        let own = &all[start..end];

        let scratch_length = own.iter().map(Fracture::scratch_length).max().unwrap_or(0);
        let span = if thread == 0 {
            0..0
        } else {
            span_of_unknowns(own)
        };

        Self {
            fractures: start..end,
            scratch: vec![0.0; scratch_length],
            offset: span.start,
            sums: vec![0.0; span.len()],
        }
    }

    /// Adds this thread's part of S r to `y`, or else to its own sums.
    fn multiply(&mut self, all: &[Fracture], r: &[f64], y: Option<&mut [f64]>) {
        let output = y.unwrap_or(&mut self.sums);
        let own = &all[self.fractures.clone()];

        for (index, fracture) in own.iter().enumerate() {
            if let Some(later) = own.get(index + 2) {
                later.prefetch_stretches();
            }
            let next = own.get(index + 1);
            fracture.multiply(r, output, self.offset, &mut self.scratch, next);
        }
    }

    /// Adds the sums to `y`, and leaves them zero.
    fn move_sums_to(&mut self, y: &mut [f64], team: &Team) {
        let length = self.sums.len().div_ceil(team.size()).max(1);
        let of_sums = self.sums.chunks_mut(length);
        let of_y = y[self.offset..].chunks_mut(length);

        team.share(of_sums.zip(of_y), |(sums, y)| {
            for (y, sum) in y.iter_mut().zip(sums) {
                *y += std::mem::take(sum);
            }
        });
    }
}

pub struct Group {
    pub fractures: Vec<Fracture>,
    parts: Vec<Part>,
}

impl Group {
    /// The shares are fixed, so that every product adds in the same order.
    pub fn new(fractures: Vec<Fracture>, threads: usize) -> Self {
        let costs: Vec<f64> = fractures.iter().map(Fracture::cycles).collect();
        let owners = shares(&costs, threads);
        let parts = (0..threads)
            .map(|thread| Part::new(&fractures, &owners, thread))
            .collect();

        Self { fractures, parts }
    }

    /// y += the fractures' part of S r
    pub fn multiply(&mut self, team: &Team, r: &[f64], y: &mut [f64]) {
        if self.fractures.is_empty() {
            return;
        }

        // Only the first thread is given y.
        let outputs = std::iter::once(Some(&mut *y)).chain(std::iter::repeat_with(|| None));
        team.share(self.parts.iter_mut().zip(outputs), |(part, output)| {
            part.multiply(&self.fractures, r, output)
        });

        for part in &mut self.parts[1..] {
            part.move_sums_to(y, team);
        }
    }
}
