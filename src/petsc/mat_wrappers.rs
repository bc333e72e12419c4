//! Matrices that are made of other matrices, whose own state and claims do not follow their parts'.

use super::boundary::attempt_quietly;
use super::{Matrix, Vector, Version, ffi, truth};
use crate::error::Result;

/// Words in the names of the types that store their entries.
const STORED_FORMATS: [&str; 4] = ["aij", "dense", "sell", "diagonal"];
/// Words in the names of the types that only expand another matrix, although they contain "aij".
const KRONECKER_FORMATS: [&str; 2] = ["maij", "kaij"];

impl Matrix {
    /// Whether the name of its type contains one of `words`.
    pub(crate) fn is_named(&self, words: &[&str]) -> Result<bool> {
        let name = self.type_name()?;
        Ok(words.iter().any(|word| name.contains(word)))
    }

    fn stores_entries(&self) -> Result<bool> {
        Ok(self.is_named(&STORED_FORMATS)? && !self.is_named(&KRONECKER_FORMATS)?)
    }
    /// The blocks of a nest, row by row.
    fn blocks(&self) -> Result<Vec<Vec<Option<Self>>>> {
        let mut rows = 0;
        let mut columns = 0;
        call!(MatNestGetSize(self.raw(), &mut rows, &mut columns))?;
        let block = |row, column| {
            Self::shared(|block| call!(MatNestGetSubMat(self.raw(), row, column, block)))
        };
        let blocks_of = |row| (0..columns).map(|column| block(row, column)).collect();
        (0..rows).map(blocks_of).collect()
    }

    /// The matrices that one of PETSc's wrappers is made of; none for any other type.
    pub(super) fn parts(&self) -> Result<Vec<Self>> {
        let raw = self.raw();
        let mut parts = Vec::new();
        if self.has_type(c"nest")? {
            parts = self.blocks()?.concat();
        } else if self.has_type(c"composite")? {
            let mut count = 0;
            call!(MatCompositeGetNumberMat(raw, &mut count))?;
            for index in 0..count {
                parts.push(Self::shared(|part| {
                    call!(MatCompositeGetMat(raw, index, part))
                })?);
            }
        } else if self.has_type(c"normal")? {
            parts.push(Self::shared(|part| call!(MatNormalGetMat(raw, part)))?);
        } else if self.has_type(c"normalh")? {
            parts.push(Self::shared(|part| {
                call!(MatNormalHermitianGetMat(raw, part))
            })?);
        } else if self.has_type(c"transpose")? {
            parts.push(Self::shared(|part| call!(MatTransposeGetMat(raw, part)))?);
        } else if self.has_type(c"hermitiantranspose")? {
            parts.push(Self::shared(|part| {
                call!(MatHermitianTransposeGetMat(raw, part))
            })?);
        }
        Ok(parts.into_iter().flatten().collect())
    }

    /// Whether the name of its type, or of any part's, contains `word`.
    pub(super) fn has_part_named(&self, word: &str) -> Result<bool> {
        let mut has = self.is_named(&[word])?;
        for part in self.parts()? {
            has |= part.has_part_named(word)?;
        }
        Ok(has)
    }

    /// A version that also differs after a change in any part.
    pub(crate) fn version_with_parts(&self) -> Result<Version> {
        let mut version = self.version()?;
        for part in self.parts()? {
            version = version.joined(part.version_with_parts()?);
        }
        Ok(version)
    }

    /// Whether it can change while [`Matrix::version_with_parts`] does not, as a shell can.
    pub(crate) fn can_change_unseen(&self) -> Result<bool> {
        let parts = self.parts()?;
        if parts.is_empty() {
            return Ok(!self.stores_entries()?);
        }
        for part in parts {
            if part.can_change_unseen()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Collective. Whether its product is known to take the vectors of `MatCreateVecs`. A shell may need
    /// ghosts, blocks or a DM instead, unless such vectors are in use for it, as after a `KSPSetUp`.
    pub(crate) fn takes_its_own_vectors(&self) -> Result<bool> {
        if !self.can_change_unseen()? {
            return Ok(true);
        }
        // SAFETY: it reads fields of a live Mat.
        let has_some = unsafe { ffi::pn_mat_has_own_vectors(self.raw()) != 0 };
        Ok(!self.comm()?.any(!has_some)?)
    }

    /// Collective. Whether it stores entries that have not been assembled yet.
    pub(crate) fn awaits_assembly(&self) -> Result<bool> {
        let mut is_awaiting = self.stores_entries()? && self.comm()?.any(!self.is_assembled()?)?;
        for part in self.parts()? {
            is_awaiting |= part.awaits_assembly()?;
        }
        Ok(is_awaiting)
    }

    /// Whether the matrix can give its diagonal, as far as its type and its parts tell.
    pub fn has_diagonal(&self) -> Result<bool> {
        let mut needed = self.parts()?;
        if self.has_type(c"nest")? {
            let blocks = self.blocks()?;
            if blocks.iter().any(|row| row.len() != blocks.len()) {
                return Ok(false);
            }
            let on_diagonal = |index: usize| blocks[index][index].clone();
            needed = (0..blocks.len()).filter_map(on_diagonal).collect();
        } else if self.has_type(c"normal")? || self.has_type(c"normalh")? {
            // PETSc asks the part for whole rows, and does not check that it can give them.
            let part = &needed[0];
            return Ok(part.stores_entries()? && !part.is_named(&["sbaij", "diagonal"])?);
        } else if self.is_product()? {
            return Ok(false);
        }

        for part in needed {
            if !part.has_diagonal()? {
                return Ok(false);
            }
        }
        let mut claims = truth(false);
        call!(pn_mat_has_diagonal(self.raw(), &mut claims))?;
        Ok(claims != truth(false))
    }

    /// Whether it is a multiplicative composite, whose "diagonal" is the sum of its parts'.
    fn is_product(&self) -> Result<bool> {
        let mut kind = ffi::MAT_COMPOSITE_ADDITIVE;
        if self.has_type(c"composite")? {
            call!(MatCompositeGetType(self.raw(), &mut kind))?;
        }
        Ok(kind != ffi::MAT_COMPOSITE_ADDITIVE)
    }

    /// Collective. The diagonal, if the matrix really can give it.
    pub(crate) fn diagonal_if_any(&self) -> Result<Option<Vector>> {
        if !self.has_diagonal()? {
            return Ok(None);
        }
        if !self.can_change_unseen()? && self.parts()?.is_empty() {
            return Ok(Some(self.diagonal()?));
        }
        // What a shell has been shifted by or added to, only a call can show.
        let diagonal = attempt_quietly(|| self.diagonal())?;
        if self.comm()?.any(diagonal.is_none())? {
            return Ok(None);
        }
        Ok(diagonal)
    }
}
