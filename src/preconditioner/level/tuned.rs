//! The path of the tuned kernel: packing it, and what that shows about the stored matrix.

use super::relocation::Placement;
use super::scaled_entries::{Foundation, ScaledEntries};
use crate::error::{Result, fail};
use crate::kernel::{Kernel, Tuning};
use crate::machine::{Caches, Instructions};
use crate::petsc::{Comm, Vector, log_flops};
use crate::preconditioner::decision::degree::KernelLoad;
use crate::preconditioner::plan::KernelPlan;
use crate::preconditioner::settings::Settings;

/// An index and a value.
const PETSC_BYTES_PER_ENTRY: f64 = 12.0;

/// All but the kernel and its flops is the same on every rank.
pub struct Tuned {
    pub kernel: Kernel,
    pub placement: Placement,
    pub plan: KernelPlan,
    /// Gershgorin's bound on the stored matrix.
    pub known_upper: f64,
    /// The most by which rounding the entries can have moved an eigenvalue.
    pub rounding: f64,
    /// The most by which the stored matrix differs from the one before; infinite if the layout is new.
    pub moved: f64,
    pub load: KernelLoad,
    /// Whether all ranks have the layout for grids.
    pub is_banded: bool,
    flops_per_product: f64,
}

fn choose_instructions(settings: &Settings) -> Result<Instructions> {
    let instructions = settings.instructions.unwrap_or_else(Instructions::best);
    if !instructions.is_available() {
        let name = |set: Instructions| format!("{set:?}").to_lowercase();
        let available: Vec<String> = Instructions::available().map(name).collect();
        fail!(
            OutOfRange,
            "-pc_polynewton_instructions is {}, but this processor has only: {}",
            name(instructions),
            available.join(", ")
        );
    }
    Ok(instructions)
}

fn choose_caches(settings: &Settings) -> Caches {
    let detected = Caches::detect();
    match settings.cache_kib {
        Some(kib) => Caches {
            near: detected.near.min(kib << 10),
            far: kib << 10,
        },
        None => detected,
    }
}

impl Tuned {
    /// Collective.
    pub fn new(
        comm: Comm,
        entries: ScaledEntries,
        plan: KernelPlan,
        settings: &Settings,
    ) -> Result<Self> {
        let ScaledEntries {
            rows,
            placement,
            scaling,
            foundation,
            facts,
        } = entries;
        let rows = rows.view();
        let survey = &facts.survey;
        let pack = || {
            let tuning = Tuning {
                storage: plan.storage,
                instructions: choose_instructions(settings)?,
                caches: choose_caches(settings),
                threads: settings.threads,
                unit_diagonal: facts.has_unit_diagonal,
            };
            match foundation {
                Foundation::Earlier(kernel) => kernel.refreshed(rows, scaling, survey, tuning),
                Foundation::New(halo) => {
                    let kernel = Kernel::new(rows, scaling, survey, halo, tuning)?;
                    Ok((kernel, f64::INFINITY))
                }
            }
        };
        let (kernel, moved) = comm.agree(pack())?;

        let description = kernel.description();
        let entries_per_rank = facts.count / comm.size() as f64;
        let cycles = description.cycles / description.tuning.threads as f64;
        let cache_share =
            PETSC_BYTES_PER_ENTRY * entries_per_rank / description.tuning.caches.far as f64;
        let is_ragged = f64::from(kernel.is_ragged() && rows.rows() > 0);
        let [moved, cycles, cache_share, is_ragged] =
            comm.max([moved, cycles, cache_share, is_ragged])?;

        let is_product_slow = cache_share > 1.0 || placement.relocation.is_some();
        let largest = survey.largest_stored(facts.has_unit_diagonal);
        let rounding = survey.longest_row * plan.storage.error(largest);
        Ok(Self {
            kernel,
            placement,
            plan,
            known_upper: survey.upper_bound() + rounding,
            rounding,
            moved,
            is_banded: is_ragged == 0.0,
            load: KernelLoad {
                entries: entries_per_rank,
                cycles,
                is_product_slow,
                highest_degree: plan.highest_degree,
            },
            flops_per_product: (2 * rows.nonzeros() + 5 * rows.rows()) as f64,
        })
    }

    /// Collective. Runs `work` on the kernel with `r`, after carrying that to the kernel's rows.
    pub fn with_input<T>(
        &mut self,
        r: &Vector,
        work: impl FnOnce(&mut Kernel, &[f64]) -> Result<T>,
    ) -> Result<T> {
        let r = r.read()?;
        let Some(relocation) = &mut self.placement.relocation else {
            return work(&mut self.kernel, &r);
        };
        relocation.fetch_input(&r)?;
        work(&mut self.kernel, &relocation.input)
    }

    /// Collective. Carries `r` to the kernel's rows.
    pub fn fetch_input(&mut self, r: &Vector) -> Result<()> {
        match &mut self.placement.relocation {
            Some(relocation) => relocation.fetch_input(&r.read()?),
            None => Ok(()),
        }
    }

    /// Collective. Runs `work` with the `r` that was last carried, and carries its result to `z`.
    pub fn with_output<T>(
        &mut self,
        r: &Vector,
        z: &mut Vector,
        work: impl FnOnce(&mut Kernel, &[f64], &mut [f64]) -> Result<T>,
    ) -> Result<T> {
        let mut z = z.overwrite()?;
        let Some(relocation) = &mut self.placement.relocation else {
            return work(&mut self.kernel, &r.read()?, &mut z);
        };
        let outcome = work(&mut self.kernel, &relocation.input, &mut relocation.output)?;
        relocation.return_output(&mut z)?;
        Ok(outcome)
    }

    /// Logs the flops of products that PETSc does not see.
    pub fn log_products(&self, products: usize) -> Result<()> {
        log_flops(products as f64 * self.flops_per_product)
    }
}
