//! The distributed operator: this rank's fractures, its rows of Gᵘ, and the two exchanges around them.

use super::inputs::{FractureRows, Inputs};
use super::neighbourhood::Neighbourhood;
use super::partition::Partition;
use crate::error::Result;
use crate::kernel::Halo;
use crate::schur::{Form, Fracture, Group, ShortRows, Symbolic};
use crate::sparse::Csr;
use crate::threads::Team;

const ROWS_AT_ONCE: usize = 1024 * ShortRows::HEIGHT;

/// What depends only on the patterns.
pub struct Structure {
    pub fingerprint: u64,
    partition: Partition,
    /// For each fracture of the partition, once it has been factored.
    symbolics: Vec<Option<Symbolic>>,
}

impl Structure {
    /// Collective.
    pub fn new(inputs: &Inputs, fingerprint: u64, form: Form) -> Result<Self> {
        let partition = Partition::new(inputs, form)?;
        Ok(Self {
            fingerprint,
            symbolics: partition.fractures.iter().map(|_| None).collect(),
            partition,
        })
    }
}

/// The fractures that use unknowns of other ranks. Their vectors hold the ghosts, then the owned unknowns they use.
struct Border {
    group: Group,
    owned: Vec<usize>,
    input: Vec<f64>,
    output: Vec<f64>,
}

pub struct Operator {
    structure: Structure,
    /// The fractures of the partition, the interior ones first.
    order: Vec<usize>,
    interior: Group,
    border: Border,
    unknowns: Neighbourhood,
    heads: Neighbourhood,
    gu: ShortRows,
    /// The entries of Gᵘ in other ranks' columns: row, ghost and value.
    gu_ghost: Vec<(usize, usize, f64)>,
    diagonal: Option<Vec<f64>>,
    team: Team,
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
        let (comm, partition, owned) = (inputs.comm, &structure.partition, inputs.unknowns.mine());
        let (team, rows) = (
            comm.agree(Team::new(threads))?,
            FractureRows::fetch(inputs, partition)?,
        );
        let mut built: Vec<Option<Result<Fracture>>> =
            partition.fractures.iter().map(|_| None).collect();
        team.share(
            partition
                .fractures
                .iter()
                .zip(&mut structure.symbolics)
                .zip(&mut built),
            |((heads, symbolic), built)| {
                *built = Some(Fracture::new(
                    &rows.blocks(heads),
                    alpha,
                    form,
                    symbolic.take(),
                ))
            },
        );
        drop(rows);
        let fractures: Vec<Fracture> = comm.agree(built.into_iter().flatten().collect())?;

        let (mut gu, mut gu_ghost, gu_rows) = (Csr::default(), Vec::new(), inputs.rows().gu);
        for row in 0..gu_rows.count() {
            gu_rows.each(row, |column, value| {
                if owned.contains(&column) {
                    gu.push(column - owned.start, value)
                } else {
                    gu_ghost.push((row, column, value))
                }
            });
            gu.end_row();
        }
        let used = fractures
            .iter()
            .flat_map(Fracture::unknowns)
            .chain(gu_ghost.iter().map(|entry| entry.1));
        let unknowns = Neighbourhood::new(comm, &inputs.unknowns, used)?;
        gu_ghost
            .iter_mut()
            .for_each(|entry| entry.1 = unknowns.local(entry.1) - owned.len());
        let flops = fractures.iter().map(Fracture::flops).sum::<f64>()
            + 2.0 * (gu.values.len() + gu_ghost.len()) as f64;

        let is_interior = |(_, fracture): &(usize, Fracture)| {
            fracture.unknowns().all(|unknown| owned.contains(&unknown))
        };
        let (interior, border): (Vec<_>, Vec<_>) =
            fractures.into_iter().enumerate().partition(is_interior);
        let ((mut order, mut interior), (later, border)): ((Vec<_>, Vec<_>), (Vec<_>, _)) =
            (interior.into_iter().unzip(), border.into_iter().unzip());
        order.extend(later);
        team.share(interior.iter_mut(), |fracture: &mut Fracture| {
            fracture.renumber(|unknown| unknown - owned.start)
        });
        Ok(Self {
            interior: Group::new(interior, team.size()),
            border: Border::new(border, &unknowns, team.size()),
            heads: Neighbourhood::new(
                comm,
                &inputs.heads,
                partition.fractures.iter().flatten().copied(),
            )?,
            diagonal: None,
            structure,
            order,
            unknowns,
            gu: ShortRows::new(&gu),
            gu_ghost,
            team,
            flops,
        })
    }

    pub fn into_structure(mut self) -> Structure {
        let fractures = self
            .interior
            .fractures
            .into_iter()
            .chain(self.border.group.fractures);
        self.order
            .iter()
            .zip(fractures)
            .for_each(|(&index, fracture)| {
                self.structure.symbolics[index] = Some(fracture.into_symbolic())
            });
        self.structure
    }

    pub fn fractures(&self) -> impl Iterator<Item = &Fracture> {
        self.interior
            .fractures
            .iter()
            .chain(&self.border.group.fractures)
    }

    /// Collective. y = S r
    pub fn multiply(&mut self, r: &[f64], y: &mut [f64]) -> Result<()> {
        self.unknowns.exchange.begin_from(r)?;
        let gu = &self.gu;
        self.team
            .share(y.chunks_mut(ROWS_AT_ONCE).enumerate(), |(index, y)| {
                gu.multiply(index * ROWS_AT_ONCE, r, y)
            });
        self.border.load(self.unknowns.exchange.finish()?, r);
        let Border {
            group,
            input,
            output,
            ..
        } = &mut self.border;
        group.multiply(&self.team, input, output);
        self.gu_ghost
            .iter()
            .for_each(|&(row, ghost, value)| y[row] += value * input[ghost]);
        self.add_border_around(y, |operator, y| {
            operator.interior.multiply(&operator.team, r, y)
        })
    }

    /// Adds the border's output to the owners' `y`, while `meanwhile` adds the interior's.
    fn add_border_around(
        &mut self,
        y: &mut [f64],
        meanwhile: impl FnOnce(&mut Self, &mut [f64]),
    ) -> Result<()> {
        let (for_others, own) = self.border.output.split_at(self.unknowns.ghosts.len());
        self.unknowns.exchange.begin_return(for_others)?;
        self.border
            .owned
            .iter()
            .zip(own)
            .for_each(|(&index, value)| y[index] += value);
        self.border.output.fill(0.0);
        meanwhile(self, y);
        self.unknowns.exchange.finish_return(y, |a, b| a + b)
    }

    /// Collective.
    pub fn diagonal(&mut self) -> Result<&[f64]> {
        if self.diagonal.is_none() {
            let add = |group: &Group, team: &Team, y: &mut [f64]| {
                let parts = team.map(group.fractures.len(), |index| {
                    group.fractures[index].diagonal()
                });
                parts
                    .into_iter()
                    .flatten()
                    .for_each(|(index, value)| y[index] += value);
            };
            let mut diagonal = self.gu.diagonal();
            add(&self.border.group, &self.team, &mut self.border.output);
            self.add_border_around(&mut diagonal, |operator, y| {
                add(&operator.interior, &operator.team, y)
            })?;
            self.diagonal = Some(diagonal);
        }
        Ok(self.diagonal.as_deref().unwrap_or_default())
    }

    /// Collective. (q, fʰ) on the heads of each fracture, in the order of `fractures`.
    fn sources(&mut self, q: &[f64], fh: &[f64]) -> Result<Vec<Vec<[f64; 2]>>> {
        let (q, fh) = (self.heads.gather(q)?, self.heads.gather(fh)?);
        let of = |&index: &usize| {
            self.structure.partition.fractures[index]
                .iter()
                .map(|&head| self.heads.local(head))
                .map(|at| [q[at], fh[at]])
                .collect()
        };
        Ok(self.order.iter().map(of).collect())
    }

    /// Collective. The right-hand side without fᵘ.
    pub fn rhs(&mut self, q: &[f64], fh: &[f64]) -> Result<Vec<f64>> {
        let (sources, mut negative) = (self.sources(q, fh)?, vec![0.0; self.unknowns.owned.len()]);
        let (of_interior, of_border) = sources.split_at(self.interior.fractures.len());
        let subtract = |group: &Group, sources: &[Vec<[f64; 2]>], y: &mut [f64]| {
            group
                .fractures
                .iter()
                .zip(sources)
                .for_each(|(fracture, sources)| fracture.subtract_rhs(sources, y))
        };
        subtract(&self.border.group, of_border, &mut self.border.output);
        self.add_border_around(&mut negative, |operator, y| {
            subtract(&operator.interior, of_interior, y)
        })?;
        Ok(negative.iter().map(|value| -value).collect())
    }

    /// Collective. h and p on this rank's rows of A.
    pub fn recover(&mut self, q: &[f64], fh: &[f64], u: &[f64]) -> Result<[Vec<f64>; 2]> {
        let sources = self.sources(q, fh)?;
        self.unknowns.exchange.begin_from(u)?;
        self.border.load(self.unknowns.exchange.finish()?, u);
        let (fractures, interior, border_u) = (
            Vec::from_iter(self.fractures()),
            self.interior.fractures.len(),
            &self.border.input,
        );
        let solved = self.team.map(fractures.len(), |at| {
            fractures[at].recover(&sources[at], if at < interior { u } else { border_u })
        });
        let [mut h, mut p] = [
            vec![0.0; self.heads.length()],
            vec![0.0; self.heads.length()],
        ];
        for (&index, values) in self.order.iter().zip(solved) {
            for (&head, values) in self.structure.partition.fractures[index].iter().zip(values) {
                [h[self.heads.local(head)], p[self.heads.local(head)]] = values;
            }
        }
        Ok([
            self.heads.reduce(h, |a, b| a + b)?,
            self.heads.reduce(p, |a, b| a + b)?,
        ])
    }
}

impl Border {
    fn new(mut fractures: Vec<Fracture>, unknowns: &Neighbourhood, threads: usize) -> Self {
        let count = unknowns.owned.len();
        let mut owned: Vec<usize> = fractures
            .iter()
            .flat_map(Fracture::unknowns)
            .map(|unknown| unknowns.local(unknown))
            .filter(|&at| at < count)
            .collect();
        owned.sort_unstable();
        owned.dedup();
        let index = |unknown: usize| {
            let at = unknowns.local(unknown);
            at.checked_sub(count).unwrap_or_else(|| {
                unknowns.ghosts.len() + owned.partition_point(|&other| other < at)
            })
        };
        fractures
            .iter_mut()
            .for_each(|fracture| fracture.renumber(index));
        let zeros = vec![0.0; unknowns.ghosts.len() + owned.len()];
        Self {
            group: Group::new(fractures, threads),
            owned,
            input: zeros.clone(),
            output: zeros,
        }
    }

    fn load(&mut self, ghosts: &[f64], owned: &[f64]) {
        let (of_ghosts, of_owned) = self.input.split_at_mut(ghosts.len());
        of_ghosts.copy_from_slice(ghosts);
        of_owned
            .iter_mut()
            .zip(&self.owned)
            .for_each(|(value, &index)| *value = owned[index]);
    }
}
