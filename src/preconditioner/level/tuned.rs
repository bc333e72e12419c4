//! The path of the tuned kernel: arranging it, packing it, and what that shows about the stored matrix.

use super::cluster_seed::Clusters;
use super::scaled_entries::{Foundation, ScaledEntries};
use crate::error::{Result, fail};
use crate::kernel::{Arrangement, Kernel, Outline, Storage, Tuning};
use crate::machine::{Caches, Instructions};
use crate::petsc::{Comm, Vector, log_flops};
use crate::preconditioner::decision::degree::KernelLoad;
use crate::preconditioner::decision::precision;
use crate::preconditioner::settings::Settings;
use crate::relocation::Placement;

/// An index and a value.
const PETSC_BYTES_PER_ENTRY: f64 = 12.0;

/// All but the kernel and its flops is the same on every rank.
pub struct Tuned {
    pub kernel: Kernel,
    pub placement: Placement,
    pub storage: Storage,
    /// Gershgorin's bound on the stored matrix.
    pub known_upper: f64,
    /// The most by which rounding the entries can have moved an eigenvalue.
    pub rounding: f64,
    /// The most by which the stored matrix differs from the one before; infinite if the layout is new.
    pub moved: f64,
    pub load: KernelLoad,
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

/// A kernel that has its order and its layout, but no values yet.
pub struct Unpacked {
    pub entries: ScaledEntries,
    /// None if an earlier kernel is the foundation.
    arrangement: Option<Arrangement>,
    tuning: Tuning,
    pub load: KernelLoad,
}

fn outline_of<'a>(foundation: &'a Foundation, arrangement: &'a Option<Arrangement>) -> Outline<'a> {
    match (foundation, arrangement) {
        (_, Some(arrangement)) => arrangement.outline(),
        (Foundation::Earlier(kernel), None) => kernel.outline(),
        (Foundation::New(_), None) => unreachable!("a new kernel is arranged"),
    }
}

impl Unpacked {
    /// Collective.
    pub fn new(
        comm: Comm,
        entries: ScaledEntries,
        storage: Storage,
        settings: &Settings,
    ) -> Result<Self> {
        let tuning = Tuning {
            storage,
            instructions: comm.agree(choose_instructions(settings))?,
            caches: choose_caches(settings),
            threads: settings.threads,
            unit_diagonal: entries.facts.has_unit_diagonal,
        };
        let is_new = matches!(entries.foundation, Foundation::New(_));
        let arrange = || Arrangement::new(entries.rows.view(), entries.width, tuning);
        let arrangement = comm.allocating(|| is_new.then(arrange))?;

        let outline = outline_of(&entries.foundation, &arrangement);
        let entries_per_rank = entries.facts.count / comm.size() as f64;
        let [cycles, cycles_per_entry, cache_share] = comm.max([
            outline.cycles() / outline.threads(tuning.threads) as f64,
            outline.cycles_of_entries() / entries_per_rank,
            PETSC_BYTES_PER_ENTRY * entries_per_rank / tuning.caches.far as f64,
        ])?;
        let load = KernelLoad {
            entries: entries_per_rank,
            cycles,
            cycles_per_entry,
            is_product_slow: cache_share > 1.0 || entries.placement.relocation.is_some(),
            highest_degree: precision::highest_degree(storage, &entries.facts),
        };
        Ok(Self {
            entries,
            arrangement,
            tuning,
            load,
        })
    }

    pub fn outline(&self) -> Outline<'_> {
        outline_of(&self.entries.foundation, &self.arrangement)
    }

    /// Collective. Its rounding is to be harmless after this `amplification`.
    pub fn pack(self, comm: Comm, amplification: f64) -> Result<Tuned> {
        let ScaledEntries {
            rows,
            placement,
            scaling,
            foundation,
            facts,
            ..
        } = self.entries;
        let storage = precision::storage_in_cycle(self.tuning.storage, &facts, amplification);
        let tuning = Tuning {
            storage,
            ..self.tuning
        };
        let rows = rows.view();
        let survey = &facts.survey;
        let pack = || match foundation {
            Foundation::Earlier(kernel) => kernel.refreshed(rows, scaling, survey, tuning),
            Foundation::New(halo) => {
                let arrangement = self.arrangement.expect("a new kernel is arranged");
                let kernel = Kernel::arranged(arrangement, rows, scaling, survey, halo, tuning)?;
                Ok((kernel, f64::INFINITY))
            }
        };
        let (kernel, moved) = comm.agree(comm.allocating(pack)?)?;

        let largest = survey.largest_stored(facts.has_unit_diagonal);
        let rounding = survey.longest_row * storage.error(largest);
        Ok(Tuned {
            kernel,
            placement,
            storage,
            known_upper: survey.upper_bound() + rounding,
            rounding,
            moved: comm.max([moved])?[0],
            load: self.load,
            flops_per_product: (2 * rows.nonzeros() + 5 * rows.rows()) as f64,
        })
    }
}

impl Tuned {
    /// Collective. What is known of the scaled matrix says little under this seed.
    pub fn set_clusters(&mut self, comm: Comm, clusters: Clusters) -> Result<()> {
        let entries = comm.allocating(|| self.kernel.set_clusters(clusters.blocks))?;
        self.flops_per_product += 2.0 * entries as f64;
        self.known_upper = f64::INFINITY;
        self.rounding *= clusters.amplification;
        self.moved *= clusters.amplification;
        Ok(())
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
