//! Fractures that read and write the same vectors, shared among the threads.

use std::ops::Range;

use super::Fracture;
use crate::threads::{Team, shares};

/// One thread's fractures. Neighbours add to the same unknowns, so all threads but the first sum apart.
struct Part {
    fractures: Range<usize>,
    scratch: Vec<f64>,
    /// The index of the first of `sums`, which are zero between products.
    offset: usize,
    sums: Vec<f64>,
}

pub struct Group {
    pub fractures: Vec<Fracture>,
    parts: Vec<Part>,
}

impl Group {
    /// The shares are fixed, so that every product adds in the same order.
    pub fn new(fractures: Vec<Fracture>, threads: usize) -> Self {
        let owners = shares(
            &fractures.iter().map(Fracture::cycles).collect::<Vec<_>>(),
            threads,
        );
        let part = |thread: usize| {
            let range = owners.partition_point(|&owner| owner < thread)
                ..owners.partition_point(|&owner| owner <= thread);
            let own = &fractures[range.clone()];
            let span = own
                .iter()
                .filter(|_| thread > 0)
                .flat_map(Fracture::unknowns)
                .map(|unknown| unknown..unknown + 1)
                .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                .unwrap_or(0..0);
            let scratch = vec![0.0; own.iter().map(Fracture::scratch_length).max().unwrap_or(0)];
            Part {
                fractures: range,
                scratch,
                offset: span.start,
                sums: vec![0.0; span.len()],
            }
        };
        Self {
            parts: (0..threads).map(part).collect(),
            fractures,
        }
    }

    /// y += the fractures' part of S r
    pub fn multiply(&mut self, team: &Team, r: &[f64], y: &mut [f64]) {
        if self.fractures.is_empty() {
            return;
        }
        let outputs = std::iter::once(Some(&mut *y)).chain(std::iter::repeat_with(|| None));
        team.share(
            self.parts.iter_mut().zip(outputs),
            |(
                Part {
                    fractures,
                    scratch,
                    offset,
                    sums,
                },
                direct,
            )| {
                let output = direct.unwrap_or(sums);
                let own = &self.fractures[fractures.clone()];
                own.iter().enumerate().for_each(|(index, fracture)| {
                    fracture.multiply(r, output, *offset, scratch, own.get(index + 1))
                });
            },
        );
        for Part { offset, sums, .. } in &mut self.parts[1..] {
            let length = sums.len().div_ceil(team.size()).max(1);
            team.share(
                sums.chunks_mut(length).zip(y[*offset..].chunks_mut(length)),
                |(sums, y)| {
                    y.iter_mut()
                        .zip(sums)
                        .for_each(|(y, sum)| *y += std::mem::take(sum))
                },
            );
        }
    }
}
