//! The state of one shell, which follows the changes in its blocks.

use std::ffi::{CStr, c_void};

use super::blocks::SchurBlocks;
use super::events::{DIAGONAL, MULTIPLY, SET_UP};
use super::inputs::Inputs;
use super::layout::Layout;
use super::operator::{Operator, Structure};
use super::settings::Settings;
use crate::error::{Result, Short, fail};
use crate::petsc::{Comm, Matrix, Vector, Version, Viewer, ffi, log_flops, without_traps};
use crate::plugin::implementation::Implementation;
use crate::plugin::option_values::Choice;

/// One for each block.
type Versions = [Version; 5];

/// An operator, and what it was built from.
struct Built {
    versions: Versions,
    settings: Settings,
    operator: Operator,
}

pub(super) struct Shell {
    blocks: SchurBlocks<Matrix>,
    alpha: f64,
    pub settings: Settings,
    built: Option<Built>,
    /// The blocks for which the shell's own state was last raised.
    announced: Versions,
    /// How often the patterns have been analysed, and the values factored.
    analyses: usize,
    factorisations: usize,
}

impl Implementation for Shell {
    const KEY: &CStr = c"MatDFNSchurState_C";
    const DESCRIPTION: &str = "a matrix from MatCreateDFNSchur()";
    const LOCATE: unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void = ffi::pn_mat_context;
}

impl Shell {
    /// Collective. Builds the operator at once, so that faulty blocks are refused here.
    pub fn new(blocks: &SchurBlocks<Matrix>, alpha: f64, settings: Settings) -> Result<Self> {
        let mut shell = Self {
            blocks: blocks.clone(),
            alpha,
            settings,
            built: None,
            announced: Versions::default(),
            analyses: 0,
            factorisations: 0,
        };

        shell.operator()?;
        shell.announced = shell.versions()?;
        Ok(shell)
    }

    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    fn versions(&self) -> Result<Versions> {
        let versions = self.blocks.try_map(Matrix::version_with_parts)?;
        Ok(versions.all().map(|version| *version))
    }

    /// Raises the state of the shell's `matrix` if the blocks have changed since it was last raised.
    pub fn announce_changes(&mut self, matrix: &Matrix) -> Result<()> {
        let versions = self.versions()?;
        if versions != self.announced {
            self.announced = versions;
            matrix.touch()?;
        }
        Ok(())
    }

    /// Collective. The operator for the blocks as they are now.
    fn operator(&mut self) -> Result<&mut Operator> {
        let versions = self.versions()?;
        let is_current = match &self.built {
            Some(built) => built.versions == versions && built.settings == self.settings,
            None => false,
        };

        if !is_current {
            let owner = self.blocks.a.clone();
            let operator = SET_UP.during(&owner, || without_traps(|| self.build()))?;
            self.built = Some(Built {
                // Reading a matrix may raise its state.
                versions: self.versions()?,
                settings: self.settings,
                operator,
            });
        }

        let built = self.built.as_mut().expect("just built");
        Ok(&mut built.operator)
    }

    /// Collective. A new operator, with the old one's structure if the patterns are the same.
    fn build(&mut self) -> Result<Operator> {
        let Settings { form, threads } = self.settings;
        let earlier = self.take_structure();
        let inputs = Inputs::open(&self.blocks)?;
        let fingerprint = inputs.fingerprint()?;

        let has_changed_here = earlier
            .as_ref()
            .is_none_or(|structure| structure.fingerprint != fingerprint);
        let has_changed = inputs.comm.any(has_changed_here)?;

        let structure = match earlier {
            Some(structure) if !has_changed => structure,
            stale => {
                // Frees its memory for the new one.
                drop(stale);
                let structure = Structure::new(&inputs, fingerprint, form)?;
                self.analyses += 1;
                structure
            }
        };

        self.factorisations += 1;
        Operator::new(&inputs, structure, self.alpha, form, threads)
    }

    /// Frees the old operator. Its structure is of use only for the same form, on which the partition depends.
    fn take_structure(&mut self) -> Option<Structure> {
        let built = self.built.take()?;
        if built.settings.form != self.settings.form {
            return None;
        }
        Some(built.operator.into_structure())
    }

    /// Collective. y = S r
    pub fn multiply(&mut self, matrix: &Matrix, r: &Vector, y: &mut Vector) -> Result<()> {
        let operator = self.operator()?;

        MULTIPLY.during(matrix, || {
            operator.multiply(&r.read()?, &mut y.overwrite()?)?;
            log_flops(operator.flops)
        })
    }

    /// Collective.
    pub fn diagonal(&mut self, matrix: &Matrix, diagonal: &mut Vector) -> Result<()> {
        Layout::of_unknowns(&self.blocks).check("the diagonal", diagonal)?;
        let operator = self.operator()?;

        DIAGONAL.during(matrix, || {
            let mut entries = diagonal.overwrite()?;
            let values = without_traps(|| operator.diagonal())?;
            entries.copy_from_slice(values);
            Ok(())
        })
    }

    /// Collective. See `MatDFNSchurFormRHS`.
    pub fn form_rhs(
        &mut self,
        fh: Option<&Vector>,
        fu: Option<&Vector>,
        q: &Vector,
        r: &mut Vector,
    ) -> Result<()> {
        let heads = Layout::of_heads(&self.blocks);
        let unknowns = Layout::of_unknowns(&self.blocks);
        let q = heads.read("q", Some(q))?;
        let fh = heads.read("fh", fh)?;
        let fu = unknowns.read("fu", fu)?;
        unknowns.check("r", r)?;

        let from_heads = self.operator()?.rhs(&q, &fh)?;

        for (row, entry) in r.overwrite()?.iter_mut().enumerate() {
            *entry = from_heads[row] + fu[row];
        }
        Ok(())
    }

    /// Collective. See `MatDFNSchurRecover`.
    pub fn recover(
        &mut self,
        fh: Option<&Vector>,
        q: &Vector,
        u: &Vector,
        h: &mut Vector,
        p: Option<&mut Vector>,
    ) -> Result<()> {
        let heads = Layout::of_heads(&self.blocks);
        let unknowns = Layout::of_unknowns(&self.blocks);
        let q = heads.read("q", Some(q))?;
        let fh = heads.read("fh", fh)?;
        let u = unknowns.read("u", Some(u))?;
        heads.check("h", h)?;
        if let Some(p) = &p {
            heads.check("p", p)?;
            if p.raw() == h.raw() {
                fail!(Mismatch, "h and p must be different vectors");
            }
        }

        let recovered = self.operator()?.recover(&q, &fh, &u)?;

        h.overwrite()?.copy_from_slice(&recovered.h);
        if let Some(p) = p {
            p.overwrite()?.copy_from_slice(&recovered.p);
        }
        Ok(())
    }

    /// Collective.
    pub fn view(&self, viewer: &Viewer) -> Result<()> {
        if !viewer.is_ascii()? {
            return Ok(());
        }

        let comm = self.blocks.a.comm()?;
        let (heads, _) = self.blocks.a.size()?;
        let (unknowns, _) = self.blocks.gu.size()?;
        viewer.line(&format!(
            "DFN Schur complement: {heads} heads, {unknowns} trace unknowns, alpha {}",
            Short(self.alpha)
        ))?;
        viewer.line(&format!(
            "form {}, threads {}, patterns analysed {}, factorisations {}",
            self.settings.form.name(),
            self.settings.threads,
            self.analyses,
            self.factorisations
        ))?;

        if let Some(built) = &self.built {
            viewer.line(&describe_fractures(comm, &built.operator)?)?;
        }
        Ok(())
    }
}

/// Collective. The view's line on the fractures of all ranks.
fn describe_fractures(comm: Comm, operator: &Operator) -> Result<String> {
    let mut all = 0.0;
    let mut dense = 0.0;
    let mut entries = 0.0;
    let mut load = 0.0;
    for fracture in operator.fractures() {
        all += 1.0;
        dense += f64::from(fracture.is_dense());
        entries += fracture.factor_entries() as f64;
        load += fracture.cycles();
    }

    let [all, dense, entries, total_load] = comm.sum([all, dense, entries, load])?;
    let [largest_load] = comm.max([load])?;
    let balance = if total_load > 0.0 {
        largest_load * comm.size() as f64 / total_load
    } else {
        1.0
    };

    Ok(format!(
        "{all} fractures, {dense} of them dense; {entries} entries in the factors; \
         largest load over the mean {balance:.2}"
    ))
}
