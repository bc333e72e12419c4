//! The bytes of an input file, unpacked from gzip and tar.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::machine::{available_memory, gibibytes};

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const TAR_MAGIC: &[u8] = b"ustar";
/// In a tar header, the magic follows the first member's name and attributes.
const TAR_MAGIC_OFFSET: usize = 257;

/// The contents of a file.
pub(super) struct Input {
    /// For messages: the path, and the member if it is an archive.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let failed = |what: &str, error: io::Error| Error::File(format!("{name}: {what}: {error}"));

        let mut bytes = File::open(path)
            .and_then(read_within_memory)
            .map_err(|error| failed("cannot be read", error))?;

        if bytes.starts_with(GZIP_MAGIC) {
            bytes = read_within_memory(MultiGzDecoder::new(&bytes[..])).map_err(|error| {
                failed("the gzip data are truncated, damaged or too large", error)
            })?;
        }
        if !is_tar(&bytes) {
            return Ok(Self { name, bytes });
        }

        let member = unpack_matrix(&bytes).map_err(|error| failed("cannot be unpacked", error))?;
        Ok(Self {
            name: format!("{name} ({})", member.name),
            bytes: member.bytes,
        })
    }
}

/// What a file may take once it is unpacked.
pub(super) fn most_unpacked_bytes() -> usize {
    available_memory() / 3
}

fn read_within_memory(source: impl Read) -> io::Result<Vec<u8>> {
    let limit = most_unpacked_bytes();
    let mut bytes = Vec::new();
    source.take(limit as u64).read_to_end(&mut bytes)?;
    if bytes.len() == limit {
        return Err(io::Error::other(format!(
            "it holds more than {}, a third of the available memory",
            gibibytes(limit as f64)
        )));
    }
    Ok(bytes)
}

fn is_tar(bytes: &[u8]) -> bool {
    let rest = bytes.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    rest.starts_with(TAR_MAGIC)
}

/// A file in a tar archive, and the place of its bytes there.
struct Member {
    path: PathBuf,
    start: usize,
    size: usize,
}

impl Member {
    fn is_named_after_its_folder(&self) -> bool {
        let folder = self.path.parent().and_then(Path::file_name);
        folder == self.path.file_stem()
    }

    /// None if the archive ends too soon.
    fn bytes_in<'a>(&self, archive: &'a [u8]) -> Option<&'a [u8]> {
        archive.get(self.start..)?.get(..self.size)
    }
}

/// The matrix in an archive of the SuiteSparse collection: `name/name.mtx`, or else the only `.mtx`
/// file. One in the collection's other format is taken out too, for its refusal.
fn unpack_matrix(archive: &[u8]) -> io::Result<Input> {
    let mut members = members_ending_in(archive, "mtx")?;
    if members.is_empty() {
        members = members_ending_in(archive, "rb")?;
    }
    let main = match &members[..] {
        [only] => Some(only),
        all => all.iter().find(|member| member.is_named_after_its_folder()),
    };
    let Some(main) = main else {
        return Err(io::Error::other(format!(
            "the archive holds {} .mtx files and none is named after its folder; \
             unpack the one you mean",
            members.len()
        )));
    };

    let Some(bytes) = main.bytes_in(archive) else {
        return Err(io::Error::other("the archive is truncated"));
    };
    Ok(Input {
        name: main.path.display().to_string(),
        bytes: bytes.to_vec(),
    })
}

/// Those that are not hidden.
fn members_ending_in(archive: &[u8], ending: &str) -> io::Result<Vec<Member>> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(archive).entries()? {
        let entry = entry?;
        let path = entry.path()?.into_owned();
        let file_name = path.file_name().unwrap_or_default();
        let extension = path.extension().unwrap_or_default();

        let is_hidden = file_name.as_encoded_bytes().starts_with(b".");
        if extension.eq_ignore_ascii_case(ending) && !is_hidden {
            members.push(Member {
                path,
                start: entry.raw_file_position() as usize,
                size: entry.size() as usize,
            });
        }
    }
    Ok(members)
}
