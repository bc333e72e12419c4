//! The shell's options, and where they are read from.

use std::fmt::Display;

use crate::error::Result;
use crate::petsc::{OptionItems, Options};
use crate::plugin::option_values::{Choice, MOST_THREADS, whole_number};
use crate::schur::Form;

const FORM_OPTION: &str = "-mat_dfn_schur_form";
const THREADS_OPTION: &str = "-mat_dfn_schur_threads";

impl Choice for Form {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("sparse", Self::Sparse),
        ("dense", Self::Dense),
    ];
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Settings {
    pub form: Form,
    pub threads: usize,
}

impl Settings {
    /// The settings of a new shell.
    pub fn from_options(options: &Options) -> Result<Self> {
        let mut settings = Self {
            form: Form::Auto,
            threads: 1,
        };

        if let Some(name) = options.text(FORM_OPTION)? {
            settings.form = Form::from_name(FORM_OPTION, &name)?;
        }

        // The preconditioner's threads have nothing to do but wait for this product.
        let own_threads = options.text(THREADS_OPTION)?;
        let threads_of_pc = options.text("-pc_polynewton_threads")?;
        if let Some(threads) = own_threads.or(threads_of_pc) {
            settings.set_threads(threads)?;
        }

        Ok(settings)
    }

    /// The shell's part of `MatSetFromOptions`.
    pub fn update(&mut self, items: &OptionItems) -> Result<()> {
        let help = format!("Form of each fracture (one of: {})", Form::all_names());
        let form = items.text(FORM_OPTION, &help, "MatDFNSchurSetForm", self.form.name())?;
        if let Some(name) = form {
            self.form = Form::from_name(FORM_OPTION, &name)?;
        }

        let help = "Threads for each rank";
        let current = self.threads.to_string();
        let threads = items.text(THREADS_OPTION, help, "MatDFNSchurSetThreads", &current)?;
        if let Some(threads) = threads {
            self.set_threads(threads)?;
        }

        Ok(())
    }

    pub fn set_threads(&mut self, given: impl Display) -> Result<()> {
        let what = format!("the number of threads ({THREADS_OPTION})");
        self.threads = whole_number(&what, given, 1..=MOST_THREADS)?;
        Ok(())
    }
}
