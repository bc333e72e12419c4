//! The order of work within one pass of several degrees, for one thread.
//!
//! A chunk can take step k once it and its neighbours have taken step k − 1. The result then
//! overwrites step k − 2, which nothing needs any more. A *border* chunk also needs values of
//! another rank or thread, which arrive once for each degree; a chunk at distance d from the border
//! runs up to d steps ahead of it (Lacey, Alappat et al., distributed level-blocked matrix powers).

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
    /// The steps that each chunk has been given so far.
    taken: Vec<usize>,
    /// The chunks that still have to take each step for the goals at hand.
    due: Vec<Vec<u32>>,
}

impl Planner<'_> {
    /// Makes it a goal that a chunk has taken this many steps.
    fn demand(&mut self, chunk: usize, steps: usize) {
        for step in self.taken[chunk]..steps {
            self.due[step].push(chunk as u32);
        }
        self.taken[chunk] = self.taken[chunk].max(steps);
    }

    /// Demands all that the due steps depend on. Later steps go first, as they add to earlier ones.
    fn demand_dependencies(&mut self) {
        for step in (1..self.due.len()).rev() {
            for index in 0..self.due[step].len() {
                let chunk = self.due[step][index] as usize;
                for &other in &self.graph.neighbours[chunk] {
                    if self.part.contains(&(other as usize)) {
                        self.demand(other as usize, step);
                    }
                }
            }
        }
    }

    /// Appends the tasks that reach the goals at hand.
    fn append_tasks(&mut self, tasks: &mut Vec<Task>) {
        self.demand_dependencies();

        for (step, due) in self.due.iter_mut().enumerate() {
            due.sort_unstable();
            for consecutive in due.chunk_by(|&chunk, &next| chunk + 1 == next) {
                let first = consecutive[0] as usize;
                let chunks = first..first + consecutive.len();
                tasks.push(Task { chunks, step });
            }
            due.clear();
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

        let mut stages = Vec::with_capacity(depth);
        for exchanges_done in 0..depth {
            let mut stage = Stage::default();

            // While the exchange is under way, each tile runs as far ahead as the border allows.
            for tile in &tiling.tiles {
                for &chunk in tile {
                    let allowed = distances[chunk].saturating_add(exchanges_done);
                    planner.demand(chunk, allowed.min(depth));
                }
                planner.append_tasks(&mut stage.interior);
            }

            // After it, the border takes one more step.
            for &chunk in &border {
                planner.demand(chunk, exchanges_done + 1);
            }
            planner.append_tasks(&mut stage.border);

            stages.push(stage);
        }
        Self { stages }
    }

    /// The degrees in one pass.
    pub fn depth(&self) -> usize {
        self.stages.len()
    }
}
