//! The bytes of an input file, unpacked from gzip and tar.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result, fail};
use crate::machine::{available_memory, gibibytes};

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const OTHER_ARCHIVES: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "zip"),
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
];

fn read_within_memory(source: impl Read) -> io::Result<Vec<u8>> {
    let (limit, mut bytes) = (available_memory() / 3, Vec::new());
    if source.take(limit as u64).read_to_end(&mut bytes)? == limit {
        return Err(io::Error::other(format!(
            "it holds more than {}, a third of the available memory",
            gibibytes(limit as f64)
        )));
    }
    Ok(bytes)
}

/// The matrix in an archive of the SuiteSparse collection: `name/name.mtx`, or else the only `.mtx` file.
fn main_member(archive: &[u8]) -> io::Result<(String, Vec<u8>)> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(archive).entries()? {
        let entry = entry?;
        let path = entry.path()?.into_owned();
        let is_hidden = path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("mtx"))
            && !is_hidden
        {
            members.push((
                path,
                entry.raw_file_position() as usize,
                entry.size() as usize,
            ));
        }
    }
    let is_main = |path: &Path| path.parent().and_then(Path::file_name) == path.file_stem();
    let Some((path, start, size)) = members
        .iter()
        .find(|member| members.len() == 1 || is_main(&member.0))
    else {
        return Err(io::Error::other(format!(
            "the archive holds {} .mtx files and none is named after its folder; unpack the one you mean",
            members.len()
        )));
    };
    let bytes = archive
        .get(*start..)
        .and_then(|rest| rest.get(..*size))
        .ok_or_else(|| io::Error::other("the archive is truncated"))?;
    Ok((path.display().to_string(), bytes.to_vec()))
}

/// The name for messages, and the contents.
pub fn read_unpacked(path: &Path) -> Result<(String, Vec<u8>)> {
    let name = path.display().to_string();
    let failed = |what: &'static str| {
        let name = &name;
        move |error: io::Error| Error::File(format!("{name}: {what}: {error}"))
    };
    let mut bytes = File::open(path)
        .and_then(read_within_memory)
        .map_err(failed("cannot be read"))?;
    if bytes.starts_with(GZIP_MAGIC) {
        bytes = read_within_memory(MultiGzDecoder::new(&bytes[..]))
            .map_err(failed("the gzip data are truncated, damaged or too large"))?;
    }
    if let Some((_, kind)) = OTHER_ARCHIVES
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
    {
        fail!(
            File,
            "{name}: this is a {kind} file; unpack it first, as only gzip and tar are read"
        );
    }
    if bytes.get(257..262) != Some(b"ustar") {
        return Ok((name, bytes));
    }
    let (member, bytes) = main_member(&bytes).map_err(failed("cannot be unpacked"))?;
    Ok((format!("{name} ({member})"), bytes))
}
