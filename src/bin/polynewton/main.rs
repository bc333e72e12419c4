//! The `polynewton` program.

mod arguments;
mod dfn;
mod exhaustion;
mod pipes;
mod progress;
mod report;
mod run;
mod schur;
mod solve;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use polynewton::error::{Error, Result};
use polynewton::petsc::{Options, Session};
use report::{Output, Report};

const COMMANDS: [&Command; 3] = [&solve::COMMAND, &schur::COMMAND, &dfn::COMMAND];

fn usage() -> String {
    let mut text = String::from("Usage: polynewton COMMAND [options], alone or under mpiexec\n\n");
    for command in COMMANDS {
        let form = format!("{} {}", command.name, command.input);
        text += &format!("  {form:<32}{}\n", command.purpose);
    }
    text += &format!("  {:<32}{}\n\n", "run -- PROGRAM [arguments]", run::PURPOSE);
    text + "`polynewton COMMAND --help` lists a command's options.\n"
}

/// Runs a command under PETSc. Every rank returns the same verdict, unless the first cannot print it.
fn execute(command: &Command, words: &[String]) -> Result<ExitCode> {
    let arguments = Arguments::parse(command, words);
    let output = Output::claim(arguments.wants_json());
    let mut for_petsc = arguments.for_petsc.clone();
    for_petsc.push(pipes::LEAVE_SIGNALS_ALONE.into());
    let session = Session::start(&for_petsc)?;
    let world = session.world()?;
    session.redirect_errors(report::remember_petsc_message)?;
    exhaustion::prepare(world.rank(), output.json_descriptor());

    let outcome = arguments
        .check()
        .and_then(|()| (command.run)(world, &arguments));
    progress::clear();
    // The first rank need not know of an error that PETSc has raised on another.
    let may_be_local = matches!(outcome, Err(Error::Petsc(_)));
    if outcome.is_ok() && world.is_first() {
        for name in Options::unused()? {
            eprintln!("polynewton: warning: the option -{name} was not used");
        }
    }

    let report = outcome.unwrap_or_else(|error| Report::of_error(&error));
    let mut has_reported = true;
    if world.is_first() {
        has_reported = output.print(&report);
    } else if may_be_local {
        report.print_failure();
    }
    Ok(if report.is_success() && has_reported {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// Among other options, `-help` is PETSc's.
fn asks_for_help(words: &[String]) -> bool {
    words == ["-help"] || words.iter().any(|word| word == "--help" || word == "-h")
}

fn dispatch(words: &[String]) -> Result<ExitCode> {
    let Some((name, rest)) = words.split_first() else {
        return Err(Error::OutOfRange(format!(
            "a command is needed\n\n{}",
            usage()
        )));
    };
    let command = COMMANDS.iter().find(|command| command.name == name);
    match (command, name.as_str()) {
        (Some(command), _) if asks_for_help(rest) => print!("{}", command.usage()),
        (Some(command), _) => return execute(command, rest),
        (None, "run") => run::run()?,
        (None, "--help" | "-help" | "-h" | "help") => print!("{}", usage()),
        (None, "--version" | "-version") => println!("polynewton {}", env!("CARGO_PKG_VERSION")),
        (None, _) => {
            return Err(Error::OutOfRange(format!(
                "'{name}' is not a command\n\n{}",
                usage()
            )));
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    pipes::end_quietly();
    let words: Vec<String> = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    dispatch(&words).unwrap_or_else(|error| {
        eprintln!("polynewton: {error}");
        ExitCode::FAILURE
    })
}
