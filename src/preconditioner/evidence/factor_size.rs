//! What a factor of the whole matrix would take: roughly by a search, and exactly by its ordering.
//! Every function is collective.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use super::system::System;
use crate::error::Result;
use crate::factor::{Ordering, estimated_products, widest_level};
use crate::machine::{available_memory, cores_of_machine};
use crate::petsc::{Comm, WholeRows};
use crate::preconditioner::decision::effort::FactorSize;
use crate::sparse::CsrView;

/// Beyond this share of the entries between ranks, a rank's rows are no region of the mesh.
const MOST_CUT_SHARE: f64 = 0.08;
/// A cube's factor takes so many multiplications for the square of its nodes.
const ON_A_CUBE: f64 = 5.0;

/// The multiplications, or any number beyond `enough`. Several ranks each search their own region.
pub fn estimate_products(system: &System, node_size: usize, enough: f64) -> Result<f64> {
    let comm = system.matrix.comm()?;
    let rows = system.matrix.aij_rows()?;
    let rows = rows.view();
    let here = [
        rows.nonzeros(),
        rows.owned.values.len(),
        usize::from(rows.rows() > 0),
    ];
    let [entries, owned, ranks] = comm.sum(here.map(|count| count as f64))?;
    if entries - owned > MOST_CUT_SHARE * entries {
        return Ok(ON_A_CUBE * node_size as f64 * (system.size()? as f64).powi(2));
    }
    // The separators between the regions come on top.
    let factor = ranks.sqrt();
    let here = comm.allocating(|| estimated_products(rows.owned, node_size, enough / factor))?;
    Ok(factor * comm.sum([here])?[0])
}

/// About the most nodes that can be left to a dense end of the elimination.
pub fn estimate_core(system: &System, node_size: usize) -> Result<f64> {
    let (comm, rows) = (system.matrix.comm()?, system.matrix.aij_rows()?);
    let here = comm.allocating(|| widest_level(rows.view().owned, node_size))?;
    Ok(comm.sum([here])?[0])
}

/// An order of elimination, on the rank that is to have the factor.
#[derive(Clone)]
pub struct Elimination {
    pub ordering: Rc<Ordering>,
    pub size: FactorSize,
    /// Whether nested dissection has been tried.
    pub is_final: bool,
    pattern: u64,
}

fn pattern_of(rows: CsrView) -> u64 {
    let mut hasher = DefaultHasher::new();
    (rows.starts, rows.columns).hash(&mut hasher);
    hasher.finish()
}

fn size_of_factor(comm: Comm, ordering: Option<&Ordering>) -> Result<FactorSize> {
    let here = ordering.map_or([f64::MAX; 2], |found| [found.entries, found.products]);
    let [entries, products] = comm.max(here)?;
    Ok(FactorSize { entries, products })
}

impl Elimination {
    /// Its size is infinite if the matrix has too many entries.
    pub fn new(comm: Comm, rows: &WholeRows, node_size: usize) -> Result<Self> {
        let ordering = comm.allocating(|| Ordering::of(rows.view(), node_size))?;
        Ok(Self {
            size: size_of_factor(comm, ordering.as_ref())?,
            ordering: Rc::new(ordering.unwrap_or_default()),
            is_final: false,
            pattern: pattern_of(rows.view()),
        })
    }

    /// Takes the order of nested dissection, if that is better.
    pub fn dissect(&mut self, comm: Comm, rows: &WholeRows, node_size: usize) -> Result<()> {
        let ordering = comm.allocating(|| match rows.view() {
            none if none.rows() == 0 => Some(Ordering::default()),
            all => Ordering::dissected(all, node_size),
        })?;
        let size = size_of_factor(comm, ordering.as_ref())?;
        if let Some(ordering) = ordering.filter(|_| size.products < self.size.products) {
            (self.ordering, self.size) = (Rc::new(ordering), size);
        }
        self.is_final = true;
        Ok(())
    }

    pub fn is_for(&self, comm: Comm, rows: &WholeRows) -> Result<bool> {
        Ok(!comm.any(pattern_of(rows.view()) != self.pattern)?)
    }
}

/// The bytes that are left to one factor, beside those that other communicators may make on this machine.
pub fn memory_for_a_factor(comm: Comm) -> Result<f64> {
    let rivals = (Comm::world_size() / comm.size()).clamp(1, cores_of_machine());
    Ok(comm.min([available_memory() as f64 / rivals as f64])?[0])
}
