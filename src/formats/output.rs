//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A file that is written under a temporary name beside its own, and removed unless it is committed.
pub struct PendingFile {
    path: PathBuf,
    /// None for a device or a pipe, which is written directly.
    temporary: Option<PathBuf>,
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::File(format!("{}: cannot be written: {error}", path.display()))
}

impl PendingFile {
    fn at(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(failed(path)(io::ErrorKind::IsADirectory.into()));
        }
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Ok(Self {
                path: path.into(),
                temporary: None,
            });
        }
        // Through a symbolic link, it is the target that is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut temporary = path.clone().into_os_string();
        temporary.push(format!(".{}.part", std::process::id()));
        Ok(Self {
            path,
            temporary: Some(temporary.into()),
        })
    }

    /// Fails now if writing would fail after a long computation.
    pub fn check_writable(path: &Path) -> Result<()> {
        let trial = Self::at(path)?;
        trial.temporary.as_ref().map_or(Ok(()), |temporary| {
            File::create(temporary).map(drop).map_err(failed(path))
        })
    }

    pub fn write(
        path: &Path,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let pending = Self::at(path)?;
        let mut out = BufWriter::new(
            File::create(pending.temporary.as_ref().unwrap_or(&pending.path))
                .map_err(failed(path))?,
        );
        contents(&mut out)
            .and_then(|()| out.flush())
            .map_err(failed(path))?;
        Ok(pending)
    }

    pub fn commit(self) -> Result<()> {
        self.temporary.as_ref().map_or(Ok(()), |temporary| {
            fs::rename(temporary, &self.path).map_err(failed(&self.path))
        })
    }

    /// Fails now if `folder` could not be made or filled. It leaves nothing behind.
    pub fn check_folder_writable(folder: &Path) -> Result<()> {
        let existing = folder
            .ancestors()
            .find(|ancestor| ancestor.exists())
            .unwrap_or(Path::new("."));
        Self::check_writable(&existing.join(".polynewton-trial")).map_err(|_| {
            Error::File(format!(
                "{}: cannot be written as a folder",
                folder.display()
            ))
        })
    }

    /// Commits the files that `write` makes in `folder` only once all are complete.
    pub fn write_folder(folder: &Path, write: impl FnOnce() -> Result<Vec<Self>>) -> Result<()> {
        fs::create_dir_all(folder).map_err(failed(folder))?;
        write()?.into_iter().try_for_each(Self::commit)
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove.
        let _ = self.temporary.as_ref().map(fs::remove_file);
    }
}
