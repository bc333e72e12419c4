//! The state of one shell, which follows the changes in its blocks.

use std::ffi::{CStr, c_void};

use super::api::OPERATIONS;
use super::inputs::Inputs;
use super::operator::{Operator, Structure};
use super::{DIAGONAL, EVENTS, MULTIPLY, SET_UP, SchurBlocks};
use crate::error::{Result, Short, fail};
use crate::petsc::{Matrix, Options, Vector, Version, Viewer, ffi, log_flops, without_traps};
use crate::plugin::implementation::Implementation;
use crate::plugin::lifetime::{attach, cite_paper};
use crate::plugin::option_values::{Choice, MOST_THREADS, whole_number};
use crate::schur::Form;

pub const FORM_OPTION: &str = "-mat_dfn_schur_form";
pub const THREADS_OPTION: &str = "-mat_dfn_schur_threads";

impl Choice for Form {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("sparse", Self::Sparse),
        ("dense", Self::Dense),
    ];
}

pub fn threads(given: impl std::fmt::Display) -> Result<usize> {
    whole_number(
        &format!("the number of threads ({THREADS_OPTION})"),
        given,
        1..=MOST_THREADS,
    )
}

/// Everything that the operator is built from.
#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    versions: [Version; 5],
    form: Form,
    threads: usize,
}

pub struct Shell {
    blocks: SchurBlocks<Matrix>,
    alpha: f64,
    pub form: Form,
    pub threads: usize,
    built: Option<(Recipe, Operator)>,
    /// The blocks for which the shell's own state was last raised.
    announced: [Version; 5],
    /// How often the patterns have been analysed, and the values factored.
    analyses: usize,
    factorisations: usize,
}

impl Implementation for Shell {
    const KEY: &CStr = c"MatDFNSchurState_C";
    const DESCRIPTION: &str = "a matrix from MatCreateDFNSchur()";
    const LOCATE: unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void = ffi::pn_mat_context;
}

/// Collective. The Schur complement of the blocks; see `MatCreateDFNSchur`.
pub fn create(blocks: &SchurBlocks<Matrix>, alpha: f64) -> Result<Matrix> {
    attach()?;
    cite_paper()?;
    EVENTS
        .iter()
        .try_for_each(|event| event.register(&blocks.a))?;
    if !alpha.is_finite() {
        fail!(OutOfRange, "alpha is {alpha}, but must be a finite number");
    }
    let options = Options::of(&blocks.a)?.without_prefix();
    let form = options
        .text(FORM_OPTION)?
        .map_or(Ok(Form::Auto), |text| Form::from_name(FORM_OPTION, &text))?;
    // The preconditioner's threads have nothing to do but wait for this product.
    let threads = options
        .text(THREADS_OPTION)?
        .or(options.text("-pc_polynewton_threads")?)
        .map_or(Ok(1), threads)?;
    let mut shell = Shell {
        blocks: blocks.clone(),
        alpha,
        form,
        threads,
        built: None,
        announced: Default::default(),
        analyses: 0,
        factorisations: 0,
    };
    shell.operator()?;
    shell.announced = shell.recipe()?.versions;
    // SAFETY: these operations expect a `Shell`, and their `destroy` frees it.
    let matrix = unsafe {
        Matrix::shell(
            blocks.a.comm()?,
            &blocks.gu.row_ownership()?,
            &OPERATIONS,
            shell.into_pointer(),
        )?
    };
    Shell::compose(&matrix)?;
    matrix.flag_symmetric().map(|()| matrix)
}

/// If `matrix` is such a shell and its blocks have changed, raises its state, so that a PC sets up again.
///
/// A product never does this: it could come in the middle of a solve, whose preconditioner must not change.
pub fn follow_blocks(matrix: &Matrix) -> Result<()> {
    Shell::try_with(matrix, |shell| shell.announce(matrix)).map(drop)
}

/// What to add to a message about an indefinite `matrix`.
pub fn indefinite_hint(matrix: &Matrix) -> Result<String> {
    let hint = |shell: &mut Shell| {
        Ok(format!(
            ". This is a Schur complement, which is indefinite when alpha is too large: alpha is {}",
            Short(shell.alpha)
        ))
    };
    Ok(Shell::try_with(matrix, hint)?.unwrap_or_default())
}

/// Collective. See `MatDFNSchurFormRHS`.
pub fn form_rhs(
    matrix: &Matrix,
    fh: Option<&Vector>,
    fu: Option<&Vector>,
    q: &Vector,
    r: &mut Vector,
) -> Result<()> {
    Shell::with(matrix, |shell| {
        shell.announce(matrix)?;
        let (q, fh, fu) = (
            shell.values("q", Some(q), true)?,
            shell.values("fh", fh, true)?,
            shell.values("fu", fu, false)?,
        );
        shell.check_layout("r", r, false)?;
        let rhs = shell.operator()?.rhs(&q, &fh)?;
        r.overwrite()?
            .iter_mut()
            .zip(rhs.iter().zip(fu))
            .for_each(|(r, (rhs, fu))| *r = rhs + fu);
        Ok(())
    })
}

/// Collective. See `MatDFNSchurRecover`.
pub fn recover(
    matrix: &Matrix,
    fh: Option<&Vector>,
    q: &Vector,
    u: &Vector,
    h: &mut Vector,
    p: Option<&mut Vector>,
) -> Result<()> {
    Shell::with(matrix, |shell| {
        let (q, fh, u) = (
            shell.values("q", Some(q), true)?,
            shell.values("fh", fh, true)?,
            shell.values("u", Some(u), false)?,
        );
        shell.check_layout("h", h, true)?;
        p.as_ref()
            .map(|p| shell.check_layout("p", p, true))
            .transpose()?;
        let solved = shell.operator()?.recover(&q, &fh, &u)?;
        [Some(h), p]
            .into_iter()
            .flatten()
            .zip(solved)
            .try_for_each(|(vector, values)| {
                vector
                    .overwrite()
                    .map(|mut array| array.copy_from_slice(&values))
            })
    })
}

impl Shell {
    fn recipe(&self) -> Result<Recipe> {
        let versions = SchurBlocks::try_from_fn(|index| self.blocks.all()[index].version())?
            .all()
            .map(|version| *version);
        Ok(Recipe {
            versions,
            form: self.form,
            threads: self.threads,
        })
    }

    fn announce(&mut self, matrix: &Matrix) -> Result<()> {
        let versions = self.recipe()?.versions;
        if std::mem::replace(&mut self.announced, versions) == versions {
            Ok(())
        } else {
            matrix.touch()
        }
    }

    /// Collective. The operator for the blocks as they are now.
    fn operator(&mut self) -> Result<&mut Operator> {
        let recipe = self.recipe()?;
        if self
            .built
            .as_ref()
            .is_none_or(|(built, _)| *built != recipe)
        {
            let owner = self.blocks.a.clone();
            let operator = SET_UP.during(&owner, || without_traps(|| self.build(recipe)))?;
            // Reading a matrix may raise its state.
            self.built = Some((self.recipe()?, operator));
        }
        Ok(&mut self.built.as_mut().expect("just built").1)
    }

    fn build(&mut self, recipe: Recipe) -> Result<Operator> {
        let earlier = self
            .built
            .take()
            .filter(|(built, _)| built.form == recipe.form)
            .map(|(_, operator)| operator.into_structure());
        let inputs = Inputs::open(&self.blocks)?;
        let fingerprint = inputs.fingerprint()?;
        let has_changed = inputs.comm.any(
            earlier
                .as_ref()
                .is_none_or(|structure| structure.fingerprint != fingerprint),
        )?;
        let structure = earlier
            .filter(|_| !has_changed)
            .map_or_else(|| Structure::new(&inputs, fingerprint, recipe.form), Ok)?;
        self.analyses += usize::from(has_changed);
        self.factorisations += 1;
        Operator::new(&inputs, structure, self.alpha, recipe.form, recipe.threads)
    }

    /// Collective. Refuses a vector that is not laid out like the heads, or like the trace unknowns.
    fn check_layout(&self, name: &str, vector: &Vector, is_on_heads: bool) -> Result<()> {
        let (owner, matrix) = if is_on_heads {
            ("A", &self.blocks.a)
        } else {
            ("Gu", &self.blocks.gu)
        };
        let (rows, length) = (matrix.row_ownership()?, vector.global_size()?);
        if matrix
            .comm()?
            .any(length != rows.total() || vector.local_size()? != rows.mine().len())?
        {
            fail!(
                Mismatch,
                "{name} has {length} entries, but must have the {} rows of {owner} and their distribution",
                rows.total()
            );
        }
        Ok(())
    }

    /// Collective. A copy of the local values, so that inputs may also be outputs; zeros for a missing vector.
    fn values(&self, name: &str, vector: Option<&Vector>, is_on_heads: bool) -> Result<Vec<f64>> {
        let rows = if is_on_heads {
            &self.blocks.a
        } else {
            &self.blocks.gu
        }
        .row_ownership()?
        .mine();
        let Some(vector) = vector else {
            return Ok(vec![0.0; rows.len()]);
        };
        self.check_layout(name, vector, is_on_heads)?;
        let values = vector.read()?.to_vec();
        let check = || match values.iter().position(|value| !value.is_finite()) {
            Some(row) => fail!(
                Numerical,
                "{name} has a NaN or Inf entry in row {} (counted from 0)",
                rows.start + row
            ),
            None => Ok(()),
        };
        self.blocks.a.comm()?.agree(check()).map(|()| values)
    }

    pub fn multiply(&mut self, matrix: &Matrix, r: &Vector, y: &mut Vector) -> Result<()> {
        let operator = self.operator()?;
        MULTIPLY.during(matrix, || {
            operator
                .multiply(&r.read()?, &mut y.overwrite()?)
                .and_then(|()| log_flops(operator.flops))
        })
    }

    pub fn diagonal(&mut self, matrix: &Matrix, diagonal: &mut Vector) -> Result<()> {
        self.check_layout("the diagonal", diagonal, false)?;
        let operator = self.operator()?;
        DIAGONAL.during(matrix, || {
            diagonal
                .overwrite()?
                .copy_from_slice(without_traps(|| operator.diagonal())?);
            Ok(())
        })
    }

    pub fn view(&mut self, viewer: &Viewer) -> Result<()> {
        if !viewer.is_ascii()? {
            return Ok(());
        }
        let (comm, heads, unknowns) = (
            self.blocks.a.comm()?,
            self.blocks.a.size()?.0,
            self.blocks.gu.size()?.0,
        );
        viewer.line(&format!(
            "DFN Schur complement: {heads} heads, {unknowns} trace unknowns, alpha {}",
            Short(self.alpha)
        ))?;
        viewer.line(&format!(
            "form {}, threads {}, patterns analysed {}, factorisations {}",
            self.form.name(),
            self.threads,
            self.analyses,
            self.factorisations
        ))?;
        let Some((_, operator)) = &self.built else {
            return Ok(());
        };
        let counts =
            operator
                .fractures()
                .fold([0.0; 4], |[all, dense, entries, cycles], fracture| {
                    [
                        all + 1.0,
                        dense + f64::from(fracture.is_dense()),
                        entries + fracture.factor_entries() as f64,
                        cycles + fracture.cycles(),
                    ]
                });
        let ([all, dense, entries, cycles], [most]) = (comm.sum(counts)?, comm.max([counts[3]])?);
        let balance = if cycles > 0.0 {
            most * comm.size() as f64 / cycles
        } else {
            1.0
        };
        viewer.line(&format!("{all} fractures, {dense} of them dense; {entries} entries in the factors; largest load over the mean {balance:.2}"))
    }
}
