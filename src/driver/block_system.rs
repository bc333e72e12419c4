//! The paper's 3×3 system: solving it through its Schur complement, and its folder of files.

use std::path::{Path, PathBuf};

use super::distribution::{gather, gather_vector, on_first_rank, scatter_matrix, scatter_vector};
use crate::error::{Error, Result};
use crate::formats::{PendingFile, Purpose, read_entries, read_vector, write_matrix, write_vector};
use crate::petsc::{Comm, Matrix, Vector};
use crate::plugin::schur::{self, SchurBlocks};
use crate::sparse::{Csr, Int};

/// Gʰh − αBu + Ap = fʰ, −αBᵀh + Gᵘu − Cᵀp = fᵘ and Ah − Cu = q.
pub struct BlockSystem {
    pub blocks: SchurBlocks<Matrix>,
    pub alpha: f64,
    pub fh: Vector,
    pub fu: Vector,
    pub q: Vector,
}

pub struct BlockSolution {
    pub h: Vector,
    pub u: Vector,
    pub p: Vector,
}

/// `name.mtx`, or else `name.mtx.gz`, in any letter case: an optional file must not go unread for a capital.
fn file_in(folder: &Path, name: &str) -> PathBuf {
    let (wanted, files) = (
        ["mtx", "mtx.gz"].map(|ending| format!("{name}.{ending}")),
        std::fs::read_dir(folder).into_iter().flatten().flatten(),
    );
    let mut found = wanted
        .iter()
        .map(|name| folder.join(name))
        .filter(|path| path.exists());
    let other_case = || {
        files
            .into_iter()
            .find(|file| {
                wanted
                    .iter()
                    .any(|name| file.file_name().eq_ignore_ascii_case(name))
            })
            .map(|file| file.path())
    };
    found
        .next()
        .or_else(other_case)
        .unwrap_or_else(|| folder.join(&wanted[0]))
}

fn vector_file(folder: &Path, name: &str, values: &[f64]) -> Result<PendingFile> {
    PendingFile::write(&folder.join(format!("{name}.mtx")), |out| {
        write_vector(out, values)
    })
}

/// Collective. The whole matrix, on the first rank.
fn gather_matrix(matrix: &Matrix) -> Result<Csr> {
    let (comm, mine) = (matrix.comm()?, matrix.aij_rows()?.to_global());
    let lengths = gather(
        comm,
        mine.starts
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .collect::<Vec<Int>>(),
    )?;
    let ends = lengths.iter().scan(0, |end, length| {
        *end += length;
        Some(*end)
    });
    Ok(Csr {
        starts: std::iter::once(0).chain(ends).collect(),
        columns: gather(comm, mine.columns)?,
        values: gather(comm, mine.values)?,
    })
}

impl BlockSystem {
    /// Collective. Missing `fh.mtx` and `fu.mtx` are zero.
    pub fn read(comm: Comm, folder: &Path, alpha: f64) -> Result<Self> {
        const NAMES: [&str; 5] = SchurBlocks::<()>::NAMES;
        let files = on_first_rank(comm, || {
            let missing: Vec<_> = NAMES
                .iter()
                .chain(&["q"])
                .filter(|name| !file_in(folder, name).exists())
                .map(|name| format!("{name}.mtx"))
                .collect();
            if !missing.is_empty() {
                let what = if folder.is_dir() {
                    format!("{} is missing", missing.join(", "))
                } else {
                    "there is no such folder".into()
                };
                return Err(Error::File(format!(
                    "{}: {what}; it must hold A.mtx, Gh.mtx, Gu.mtx, B.mtx, C.mtx and q.mtx",
                    folder.display()
                )));
            }
            let purpose = |name: &str| {
                if name == "A" {
                    Purpose::System
                } else {
                    Purpose::Block
                }
            };
            let entries = SchurBlocks::try_from_fn(|index| {
                read_entries(&file_in(folder, NAMES[index]), purpose(NAMES[index]))
            })?;
            SchurBlocks::try_from_fn(|index| {
                Ok::<_, Error>((entries.all()[index].rows, entries.all()[index].columns))
            })?
            .check_sizes()?;
            let (unknowns, filled) = (
                entries.gu.rows,
                entries.gu.list.len() + entries.c.list.len(),
            );
            if unknowns > filled + 1_000_000 {
                return Err(Error::File(format!(
                    "{}: the header promises {unknowns} rows, but Gu and C have only {filled} entries",
                    file_in(folder, "Gu").display()
                )));
            }
            Ok(entries)
        })?;
        let blocks = SchurBlocks::try_from_fn(|index| {
            scatter_matrix(
                comm,
                files
                    .as_ref()
                    .map(|files| (files.all()[index].to_csr(), files.all()[index].columns)),
            )
        })?;
        let vector = |name: &str, like: &Matrix, owner: &str| {
            let (path, length) = (file_in(folder, name), like.size()?.0);
            let whole = on_first_rank(comm, || {
                if path.exists() {
                    read_vector(&path, length, owner)
                } else {
                    Ok(vec![0.0; length])
                }
            })?;
            scatter_vector(like, whole.as_deref())
        };
        Ok(Self {
            q: vector("q", &blocks.a, "A")?,
            fh: vector("fh", &blocks.a, "A")?,
            fu: vector("fu", &blocks.gu, "Gu")?,
            blocks,
            alpha,
        })
    }

    /// Collective. The files that [`BlockSystem::read`] takes.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let matrices = SchurBlocks::try_from_fn(|index| {
            Ok::<_, Error>((
                gather_matrix(self.blocks.all()[index])?,
                self.blocks.all()[index].size()?.1,
            ))
        })?;
        let vectors = [
            ("q", gather_vector(&self.q)?),
            ("fh", gather_vector(&self.fh)?),
            ("fu", gather_vector(&self.fu)?),
        ];
        let matrix_file = |(name, (rows, columns)): (&str, &(Csr, usize))| {
            PendingFile::write(&folder.join(format!("{name}.mtx")), |out| {
                write_matrix(out, rows, *columns)
            })
        };
        let files = SchurBlocks::<()>::NAMES
            .into_iter()
            .zip(matrices.all())
            .map(matrix_file)
            .chain(
                vectors
                    .iter()
                    .map(|(name, values)| vector_file(folder, name, values)),
            );
        on_first_rank(self.q.comm()?, || {
            PendingFile::write_folder(folder, || files.collect())
        })
        .map(drop)
    }

    /// Collective. The Schur complement and its right-hand side.
    pub fn reduce(&self) -> Result<(Matrix, Vector)> {
        let (complement, mut rhs) = (
            schur::create(&self.blocks, self.alpha)?,
            self.fu.duplicate()?,
        );
        schur::form_rhs(
            &complement,
            Some(&self.fh),
            Some(&self.fu),
            &self.q,
            &mut rhs,
        )?;
        Ok((complement, rhs))
    }

    /// Collective. The least size that the complement's right-hand side is measured against. That is a difference,
    /// and where a symmetry cancels it, a solver would chase the rounding that is left.
    pub fn least_rhs_size(&self, complement: &Matrix) -> Result<f64> {
        let mut on_traces = self.fu.duplicate()?;
        on_traces.fill(0.0)?;
        let mut typical = self.recover(complement, &on_traces)?.h;
        typical.fill(typical.norm()? / (typical.global_size()?.max(1) as f64).sqrt())?;
        self.blocks
            .b
            .multiply_transposed(&typical, &mut on_traces)?;
        Ok(1e-3 * (self.alpha.abs() * on_traces.norm()?).max(self.fu.norm()?))
    }

    /// Collective.
    pub fn recover(&self, complement: &Matrix, u: &Vector) -> Result<BlockSolution> {
        let (mut h, mut p) = (self.q.duplicate()?, self.q.duplicate()?);
        schur::recover(complement, Some(&self.fh), &self.q, u, &mut h, Some(&mut p))?;
        Ok(BlockSolution {
            h,
            u: u.copied()?,
            p,
        })
    }

    /// Collective. That of the whole system, from PETSc's own products.
    pub fn relative_residual(&self, BlockSolution { h, u, p }: &BlockSolution) -> Result<f64> {
        let (SchurBlocks { a, gh, gu, b, c }, alpha) = (&self.blocks, self.alpha);
        let equations = [
            (
                &self.fh,
                vec![
                    (1.0, gh, false, h),
                    (-alpha, b, false, u),
                    (1.0, a, false, p),
                ],
            ),
            (
                &self.fu,
                vec![
                    (-alpha, b, true, h),
                    (1.0, gu, false, u),
                    (-1.0, c, true, p),
                ],
            ),
            (&self.q, vec![(1.0, a, false, h), (-1.0, c, false, u)]),
        ];
        let (mut size, mut norm) = (0.0f64, 0.0f64);
        for (rhs, terms) in equations {
            let (mut residual, mut product) = (rhs.copied()?, rhs.duplicate()?);
            for (factor, matrix, is_transposed, x) in terms {
                if is_transposed {
                    matrix.multiply_transposed(x, &mut product)?
                } else {
                    matrix.multiply(x, &mut product)?
                }
                residual.add(-factor, &product)?;
            }
            (size, norm) = (size.hypot(rhs.norm()?), norm.hypot(residual.norm()?));
        }
        Ok(if size > 0.0 { norm / size } else { norm })
    }
}

impl BlockSolution {
    /// Collective. `h.mtx`, `u.mtx` and `p.mtx`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let vectors = [
            ("h", gather_vector(&self.h)?),
            ("u", gather_vector(&self.u)?),
            ("p", gather_vector(&self.p)?),
        ];
        let files = vectors
            .iter()
            .map(|(name, values)| vector_file(folder, name, values));
        on_first_rank(self.h.comm()?, || {
            PendingFile::write_folder(folder, || files.collect())
        })
        .map(drop)
    }
}
