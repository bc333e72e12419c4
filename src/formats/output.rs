//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::interruption::Unfinished;
use crate::error::{Error, Result, fail};

/// A file that is written under a temporary name beside its own, and removed unless it is
/// committed.
pub struct PendingFile {
    path: PathBuf,
    /// None for a device or a pipe, which is written directly.
    temporary: Option<PathBuf>,
    _unfinished: Option<Unfinished>,
}

/// Turns the cause of a failure at `path` into its message.
fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::File(format!("{}: cannot be written: {error}", path.display()))
}

impl PendingFile {
    /// Chooses the names, and creates nothing yet.
    fn at(path: &Path) -> Result<Self> {
        if path.is_dir() {
            let cause = io::ErrorKind::IsADirectory.into();
            return Err(failed(path)(cause));
        }
        let is_device_or_pipe = fs::metadata(path).is_ok_and(|found| !found.is_file());
        if is_device_or_pipe {
            return Ok(Self {
                path: path.into(),
                temporary: None,
                _unfinished: None,
            });
        }

        // Through a symbolic link, it is the target that is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut temporary = path.clone().into_os_string();
        temporary.push(format!(".{}.part", std::process::id()));
        Ok(Self {
            path,
            _unfinished: Some(Unfinished::new(temporary.as_ref())),
            temporary: Some(temporary.into()),
        })
    }

    /// Fails now if writing would fail after a long computation.
    pub fn check_writable(path: &Path) -> Result<()> {
        let trial = Self::at(path)?;
        if let Some(temporary) = &trial.temporary {
            File::create(temporary).map_err(failed(path))?;
        }
        Ok(())
    }

    pub fn write(
        path: &Path,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let pending = Self::at(path)?;
        let target = pending.temporary.as_ref().unwrap_or(&pending.path);
        let file = File::create(target).map_err(failed(path))?;

        let mut out = BufWriter::new(file);
        contents(&mut out).map_err(failed(path))?;
        out.flush().map_err(failed(path))?;
        Ok(pending)
    }

    /// Gives the file its own name.
    pub fn commit(self) -> Result<()> {
        if let Some(temporary) = &self.temporary {
            fs::rename(temporary, &self.path).map_err(failed(&self.path))?;
        }
        Ok(())
    }

    /// Fails now if `folder` could not be made or filled. It leaves nothing behind.
    pub fn check_folder_writable(folder: &Path) -> Result<()> {
        let existing = folder.ancestors().find(|ancestor| ancestor.exists());
        let trial = existing.unwrap_or(Path::new(".")).join(".polynewton-trial");
        if Self::check_writable(&trial).is_err() {
            fail!(File, "{}: cannot be written as a folder", folder.display());
        }
        Ok(())
    }

    /// Commits the files that `write` makes in `folder` only once all are complete.
    pub fn write_folder(folder: &Path, write: impl FnOnce() -> Result<Vec<Self>>) -> Result<()> {
        fs::create_dir_all(folder).map_err(failed(folder))?;
        for file in write()? {
            file.commit()?;
        }
        Ok(())
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // After a commit there is nothing left to remove.
            let _ = fs::remove_file(temporary);
        }
    }
}
