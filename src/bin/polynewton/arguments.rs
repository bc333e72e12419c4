//! The command line: a command's own options, its input, and the rest for PETSc.

use std::ops::RangeInclusive;
use std::path::Path;

use polynewton::error::{Error, Result};
use polynewton::petsc::Comm;

use crate::report::Report;

/// One of a command's own options.
pub struct Flag {
    name: &'static str,
    /// What stands for its value in the help; empty if it takes none.
    placeholder: &'static str,
    meaning: &'static str,
}

impl Flag {
    pub const fn new(name: &'static str, placeholder: &'static str, meaning: &'static str) -> Self {
        Self {
            name,
            placeholder,
            meaning,
        }
    }

    fn takes_value(&self) -> bool {
        !self.placeholder.is_empty()
    }
}

const JSON: Flag = Flag::new("-json", "", "print one JSON object in place of the summary");
/// Those of PETSc's options that have no underscore.
const SHORT_PETSC_OPTIONS: [&str; 6] = [
    "-help",
    "-info",
    "-citations",
    "-version",
    "-history",
    "-malloc",
];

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

    /// The flag that `word` names, with one dash or with two.
    fn flag(&self, word: &str) -> Option<&'static Flag> {
        let name = if word.starts_with("--") {
            &word[1..]
        } else {
            word
        };
        self.all_flags().find(|flag| flag.name == name)
    }

    pub fn usage(&self) -> String {
        let Self {
            name,
            input,
            purpose,
            ..
        } = self;
        let mut text = format!("Usage: polynewton {name} {input} [options]\n{purpose}\n\n");
        for flag in self.all_flags() {
            let form = format!("{} {}", flag.name, flag.placeholder);
            text += &format!("  {form:<32}{}\n", flag.meaning);
        }
        text + "\nAny other option goes to PETSc, such as -ksp_rtol 1e-10, -ksp_view, \
                -pc_polynewton_degree 31 or -pc_type gamg.\n"
    }
}

struct Given {
    flag: &'static Flag,
    value: Option<String>,
}

pub struct Arguments<'a> {
    command: &'a Command,
    inputs: Vec<String>,
    /// The options that can be neither ours nor PETSc's.
    mistyped: Vec<String>,
    given: Vec<Given>,
    /// The command line for PETSc.
    pub for_petsc: Vec<String>,
}

fn is_option(word: &str) -> bool {
    let name = word.trim_start_matches('-');
    // -inf and -nan are numbers.
    word.starts_with('-') && name.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err()
}

fn may_be_petscs(word: &str) -> bool {
    !word.contains('=') && (word.contains('_') || SHORT_PETSC_OPTIONS.contains(&word))
}

impl<'a> Arguments<'a> {
    pub fn parse(command: &'a Command, words: &[String]) -> Self {
        let mut arguments = Self {
            command,
            inputs: Vec::new(),
            mistyped: Vec::new(),
            given: Vec::new(),
            for_petsc: vec!["polynewton".into()],
        };
        let mut words = words.iter().cloned().peekable();
        while let Some(word) = words.next() {
            if let Some(flag) = command.flag(&word) {
                let value = words.next_if(|value| flag.takes_value() && !is_option(value));
                arguments.given.push(Given { flag, value });
            } else if !is_option(&word) {
                arguments.inputs.push(word);
            } else if may_be_petscs(&word) {
                arguments.for_petsc.push(word);
                if let Some(value) = words.next_if(|value| !is_option(value)) {
                    arguments.for_petsc.push(value);
                }
            } else {
                arguments.mistyped.push(word);
            }
        }
        arguments
    }

    pub fn check(&self) -> Result<()> {
        let Command { name, input, .. } = self.command;
        if let Some(word) = self.mistyped.first() {
            let usage = self.command.usage();
            return Err(Error::OutOfRange(format!(
                "{word} is not an option; a value follows its option after a space\n\n{usage}"
            )));
        }
        if let [first, second, ..] = &self.inputs[..] {
            return Err(Error::OutOfRange(format!(
                "{name} takes one {input}, but got both '{first}' and '{second}'"
            )));
        }
        for Given { flag, value } in &self.given {
            if flag.takes_value() && value.is_none() {
                return Err(Error::OutOfRange(format!(
                    "{} needs a value, {}: {}",
                    flag.name, flag.placeholder, flag.meaning
                )));
            }
        }
        Ok(())
    }

    /// Refuses an `output` that would replace an input file.
    pub fn check_spares_input(&self, output: &Path) -> Result<()> {
        check_spares(self.input(), output)?;
        self.check_spares_wells(output)
    }

    pub fn check_spares_wells(&self, output: &Path) -> Result<()> {
        check_spares(self.path("-wells"), output)
    }

    /// The last time that an option is given.
    fn find(&self, name: &str) -> Option<&Given> {
        self.given.iter().rfind(|given| given.flag.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn wants_json(&self) -> bool {
        self.has(JSON.name)
    }

    pub fn input(&self) -> Option<&Path> {
        self.inputs.first().map(Path::new)
    }

    pub fn required_input(&self) -> Result<&Path> {
        let missing = || {
            format!(
                "{} is missing\n\n{}",
                self.command.input,
                self.command.usage()
            )
        };
        self.input().ok_or_else(|| Error::OutOfRange(missing()))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.find(name)?.value.as_deref()
    }

    /// Those of an option that may be given several times.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        let matches = self
            .given
            .iter()
            .filter(move |given| given.flag.name == name);
        matches.filter_map(|given| given.value.as_deref())
    }

    /// An option's value as `parse` reads it; `allowed` completes "must be".
    pub fn parsed<T>(
        &self,
        name: &str,
        allowed: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(text) = self.text(name) else {
            return Ok(None);
        };
        match parse(text) {
            Some(value) => Ok(Some(value)),
            None => Err(Error::OutOfRange(format!(
                "{name} is '{text}', but must be {allowed}"
            ))),
        }
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, "a finite number", finite)
    }

    pub fn number_within(&self, name: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let allowed = format!("a number from {} to {}", range.start(), range.end());
        self.parsed(name, &allowed, |text| {
            finite(text).filter(|number| range.contains(number))
        })
    }

    pub fn positive_number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, "a positive number", |text| {
            finite(text).filter(|&number| number >= f64::MIN_POSITIVE)
        })
    }

    pub fn path(&self, name: &str) -> Option<&Path> {
        self.text(name).map(Path::new)
    }
}

fn check_spares(input: Option<&Path>, output: &Path) -> Result<()> {
    let input = input.and_then(|input| input.canonicalize().ok());
    if output.is_file() && input.is_some() && input == output.canonicalize().ok() {
        return Err(Error::File(format!(
            "{}: this is the input, and would be overwritten; choose another name",
            output.display()
        )));
    }
    Ok(())
}

pub fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}
