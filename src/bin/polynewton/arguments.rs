//! The command line: a command's own options, its input, and the rest for PETSc.

use std::path::Path;

use polynewton::error::{Error, Result};
use polynewton::petsc::Comm;

use crate::report::Report;

/// An option's name, the placeholder of its value (empty if it takes none), and its meaning.
pub type Flag = [&'static str; 3];

const JSON: Flag = ["-json", "", "print one JSON object in place of the summary"];

pub struct Command {
    pub name: &'static str,
    pub input: &'static str,
    pub purpose: &'static str,
    pub flags: &'static [Flag],
    pub run: fn(Comm, &Arguments) -> Result<Report>,
}

impl Command {
    fn all_flags(&self) -> impl Iterator<Item = &'static Flag> {
        self.flags.iter().chain([&JSON])
    }

    pub fn usage(&self) -> String {
        let flags: String = self
            .all_flags()
            .map(|[name, value, meaning]| format!("  {:<32}{meaning}\n", format!("{name} {value}")))
            .collect();
        format!(
            "Usage: polynewton {} {} [options]\n{}\n\n{flags}\nAny other option goes to PETSc, such as -ksp_rtol 1e-10, \
             -ksp_view, -pc_polynewton_degree 31 or -pc_type gamg.\n",
            self.name, self.input, self.purpose
        )
    }
}

pub struct Arguments<'a> {
    command: &'a Command,
    inputs: Vec<String>,
    /// The first option that can be neither ours nor PETSc's.
    mistyped: Option<String>,
    given: Vec<(&'static Flag, Option<String>)>,
}

fn is_option(word: &str) -> bool {
    word.trim_start_matches('-')
        .starts_with(char::is_alphabetic)
        && word.starts_with('-')
        && word.parse::<f64>().is_err()
}

/// Nearly all of PETSc's options have an underscore.
fn may_be_petscs(word: &str) -> bool {
    !word.contains('=')
        && (word.contains('_')
            || [
                "-help",
                "-info",
                "-citations",
                "-version",
                "-history",
                "-malloc",
            ]
            .contains(&word))
}

impl<'a> Arguments<'a> {
    /// Also returns the command line for PETSc.
    pub fn parse(command: &'a Command, words: &[String]) -> (Self, Vec<String>) {
        let (mut arguments, mut for_petsc) = (
            Self {
                command,
                inputs: Vec::new(),
                mistyped: None,
                given: Vec::new(),
            },
            vec!["polynewton".into()],
        );
        let mut words = words.iter().cloned().peekable();
        while let Some(word) = words.next() {
            let name = word
                .strip_prefix('-')
                .filter(|rest| rest.starts_with('-'))
                .unwrap_or(&word);
            match command.all_flags().find(|flag| flag[0] == name) {
                Some(flag) => arguments.given.push((
                    flag,
                    words.next_if(|value| !flag[1].is_empty() && !is_option(value)),
                )),
                None if is_option(&word) && !may_be_petscs(&word) => {
                    _ = arguments.mistyped.get_or_insert(word)
                }
                None if is_option(&word) => for_petsc.extend(
                    [word]
                        .into_iter()
                        .chain(words.next_if(|value| !is_option(value))),
                ),
                None => arguments.inputs.push(word),
            }
        }
        (arguments, for_petsc)
    }

    pub fn check(&self) -> Result<()> {
        if let Some(word) = &self.mistyped {
            return Err(Error::OutOfRange(format!(
                "{word} is not an option; a value follows its option after a space\n\n{}",
                self.command.usage()
            )));
        }
        if let [first, second, ..] = &self.inputs[..] {
            return Err(Error::OutOfRange(format!(
                "{} takes one {}, but got both '{first}' and '{second}'",
                self.command.name, self.command.input
            )));
        }
        match self
            .given
            .iter()
            .find(|(flag, value)| !flag[1].is_empty() && value.is_none())
        {
            Some(([name, value, meaning], _)) => Err(Error::OutOfRange(format!(
                "{name} needs a value, {value}: {meaning}"
            ))),
            None => Ok(()),
        }
    }

    pub fn wants_json(&self) -> bool {
        self.given.iter().any(|(flag, _)| **flag == JSON)
    }

    pub fn input(&self) -> Option<&Path> {
        self.inputs.first().map(Path::new)
    }

    pub fn required_input(&self) -> Result<&Path> {
        self.input().ok_or_else(|| {
            Error::OutOfRange(format!(
                "{} is missing\n\n{}",
                self.command.input,
                self.command.usage()
            ))
        })
    }

    /// The last value given for an option.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.given
            .iter()
            .rfind(|(flag, _)| flag[0] == name)?
            .1
            .as_deref()
    }

    /// An option's value as `parse` reads it; `allowed` completes "must be".
    pub fn parsed<T>(
        &self,
        name: &str,
        allowed: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let refusal =
            |text: &str| Error::OutOfRange(format!("{name} is '{text}', but must be {allowed}"));
        self.text(name)
            .map(|text| parse(text).ok_or_else(|| refusal(text)))
            .transpose()
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, "a finite number", |text| {
            text.parse().ok().filter(|number: &f64| number.is_finite())
        })
    }

    pub fn path(&self, name: &str) -> Option<&Path> {
        self.text(name).map(Path::new)
    }
}
