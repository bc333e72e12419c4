//! The order of work within one pass of several degrees, for one thread.
//!
//! A chunk can take step k once it and its neighbours have taken step k − 1. The result then overwrites
//! step k − 2, which nothing needs any more. A *border* chunk also needs values of another rank or
//! thread, which arrive once for each degree; a chunk at distance d from the border runs up to d steps
//! ahead of it (Lacey, Alappat et al., distributed level-blocked matrix powers).

use std::ops::Range;

use super::chunk_graph::ChunkGraph;
use super::tiling::Tiling;

/// One step on consecutive chunks. Steps count from 0 within the pass.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Task {
    pub chunks: Range<usize>,
    pub step: usize,
}

/// The work of one degree: what overlaps with its exchange, and what follows it.
#[derive(Default)]
pub(super) struct Stage {
    pub interior: Vec<Task>,
    pub border: Vec<Task>,
}

/// One stage for each degree of a pass. A shorter pass leaves out the tasks of the later steps.
pub(super) struct Schedule {
    pub stages: Vec<Stage>,
}

struct Planner<'a> {
    graph: &'a ChunkGraph,
    part: Range<usize>,
    /// Steps that each chunk has been given so far.
    taken: Vec<usize>,
    /// The chunks that still have to take each step for the goals at hand.
    due: Vec<Vec<u32>>,
}

impl Planner<'_> {
    fn demand(&mut self, chunk: usize, steps: usize) {
        (self.taken[chunk]..steps).for_each(|step| self.due[step].push(chunk as u32));
        self.taken[chunk] = self.taken[chunk].max(steps);
    }

    /// Appends the tasks that bring each chunk to its number of steps, and all that those depend on.
    fn reach(&mut self, goals: impl Iterator<Item = (usize, usize)>, tasks: &mut Vec<Task>) {
        goals.for_each(|(chunk, steps)| self.demand(chunk, steps));
        for step in (1..self.due.len()).rev() {
            for index in 0..self.due[step].len() {
                for &other in &self.graph.neighbours[self.due[step][index] as usize] {
                    if self.part.contains(&(other as usize)) {
                        self.demand(other as usize, step);
                    }
                }
            }
        }
        for (step, chunks) in self.due.iter_mut().enumerate() {
            chunks.sort_unstable();
            let stretches = chunks.chunk_by(|a, b| a + 1 == *b);
            tasks.extend(stretches.map(|stretch| Task {
                chunks: stretch[0] as usize..stretch[0] as usize + stretch.len(),
                step,
            }));
            chunks.clear();
        }
    }
}

impl Schedule {
    pub fn new(graph: &ChunkGraph, part: Range<usize>, tiling: &Tiling) -> Self {
        let is_on_border = |&chunk: &usize| graph.is_on_border(chunk, &part);
        let border: Vec<usize> = part.clone().filter(is_on_border).collect();
        let distances = graph.distances(part.clone(), &border);
        let depth = tiling.depth;
        let mut planner = Planner {
            graph,
            part,
            taken: vec![0; distances.len()],
            due: vec![Vec::new(); depth],
        };
        let mut stages: Vec<Stage> = (0..depth).map(|_| Stage::default()).collect();
        for (exchanged, stage) in stages.iter_mut().enumerate() {
            for tile in &tiling.tiles {
                let goals = tile
                    .iter()
                    .map(|&chunk| (chunk, distances[chunk].saturating_add(exchanged).min(depth)));
                planner.reach(goals, &mut stage.interior);
            }
            planner.reach(
                border.iter().map(|&chunk| (chunk, exchanged + 1)),
                &mut stage.border,
            );
        }
        Self { stages }
    }
}
