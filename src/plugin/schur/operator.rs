//! The distributed operator: this rank's fractures, its rows of Gᵘ, and the two exchanges around them.

use std::ops::Range;

use super::border::Border;
use super::fracture_rows::FractureRows;
use super::inputs::{Inputs, Rows};
use super::neighbourhood::Neighbourhood;
use super::partition::Partition;
use crate::error::Result;
use crate::kernel::Halo;
use crate::schur::{Form, Fracture, Group, ShortRows, Symbolic};
use crate::threads::Team;

/// The rows of Gᵘ that a thread takes at a time. They must be whole groups.
const ROWS_AT_ONCE: usize = 1024 * ShortRows::HEIGHT;

/// What depends only on the patterns.
pub(super) struct Structure {
    pub fingerprint: u64,
    partition: Partition,
    /// For each fracture of the partition, once it has been factored.
    symbolics: Vec<Option<Symbolic>>,
}

impl Structure {
    /// Collective.
    pub fn new(inputs: &Inputs, fingerprint: u64, form: Form) -> Result<Self> {
        let partition = Partition::new(inputs, form)?;
        let symbolics = partition.fractures.iter().map(|_| None).collect();
        Ok(Self {
            fingerprint,
            partition,
            symbolics,
        })
    }

    /// Collective. The fractures of the partition, which take over the symbolic factors.
    fn factor(
        &mut self,
        inputs: &Inputs,
        team: &Team,
        alpha: f64,
        form: Form,
    ) -> Result<Vec<Fracture>> {
        let rows = FractureRows::fetch(inputs, &self.partition)?;
        let fractures = &self.partition.fractures;

        let mut outcomes: Vec<Option<Result<Fracture>>> = fractures.iter().map(|_| None).collect();
        let jobs = fractures.iter().zip(&mut self.symbolics).zip(&mut outcomes);
        team.share(jobs, |((heads, symbolic), outcome)| {
            let blocks = rows.blocks(heads);
            *outcome = Some(Fracture::new(&blocks, alpha, form, symbolic.take()));
        });
        drop(rows);

        let all_or_first_error = outcomes.into_iter().flatten().collect();
        inputs.comm.agree(all_or_first_error)
    }
}

/// An entry of Gᵘ in a column of another rank.
struct GhostEntry {
    row: usize,
    column: usize,
    value: f64,
}

/// This rank's rows of Gᵘ: the owned columns, counted locally, and the entries in the others, counted globally.
fn split_gu(rows: Rows, owned: &Range<usize>) -> (ShortRows, Vec<GhostEntry>) {
    let mut ghost_entries = Vec::new();
    let square = ShortRows::from_rows(rows.count(), rows.stored(), |row, entries| {
        rows.visit_row(row, |column, value| {
            if owned.contains(&column) {
                entries.push((column - owned.start, value));
            } else {
                ghost_entries.push(GhostEntry { row, column, value });
            }
        });
    });
    (square, ghost_entries)
}

/// The fractures that use only owned unknowns, and the others.
struct Separated {
    interior: Vec<Fracture>,
    border: Vec<Fracture>,
    /// Where each of them was before, the interior ones first.
    order: Vec<usize>,
}

impl Separated {
    fn new(fractures: Vec<Fracture>, owned: &Range<usize>) -> Self {
        let mut interior = Vec::new();
        let mut border = Vec::new();
        let mut order = Vec::new();
        let mut order_of_border = Vec::new();

        for (index, fracture) in fractures.into_iter().enumerate() {
            if fracture.unknowns().all(|unknown| owned.contains(&unknown)) {
                interior.push(fracture);
                order.push(index);
            } else {
                border.push(fracture);
                order_of_border.push(index);
            }
        }

        order.extend(order_of_border);
        Self {
            interior,
            border,
            order,
        }
    }
}

/// (q, fʰ) on each head of one fracture.
type Sources = Vec<[f64; 2]>;

/// The solution on this rank's rows of A.
pub(super) struct Recovered {
    pub h: Vec<f64>,
    pub p: Vec<f64>,
}

pub(super) struct Operator {
    structure: Structure,
    /// The fractures of the partition, the interior ones first.
    order: Vec<usize>,
    interior: Group,
    border: Border,
    unknowns: Neighbourhood,
    heads: Neighbourhood,
    gu: ShortRows,
    /// The rest of Gᵘ. Its columns count the ghosts.
    gu_ghost: Vec<GhostEntry>,
    diagonal: Option<Vec<f64>>,
    team: Team,
    /// Of one product, on this rank.
    pub flops: f64,
}

impl Operator {
    /// Collective.
    pub fn new(
        inputs: &Inputs,
        mut structure: Structure,
        alpha: f64,
        form: Form,
        threads: usize,
    ) -> Result<Self> {
        let comm = inputs.comm;
        let owned = inputs.unknowns.mine();
        let team = comm.agree(Team::new(threads))?;

        let fractures = structure.factor(inputs, &team, alpha, form)?;
        let (gu, mut gu_ghost) = split_gu(inputs.rows().gu, &owned);

        let fracture_flops: f64 = fractures.iter().map(Fracture::flops).sum();
        let flops = fracture_flops + 2.0 * inputs.rows().gu.stored() as f64;

        let used_by_fractures = fractures.iter().flat_map(Fracture::unknowns);
        let used_by_gu = gu_ghost.iter().map(|entry| entry.column);
        let used_unknowns = used_by_fractures.chain(used_by_gu);
        let unknowns = Neighbourhood::new(comm, &inputs.unknowns, used_unknowns)?;
        for entry in &mut gu_ghost {
            entry.column = unknowns.local(entry.column) - owned.len();
        }

        let Separated {
            mut interior,
            border,
            order,
        } = Separated::new(fractures, &owned);
        team.share(interior.iter_mut(), |fracture| {
            fracture.renumber(|unknown| unknown - owned.start);
        });
        let interior = Group::new(interior, team.size());
        let border = Border::new(border, &unknowns, team.size());

        let used_heads = structure.partition.fractures.iter().flatten().copied();
        let heads = Neighbourhood::new(comm, &inputs.heads, used_heads)?;

        Ok(Self {
            structure,
            order,
            interior,
            border,
            unknowns,
            heads,
            gu,
            gu_ghost,
            diagonal: None,
            team,
            flops,
        })
    }

    /// Keeps what an operator with the same patterns can use again.
    pub fn into_structure(mut self) -> Structure {
        let interior = self.interior.fractures.into_iter();
        let fractures = interior.chain(self.border.group.fractures);
        for (&index, fracture) in self.order.iter().zip(fractures) {
            self.structure.symbolics[index] = Some(fracture.into_symbolic());
        }
        self.structure
    }

    /// The interior ones first.
    pub fn fractures(&self) -> impl Iterator<Item = &Fracture> {
        let interior = self.interior.fractures.iter();
        interior.chain(&self.border.group.fractures)
    }

    /// The global heads of each fracture, in the order of `fractures`.
    fn heads_of_fractures(&self) -> impl Iterator<Item = &[usize]> {
        let heads = &self.structure.partition.fractures;
        self.order.iter().map(|&index| &heads[index][..])
    }

    /// Collective. y = S r
    pub fn multiply(&mut self, r: &[f64], y: &mut [f64]) -> Result<()> {
        // The owned columns of Gᵘ, while the ghosts arrive.
        self.unknowns.exchange.begin_from(r)?;
        let gu = &self.gu;
        let chunks = y.chunks_mut(ROWS_AT_ONCE).enumerate();
        self.team.share(chunks, |(index, y)| {
            gu.multiply(index * ROWS_AT_ONCE, r, y);
        });
        let ghosts = self.unknowns.exchange.finish()?;

        // All that needs the ghosts.
        let border = &mut self.border;
        border.load(ghosts, r);
        border
            .group
            .multiply(&self.team, &border.input, &mut border.output);
        for entry in &self.gu_ghost {
            y[entry.row] += entry.value * border.input[entry.column];
        }

        // The interior, while the border's output goes to its owners.
        self.begin_adding_border(y)?;
        self.interior.multiply(&self.team, r, y);
        self.finish_adding_border(y)
    }

    /// Collective. Adds the border's output to `y`, and starts to send the rest of it to the other ranks.
    fn begin_adding_border(&mut self, y: &mut [f64]) -> Result<()> {
        let for_others = self.border.ghost_output();
        self.unknowns.exchange.begin_return(for_others)?;
        self.border.unload(y);
        Ok(())
    }

    /// Collective. Adds what the other ranks' borders have sent to `y`.
    fn finish_adding_border(&mut self, y: &mut [f64]) -> Result<()> {
        self.unknowns.exchange.finish_return(y, |a, b| a + b)
    }

    /// Collective. It is computed once.
    pub fn diagonal(&mut self) -> Result<&[f64]> {
        let diagonal = match self.diagonal.take() {
            Some(diagonal) => diagonal,
            None => self.compute_diagonal()?,
        };
        Ok(self.diagonal.insert(diagonal))
    }

    fn compute_diagonal(&mut self) -> Result<Vec<f64>> {
        let mut diagonal = self.gu.diagonal();

        add_diagonal(&self.border.group, &self.team, &mut self.border.output);
        self.begin_adding_border(&mut diagonal)?;
        add_diagonal(&self.interior, &self.team, &mut diagonal);
        self.finish_adding_border(&mut diagonal)?;

        Ok(diagonal)
    }

    /// Collective. Those of each fracture, in the order of `fractures`.
    fn sources(&mut self, q: &[f64], fh: &[f64]) -> Result<Vec<Sources>> {
        let q = self.heads.gather(q)?;
        let fh = self.heads.gather(fh)?;

        let on_head = |&head: &usize| {
            let local = self.heads.local(head);
            [q[local], fh[local]]
        };
        let on_fracture = |heads: &[usize]| heads.iter().map(on_head).collect();
        Ok(self.heads_of_fractures().map(on_fracture).collect())
    }

    /// Collective. The right-hand side without fᵘ.
    pub fn rhs(&mut self, q: &[f64], fh: &[f64]) -> Result<Vec<f64>> {
        let sources = self.sources(q, fh)?;
        let (of_interior, of_border) = sources.split_at(self.interior.fractures.len());
        let mut negative = vec![0.0; self.unknowns.owned.len()];

        subtract_rhs(&self.border.group, of_border, &mut self.border.output);
        self.begin_adding_border(&mut negative)?;
        subtract_rhs(&self.interior, of_interior, &mut negative);
        self.finish_adding_border(&mut negative)?;

        Ok(negative.iter().map(|value| -value).collect())
    }

    /// Collective.
    pub fn recover(&mut self, q: &[f64], fh: &[f64], u: &[f64]) -> Result<Recovered> {
        let sources = self.sources(q, fh)?;
        self.unknowns.exchange.begin_from(u)?;
        let ghosts = self.unknowns.exchange.finish()?;
        self.border.load(ghosts, u);

        let fractures: Vec<&Fracture> = self.fractures().collect();
        let first_of_border = self.interior.fractures.len();
        let border_u = &self.border.input;
        let solutions = self.team.map(fractures.len(), |index| {
            let u = if index < first_of_border { u } else { border_u };
            fractures[index].recover(&sources[index], u)
        });

        let mut h = vec![0.0; self.heads.length()];
        let mut p = vec![0.0; self.heads.length()];
        for (heads, solution) in self.heads_of_fractures().zip(solutions) {
            for (&head, h_and_p) in heads.iter().zip(solution) {
                let local = self.heads.local(head);
                [h[local], p[local]] = h_and_p;
            }
        }

        // Each head is in one fracture, so all other ranks add zero.
        Ok(Recovered {
            h: self.heads.reduce(h, |a, b| a + b)?,
            p: self.heads.reduce(p, |a, b| a + b)?,
        })
    }
}

/// Adds the group's part of the diagonal of S to `y`.
fn add_diagonal(group: &Group, team: &Team, y: &mut [f64]) {
    let fractures = &group.fractures;
    let parts = team.map(fractures.len(), |index| fractures[index].diagonal());

    for part in parts {
        for (index, value) in part {
            y[index] += value;
        }
    }
}

/// Subtracts the group's part of the right-hand side from `y`.
fn subtract_rhs(group: &Group, sources: &[Sources], y: &mut [f64]) {
    for (fracture, sources) in group.fractures.iter().zip(sources) {
        fracture.subtract_rhs(sources, y);
    }
}
