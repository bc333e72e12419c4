//! PETSc's options database.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

use super::{Handle, borrowed_slice, c_string, ffi, owned_string, truth};
use crate::error::Result;

const VALUE_BYTES: usize = 4096;

fn read_text(
    read: impl FnOnce(*mut c_char, *mut ffi::PetscBool) -> Result<()>,
) -> Result<Option<String>> {
    let mut text = [0 as c_char; VALUE_BYTES];
    let mut given = truth(false);
    read(text.as_mut_ptr(), &mut given)?;
    Ok((given != truth(false)).then(|| owned_string(text.as_ptr())))
}

/// The options of an object during its `SetFromOptions`. Reading one also lists it under `-help`.
pub struct OptionItems(*mut c_void);

impl OptionItems {
    /// # Safety
    /// `raw` is the argument of the `setfromoptions` operation that is running.
    pub unsafe fn from_raw(raw: *mut c_void) -> Self {
        Self(raw)
    }

    pub fn heading(&self, title: &str) -> Result<()> {
        call!(pn_options_head(self.0, c_string(title).as_ptr()))
    }

    /// The text of the option `name`, if it is given.
    pub fn text(
        &self,
        name: &str,
        help: &str,
        function: &str,
        current: &str,
    ) -> Result<Option<String>> {
        let name = c_string(name);
        let help = c_string(help);
        let function = c_string(function);
        let current = c_string(current);
        read_text(|text, given| {
            call!(pn_options_string(
                self.0,
                name.as_ptr(),
                help.as_ptr(),
                function.as_ptr(),
                current.as_ptr(),
                text,
                VALUE_BYTES,
                given
            ))
        })
    }
}

/// A database, seen through a prefix.
pub struct Options {
    database: ffi::PetscOptions,
    prefix: String,
}

impl Options {
    pub fn global() -> Self {
        Self {
            database: null_mut(),
            prefix: String::new(),
        }
    }

    /// The database and the prefix of `object`, which must outlive the result.
    pub fn of<T>(object: &Handle<T>) -> Result<Self> {
        let mut database = null_mut();
        call!(PetscObjectGetOptions(object.object(), &mut database))?;
        Ok(Self {
            database,
            prefix: object.prefix()?,
        })
    }

    pub fn without_prefix(self) -> Self {
        Self {
            prefix: String::new(),
            ..self
        }
    }

    /// The text of the option `name`: empty if it is given without a value.
    pub fn text(&self, name: &str) -> Result<Option<String>> {
        let prefix = c_string(&self.prefix);
        let name = c_string(name);
        read_text(|text, given| {
            call!(PetscOptionsGetString(
                self.database,
                prefix.as_ptr(),
                name.as_ptr(),
                text,
                VALUE_BYTES,
                given
            ))
        })
    }

    /// Whether the name of any option goes on with `start` after the prefix.
    pub(crate) fn have_any(&self, start: &str) -> Result<bool> {
        let (prefix, start) = (c_string(&self.prefix), c_string(start));
        let mut have = truth(false);
        call!(pn_options_have_prefix(
            self.database,
            prefix.as_ptr(),
            start.as_ptr(),
            &mut have
        ))?;
        Ok(have != truth(false))
    }

    /// The names in the global database that nothing has read.
    pub fn unused() -> Result<Vec<String>> {
        let mut count = 0;
        let mut names = null_mut();
        let mut values = null_mut();
        call!(PetscOptionsLeftGet(
            null_mut(),
            &mut count,
            &mut names,
            &mut values
        ))?;
        // SAFETY: PETSc gave that many names, until they are restored.
        let borrowed = unsafe { borrowed_slice(names, count as usize) };
        let unused = borrowed.iter().map(|&name| owned_string(name)).collect();
        call!(PetscOptionsLeftRestore(
            null_mut(),
            &mut count,
            &mut names,
            &mut values
        ))?;
        Ok(unused)
    }

    /// Adds options in the form of a command line, each under the prefix.
    pub fn insert(&self, line: &str) -> Result<()> {
        let mut words = Vec::new();
        for word in line.split_whitespace() {
            words.push(match word.strip_prefix('-') {
                Some(name) if name.starts_with(char::is_alphabetic) => {
                    format!("-{}{name}", self.prefix)
                }
                _ => word.into(),
            });
        }
        let line = c_string(&words.join(" "));
        call!(PetscOptionsInsertString(self.database, line.as_ptr()))
    }
}
