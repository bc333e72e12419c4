//! A copy of a matrix's rows on their new ranks, under their new numbers.

use std::ops::Range;

use crate::coarse::sampled_rows;
use crate::error::Result;
use crate::kernel::Halo;
use crate::machine::{large_copy, large_list, large_vec};
use crate::petsc::{AijRows, Comm, Exchange, Matrix, Ownership, Routes};
use crate::sparse::{Csr, Int, LocalRows};

/// The rows that the kernel and the coarse space are made from.
pub enum Rows {
    AtHome(AijRows),
    Moved(MovedRows),
}

impl Rows {
    pub fn view(&self) -> LocalRows<'_> {
        match self {
            Self::AtHome(rows) => rows.view(),
            Self::Moved(rows) => LocalRows {
                owned: rows.owned.view(),
                ghost: Some(rows.ghost.view()),
                ghost_ids: &rows.ghost_ids,
            },
        }
    }
}

pub struct MovedRows {
    owned: Csr,
    ghost: Csr,
    ghost_ids: Vec<Int>,
}

/// The new global numbers of a rank's old columns.
pub(super) struct NewColumns {
    owned: Vec<Int>,
    ghost: Vec<Int>,
    ownership: Ownership,
    node_size: usize,
}

impl NewColumns {
    /// Collective. `of_rows` are the new numbers of this rank's rows.
    pub fn new(matrix: &Matrix, rows: &AijRows, of_rows: &[f64], node_size: usize) -> Result<Self> {
        let ownership = matrix.row_ownership()?;
        let comm = matrix.comm()?;
        let wanted = comm.allocating(|| rows.view().wanted())?;
        let mut exchange = Exchange::new(comm, &ownership, &wanted)?;
        exchange.begin_from(of_rows)?;
        let whole = |numbers: &[f64]| {
            comm.allocating(|| large_list(numbers.iter().map(|&number| number as Int)))
        };
        Ok(Self {
            ghost: whole(exchange.finish()?)?,
            owned: whole(of_rows)?,
            ownership,
            node_size,
        })
    }

    /// Collective. The share of the entries that would couple two ranks.
    pub fn sampled_cut_share(&self, comm: Comm, rows: &AijRows) -> Result<f64> {
        let local = rows.view();
        let mut entries = 0;
        let mut cut = 0;
        for row in sampled_rows(local.rows()) {
            let rank = self.ownership.owner(self.owned[row] as usize);
            let there = self.ownership.range_of(rank);
            let owned = local
                .owned
                .row(row)
                .0
                .iter()
                .map(|&column| self.owned[column as usize]);
            let ghosts = local
                .ghost_row(row)
                .0
                .iter()
                .map(|&ghost| self.ghost[ghost as usize]);
            entries += local.row_length(row);
            cut += owned
                .chain(ghosts)
                .filter(|&new| !there.contains(&(new as usize)))
                .count();
        }
        let [entries, cut] = comm.sum([entries as f64, cut as f64])?;
        Ok(cut / entries)
    }
}

impl MovedRows {
    /// Collective. Where rows keep their order on the way, a row's columns on one new rank still ascend
    /// if it is sent in its old global order: lower ghosts, owned columns, higher ghosts.
    pub(super) fn new(routes: &mut Routes, rows: &AijRows, columns: &NewColumns) -> Result<Self> {
        let local = rows.view();
        let size = columns.node_size;
        let rows_of = |node: usize| node * size..(node + 1) * size;
        let first_column = rows.first_column() as Int;
        let lower_ghosts = local.ghost_ids.partition_point(|&id| id < first_column) as Int;
        let lower_count =
            |ghosts: &[Int]| ghosts.iter().filter(|&&ghost| ghost < lower_ghosts).count();

        let row_places: Vec<_> = routes
            .arrivals()
            .iter()
            .map(|nodes| nodes.start * size..nodes.end * size)
            .collect();
        let lengths = routes.carry_lists(
            &row_places,
            |_| size,
            |nodes, place, list: &mut Vec<Int>| {
                list.extend(rows_of(nodes[place] as usize).map(|row| local.row_length(row) as Int));
            },
        )?;
        let mut starts = routes.comm().allocating(|| large_vec(lengths.len() + 1))?;
        starts.push(0);
        for length in lengths {
            starts.push(starts[starts.len() - 1] + length);
        }

        let places: Vec<_> = row_places
            .iter()
            .map(|rows| starts[rows.start] as usize..starts[rows.end] as usize)
            .collect();
        let length_of = |node: usize| rows_of(node).map(|row| local.row_length(row)).sum();
        let values =
            routes.carry_lists(&places, length_of, |nodes, place, list: &mut Vec<f64>| {
                local.owned.read_ahead(nodes, place, size, true);
                for row in rows_of(nodes[place] as usize) {
                    let (ghosts, values) = local.ghost_row(row);
                    let (lower, higher) = values.split_at(lower_count(ghosts));
                    list.extend_from_slice(lower);
                    list.extend_from_slice(local.owned.row(row).1);
                    list.extend_from_slice(higher);
                }
            })?;
        let of_ghost = |&ghost: &Int| columns.ghost[ghost as usize];
        let of_owned = |&column: &Int| columns.owned[column as usize];
        let new_columns =
            routes.carry_lists(&places, length_of, |nodes, place, list: &mut Vec<Int>| {
                local.owned.read_ahead(nodes, place, size, false);
                for row in rows_of(nodes[place] as usize) {
                    let (ghosts, _) = local.ghost_row(row);
                    let (lower, higher) = ghosts.split_at(lower_count(ghosts));
                    list.extend(lower.iter().map(of_ghost));
                    list.extend(local.owned.row(row).0.iter().map(of_owned));
                    list.extend(higher.iter().map(of_ghost));
                }
            })?;

        let whole = Csr {
            starts,
            columns: new_columns,
            values,
        };
        routes
            .comm()
            .allocating(|| Self::split(whole, columns.ownership.mine()))
    }

    /// Takes the ghost columns out of rows with global columns.
    fn split(mut owned: Csr, mine: Range<usize>) -> Self {
        let mut ghost = Csr::default();
        let mut outside = Vec::new();
        let mut start = 0;
        let mut kept = 0;
        for row in 0..owned.rows() {
            let end = owned.starts[row + 1] as usize;
            let first = kept;
            for index in start..end {
                let column = owned.columns[index] as usize;
                let value = owned.values[index];
                if mine.contains(&column) {
                    owned.columns[kept] = (column - mine.start) as Int;
                    owned.values[kept] = value;
                    kept += 1;
                } else {
                    outside.push((column, value));
                }
            }
            sort_row(
                &mut owned.columns[first..kept],
                &mut owned.values[first..kept],
            );
            ghost.push_unsorted_row(&mut outside);
            outside.clear();
            owned.starts[row + 1] = kept as Int;
            start = end;
        }
        owned.columns.truncate(kept);
        owned.values.truncate(kept);

        let mut ghost_ids = large_copy(&ghost.columns);
        ghost_ids.sort_unstable();
        ghost_ids.dedup();
        for column in &mut ghost.columns {
            *column = ghost_ids.partition_point(|id| id < column) as Int;
        }
        Self {
            owned,
            ghost,
            ghost_ids,
        }
    }
}

/// By insertion, as a row is either short or in order already.
#[inline]
fn sort_row(columns: &mut [Int], values: &mut [f64]) {
    for next in 1..columns.len() {
        let column = columns[next];
        let value = values[next];
        let mut place = next;
        while place > 0 && columns[place - 1] > column {
            columns[place] = columns[place - 1];
            values[place] = values[place - 1];
            place -= 1;
        }
        columns[place] = column;
        values[place] = value;
    }
}
