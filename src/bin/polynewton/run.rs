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
        return match std::path::absolute(&given) {
            Ok(path) if path.is_file() => Ok(path),
            _ => Err(Error::File(format!(
                "POLYNEWTON_LIBRARY is {}, which is no file",
                given.display()
            ))),
        };
    }

    let program = env::current_exe()
        .map_err(|error| Error::File(format!("this program cannot find itself: {error}")))?;
    let installed = option_env!("POLYNEWTON_LIBRARY_FROM_PROGRAM").unwrap_or("../lib");
    for folder in [".", installed] {
        // Only the folder is resolved, as PETSc derives the entry point from the file's name.
        if let Ok(folder) = program.with_file_name(folder).canonicalize()
            && folder.join(LIBRARY).is_file()
        {
            return Ok(folder.join(LIBRARY));
        }
    }
    Err(Error::File(format!(
        "{LIBRARY} is not beside {} or in its ../lib, as `cargo install` copies the program alone: \
         install with CMake, or set POLYNEWTON_LIBRARY to the library's path",
        program.display()
    )))
}

/// Adds `library` to the last `-dll_append` list, as PETSc keeps only the last value of an option.
/// False if there is none.
fn append_to_list(words: &mut [OsString], library: &str) -> bool {
    let Some(at) = words.windows(2).rposition(|pair| pair[0] == "-dll_append") else {
        return false;
    };
    let given = words[at + 1].to_string_lossy().into_owned();
    let quote = if given.ends_with('"') { "\"" } else { "" };
    let list = given.trim_matches('"');
    words[at + 1] = format!("{quote}{list},{library}{quote}").into();
    true
}

/// The environment's `PETSC_OPTIONS`, with the library.
fn options_with(library: &str) -> OsString {
    let given = env::var("PETSC_OPTIONS").unwrap_or_default();
    let words = given.split(' ').filter(|word| !word.is_empty());
    let mut words: Vec<OsString> = words.map(OsString::from).collect();
    if !append_to_list(&mut words, library) {
        let quote = if library.contains(' ') { "\"" } else { "" };
        words.push("-dll_append".into());
        words.push(format!("{quote}{library}{quote}").into());
    }
    words.join(" ".as_ref())
}

/// It returns only after the help or an error, as the program takes over this process.
pub fn run() -> Result<()> {
    let mut words: Vec<OsString> = env::args_os().skip(2).collect();
    match words.first().and_then(|word| word.to_str()) {
        Some("--help" | "-h" | "-help") => {
            println!("{USAGE}\n{PURPOSE}");
            return Ok(());
        }
        Some("--") => {
            words.remove(0);
        }
        _ => (),
    }
    if words.is_empty() {
        return Err(Error::OutOfRange(format!(
            "the program is missing\n\n{USAGE}"
        )));
    }

    let library = library()?.display().to_string();
    append_to_list(&mut words, &library);
    let mut program = Command::new(&words[0]);
    program.args(&words[1..]);
    program.env("PETSC_OPTIONS", options_with(&library));
    let error = program.exec();
    Err(Error::File(format!(
        "{} cannot be run: {error}",
        words[0].display()
    )))
}
