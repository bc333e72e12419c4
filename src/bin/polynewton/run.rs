//! `polynewton run`: starts a PETSc program with the plug-in loaded.

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use polynewton::error::{Error, Result};

pub const PURPOSE: &str = "Runs a PETSc program with the plug-in loaded.";
const USAGE: &str = "Usage: polynewton run -- PROGRAM [arguments] -pc_type polynewton";
const LIBRARY: &str = "libpolynewton.so";

/// The shared library: beside this program after a cargo build, or in the `lib` of its installation.
fn library() -> Result<PathBuf> {
    if let Some(given) = env::var_os("POLYNEWTON_LIBRARY") {
        return std::path::absolute(&given)
            .ok()
            .filter(|path| path.is_file())
            .ok_or_else(|| {
                Error::File(format!(
                    "POLYNEWTON_LIBRARY is {}, which is no file",
                    given.display()
                ))
            });
    }
    let program = env::current_exe()
        .map_err(|error| Error::File(format!("this program cannot find itself: {error}")))?;
    let installed = option_env!("POLYNEWTON_LIBRARY_FROM_PROGRAM").unwrap_or("../lib");
    let found = [".", installed].iter().find_map(|folder| {
        program
            .with_file_name(folder)
            .join(LIBRARY)
            .parent()?
            .canonicalize()
            .ok()
            .map(|folder| folder.join(LIBRARY))
            .filter(|path| path.is_file())
    });
    found.ok_or_else(|| {
        Error::File(format!(
            "{LIBRARY} is not beside {} or in its ../lib, as `cargo install` copies the program alone: install with CMake, or set \
             POLYNEWTON_LIBRARY to the library's path",
            program.display()
        ))
    })
}

/// Adds `library` to the last `-dll_append` list, as PETSc keeps only the last value of an option.
fn append_to_list(words: &mut [OsString], library: &str) -> bool {
    let Some(at) = words.windows(2).rposition(|pair| pair[0] == "-dll_append") else {
        return false;
    };
    let is_quoted = words[at + 1].to_string_lossy().ends_with('"');
    let list = words[at + 1].to_string_lossy().trim_matches('"').to_owned();
    words[at + 1] = if is_quoted {
        format!("\"{list},{library}\"")
    } else {
        format!("{list},{library}")
    }
    .into();
    true
}

pub fn run() -> Result<bool> {
    let mut words: Vec<OsString> = env::args_os().skip(2).collect();
    if words
        .first()
        .is_some_and(|word| word == "--help" || word == "-h" || word == "-help")
    {
        println!("{USAGE}\n{PURPOSE}");
        return Ok(true);
    }
    words.drain(..usize::from(words.first().is_some_and(|word| word == "--")));
    if words.is_empty() {
        return Err(Error::OutOfRange(format!(
            "the program is missing\n\n{USAGE}"
        )));
    }
    let library = library()?.display().to_string();
    append_to_list(&mut words, &library);
    let mut options: Vec<OsString> = env::var("PETSC_OPTIONS")
        .unwrap_or_default()
        .split(' ')
        .filter(|word| !word.is_empty())
        .map(OsString::from)
        .collect();
    if !append_to_list(&mut options, &library) {
        options.extend([
            "-dll_append".into(),
            if library.contains(' ') {
                format!("\"{library}\"")
            } else {
                library
            }
            .into(),
        ]);
    }
    let error = Command::new(&words[0])
        .args(&words[1..])
        .env("PETSC_OPTIONS", options.join(" ".as_ref()))
        .exec();
    Err(Error::File(format!(
        "{} cannot be run: {error}",
        words[0].display()
    )))
}
