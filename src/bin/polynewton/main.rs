//! The `polynewton` program.

mod arguments;
mod dfn;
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
    let commands = COMMANDS
        .map(|command| {
            format!(
                "  {:<32}{}\n",
                format!("{} {}", command.name, command.input),
                command.purpose
            )
        })
        .concat();
    format!(
        "Usage: polynewton COMMAND [options], alone or under mpiexec\n\n{commands}  {:<32}{}\n\n\
         `polynewton COMMAND --help` lists a command's options.\n",
        "run -- PROGRAM [arguments]",
        run::PURPOSE
    )
}

/// Runs a command under PETSc. Every rank returns the same verdict.
fn execute(command: &Command, words: &[String]) -> Result<bool> {
    let (arguments, for_petsc) = Arguments::parse(command, words);
    let output = Output::claim(arguments.wants_json());
    let session = Session::start(&for_petsc)?;
    let world = session.world()?;
    session.redirect_errors(report::remember_petsc_message)?;
    let outcome = arguments
        .check()
        .and_then(|()| (command.run)(world, &arguments));
    progress::clear();
    let is_local = matches!(outcome, Err(Error::Petsc(_))) && !world.is_first();
    if outcome.is_ok() && world.is_first() {
        Options::unused()?
            .iter()
            .for_each(|name| eprintln!("polynewton: warning: the option -{name} was not used"));
    }
    let report = outcome.unwrap_or_else(|error| Report::of_error(&error));
    if world.is_first() {
        output.print(&report);
    } else if is_local {
        report.print_failure();
    }
    Ok(report.is_success())
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let name = words.first().map_or("", String::as_str);
    let outcome = match COMMANDS.iter().find(|command| command.name == name) {
        Some(command)
            if words[1..]
                .iter()
                .any(|word| word == "--help" || word == "-h")
                || words[1..] == ["-help"] =>
        {
            print!("{}", command.usage());
            Ok(true)
        }
        Some(command) => execute(command, &words[1..]),
        None if name == "run" => run::run(),
        None if ["--help", "-help", "-h", "help"].contains(&name) => {
            print!("{}", usage());
            Ok(true)
        }
        None if ["--version", "-version"].contains(&name) => {
            println!("polynewton {}", env!("CARGO_PKG_VERSION"));
            Ok(true)
        }
        None if name.is_empty() => Err(Error::OutOfRange(format!(
            "a command is needed\n\n{}",
            usage()
        ))),
        None => Err(Error::OutOfRange(format!(
            "'{name}' is not a command\n\n{}",
            usage()
        ))),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("polynewton: {error}");
            ExitCode::FAILURE
        }
    }
}
