//! A block system and its solution as a folder of Matrix Market files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::system::{BlockSolution, BlockSystem};
use crate::driver::distribution::{
    gather, gather_vector, on_first_rank, scatter_matrix, scatter_vector,
};
use crate::error::{Result, fail};
use crate::formats::{
    Entries, PendingFile, Purpose, read_entries, read_vector, write_matrix, write_vector,
};
use crate::petsc::{Comm, Matrix, Vector};
use crate::plugin::schur::SchurBlocks;
use crate::sparse::{Csr, Int};

const BLOCK_NAMES: [&str; 5] = SchurBlocks::<()>::NAMES;

/// A header that promises more trace unknowns than this, beyond the entries, is wrong and would only exhaust memory.
const MOST_UNKNOWNS_WITHOUT_ENTRIES: usize = 1_000_000;

/// In the order of preference. Within a group, a name in the right letter case comes first.
const ENDINGS: [&[&str]; 2] = [&["mtx", "mtx.gz"], &["npz", "npy", "txt"]];

/// `name` with one of the `endings`, in any letter case: an optional file must not go unread for a capital.
fn find_file(folder: &Path, name: &str, endings: &[&str]) -> Option<PathBuf> {
    let wanted: Vec<String> = endings
        .iter()
        .map(|ending| format!("{name}.{ending}"))
        .collect();
    let mut exact = wanted.iter().map(|file_name| folder.join(file_name));
    if let Some(path) = exact.find(|path| path.exists()) {
        return Some(path);
    }
    let is_wanted = |found: &OsStr| wanted.iter().any(|name| found.eq_ignore_ascii_case(name));
    let mut listing = std::fs::read_dir(folder).ok()?.flatten();
    listing
        .find(|file| is_wanted(&file.file_name()))
        .map(|file| file.path())
}

fn file_in(folder: &Path, name: &str) -> PathBuf {
    let found = ENDINGS
        .iter()
        .find_map(|endings| find_file(folder, name, endings));
    found.unwrap_or_else(|| folder.join(format!("{name}.mtx")))
}

/// Refuses a folder that lacks one of the files that are not optional.
fn check_complete(folder: &Path) -> Result<()> {
    let required = BLOCK_NAMES.into_iter().chain(["q"]);
    let missing: Vec<String> = required
        .filter(|name| !file_in(folder, name).exists())
        .map(|name| format!("{name}.mtx"))
        .collect();
    if missing.is_empty() {
        return Ok(());
    }

    let what = if folder.is_dir() {
        format!("{} is missing", missing.join(", "))
    } else {
        "there is no such folder".into()
    };
    fail!(
        File,
        "{}: {what}; it must hold A.mtx, Gh.mtx, Gu.mtx, B.mtx, C.mtx and q.mtx",
        folder.display()
    )
}

/// The entries of the five matrices, with their sizes checked.
fn read_blocks(folder: &Path) -> Result<SchurBlocks<Entries>> {
    check_complete(folder)?;

    let read = |name: &str, purpose: Purpose| read_entries(&file_in(folder, name), purpose);
    let blocks = SchurBlocks {
        a: read("A", Purpose::System)?,
        gh: read("Gh", Purpose::Block)?,
        gu: read("Gu", Purpose::Block)?,
        b: read("B", Purpose::Block)?,
        c: read("C", Purpose::Block)?,
    };

    let sizes = blocks.try_map(|block| Ok((block.rows, block.columns)))?;
    sizes.check_sizes()?;

    let unknowns = blocks.gu.rows;
    let filled = blocks.gu.list.len() + blocks.c.list.len();
    if unknowns > filled + MOST_UNKNOWNS_WITHOUT_ENTRIES {
        fail!(
            File,
            "{}: the header promises {unknowns} rows, but Gu and C have only {filled} entries",
            file_in(folder, "Gu").display()
        );
    }

    for (name, block) in [("A", &blocks.a), ("Gh", &blocks.gh), ("Gu", &blocks.gu)] {
        if block.to_csr().is_one_triangle() {
            fail!(
                File,
                "{}: the block is not symmetric, as the file holds only one triangle; save both, \
                 or for Matrix Market write \"symmetric\" in place of \"general\" in its header",
                file_in(folder, name).display()
            );
        }
    }
    Ok(blocks)
}

/// Collective. A vector that is distributed like the rows of `block`; zero if its file is missing.
fn read_distributed(comm: Comm, path: &Path, block: &Matrix, block_name: &str) -> Result<Vector> {
    let (length, _) = block.size()?;
    let whole = on_first_rank(comm, || {
        if path.exists() {
            read_vector(path, length, block_name)
        } else {
            Ok(vec![0.0; length])
        }
    })?;

    scatter_vector(block, whole.as_deref())
}

/// What one file is to hold. Only the first rank has the numbers.
enum Contents {
    Matrix { rows: Csr, columns: usize },
    Vector(Vec<f64>),
}

impl Contents {
    /// Collective.
    fn of_matrix(matrix: &Matrix) -> Result<Self> {
        let comm = matrix.comm()?;
        let mine = matrix.aij_rows()?.to_global();

        let my_lengths: Vec<Int> = mine
            .starts
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .collect();
        let mut starts = vec![0];
        let mut end = 0;
        for length in gather(comm, my_lengths)? {
            end += length;
            starts.push(end);
        }

        let rows = Csr {
            starts,
            columns: gather(comm, mine.columns)?,
            values: gather(comm, mine.values)?,
        };
        let (_, columns) = matrix.size()?;
        Ok(Self::Matrix { rows, columns })
    }

    /// Collective.
    fn of_vector(vector: &Vector) -> Result<Self> {
        Ok(Self::Vector(gather_vector(vector)?))
    }

    fn write(&self, path: &Path) -> Result<PendingFile> {
        PendingFile::write(path, |out| match self {
            Self::Matrix { rows, columns } => write_matrix(out, rows, *columns),
            Self::Vector(values) => write_vector(out, values),
        })
    }
}

/// Collective. Writes each of the contents as `name.mtx`.
fn write_files(comm: Comm, folder: &Path, files: &[(&str, Contents)]) -> Result<()> {
    let write_all = || {
        let mut pending = Vec::new();
        for (name, contents) in files {
            let path = folder.join(format!("{name}.mtx"));
            pending.push(contents.write(&path)?);
        }
        Ok(pending)
    };

    on_first_rank(comm, || PendingFile::write_folder(folder, write_all))?;
    Ok(())
}

impl BlockSystem {
    /// Collective. Without their files, fh and fu are zero.
    pub fn read(comm: Comm, folder: &Path, alpha: f64) -> Result<Self> {
        let on_first = on_first_rank(comm, || read_blocks(folder))?;
        let blocks = SchurBlocks::try_from_fn(|index| {
            let entries = on_first.as_ref().map(|blocks| blocks.all()[index]);
            let whole = entries.map(|entries| (entries.to_csr(), entries.columns));
            scatter_matrix(comm, whole)
        })?;

        let q = read_distributed(comm, &file_in(folder, "q"), &blocks.a, "A")?;
        let fh = read_distributed(comm, &file_in(folder, "fh"), &blocks.a, "A")?;
        let fu = read_distributed(comm, &file_in(folder, "fu"), &blocks.gu, "Gu")?;

        Ok(Self {
            blocks,
            alpha,
            fh,
            fu,
            q,
        })
    }

    /// Collective. The files that [`BlockSystem::read`] takes.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut files = Vec::new();
        for (name, matrix) in self.blocks.named() {
            files.push((name, Contents::of_matrix(matrix)?));
        }
        for (name, vector) in [("q", &self.q), ("fh", &self.fh), ("fu", &self.fu)] {
            files.push((name, Contents::of_vector(vector)?));
        }

        write_files(self.q.comm()?, folder, &files)
    }
}

impl BlockSolution {
    /// Collective. `h.mtx`, `u.mtx` and `p.mtx`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let files = [
            ("h", Contents::of_vector(&self.h)?),
            ("u", Contents::of_vector(&self.u)?),
            ("p", Contents::of_vector(&self.p)?),
        ];

        write_files(self.h.comm()?, folder, &files)
    }
}
