//! The PC's options: their names, and the values that they and the setters accept.

use std::fmt::Display;

use crate::error::{Result, Short, fail};
use crate::machine::Instructions;
use crate::petsc::OptionItems;
use crate::plugin::option_values::{Choice, MOST_THREADS, non_negative, whole_number};
use crate::polynomial::{Bounds, Recurrence};
use crate::preconditioner::{Coarse, Eigensolver, Factoring, Path, Precision, Settings};

const MOST_LEVELS: usize = 16;
const HIGHEST_DEGREE: usize = (1 << MOST_LEVELS) - 1;
const HIGHEST_RANK: usize = 1000;
const LARGEST_AGGREGATE: usize = 100_000;
const LARGEST_CACHE_KIB: usize = 1 << 30;

impl Choice for Recurrence {
    const NAMES: &[(&str, Self)] = &[("chebyshev", Self::Chebyshev), ("newton", Self::Newton)];
}

impl Choice for Eigensolver {
    const NAMES: &[(&str, Self)] = &[("lanczos", Self::Lanczos), ("dacg", Self::Dacg)];
}

impl Choice for Coarse {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("none", Self::None),
        ("aggregates", Self::Aggregates),
    ];
}

impl Choice for Factoring {
    const NAMES: &[(&str, Self)] = &[("auto", Self::Auto), ("never", Self::Never)];
}

impl Choice for Path {
    const NAMES: &[(&str, Self)] = &[("auto", Self::Auto), ("matmult", Self::MatMult)];
}

impl Choice for Precision {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("double", Self::Double),
        ("single", Self::Single),
    ];
}

impl Choice for Option<Instructions> {
    const NAMES: &[(&str, Self)] = &[
        ("auto", None),
        ("avx512", Some(Instructions::Avx512)),
        ("avx2", Some(Instructions::Avx2)),
        ("portable", Some(Instructions::Portable)),
    ];
}

pub fn degree(given: impl Display) -> Result<usize> {
    whole_number(
        "the degree (-pc_polynewton_degree)",
        given,
        0..=HIGHEST_DEGREE,
    )
}

pub fn degree_of_levels(given: impl Display) -> Result<usize> {
    let what = "the number of levels (-pc_polynewton_levels)";
    let levels = whole_number(what, given, 0..=MOST_LEVELS)?;
    Ok((1 << levels) - 1)
}

pub fn xi(given: impl Display) -> Result<f64> {
    non_negative("xi (-pc_polynewton_xi)", given)
}

pub fn bounds(lower: impl Display, upper: impl Display) -> Result<Bounds> {
    let bounds = Bounds {
        lower: non_negative("the lower bound (-pc_polynewton_eigenvalues)", &lower)?,
        upper: non_negative("the upper bound (-pc_polynewton_eigenvalues)", &upper)?,
    };
    if bounds.lower >= bounds.upper {
        fail!(
            OutOfRange,
            "the bounds (-pc_polynewton_eigenvalues) are {lower},{upper}, but must be a,b with \
             0 <= a < b"
        );
    }
    Ok(bounds)
}

fn bounds_of_text(text: &str) -> Result<Bounds> {
    let parts: Vec<&str> = text.split(',').collect();
    let [lower, upper] = parts[..] else {
        fail!(
            OutOfRange,
            "-pc_polynewton_eigenvalues is '{text}', but must be two numbers a,b with 0 <= a < b"
        )
    };
    bounds(lower, upper)
}

pub fn rank(given: impl Display) -> Result<usize> {
    whole_number("the rank (-pc_polynewton_rank)", given, 0..=HIGHEST_RANK)
}

pub fn aggregate_size(given: impl Display) -> Result<usize> {
    let what = "the size of an aggregate (-pc_polynewton_aggregate_size)";
    whole_number(what, given, 2..=LARGEST_AGGREGATE)
}

pub fn solves(given: impl Display) -> Result<usize> {
    let what = "the number of solves (-pc_polynewton_solves)";
    whole_number(what, given, 1..=i32::MAX as usize)
}

pub fn threads(given: impl Display) -> Result<usize> {
    let what = "the number of threads (-pc_polynewton_threads)";
    whole_number(what, given, 1..=MOST_THREADS)
}

pub fn cache_kib(given: impl Display) -> Result<usize> {
    let what = "the cache size in KiB (-pc_polynewton_cache_size)";
    whole_number(what, given, 1..=LARGEST_CACHE_KIB)
}

/// An option, as `-help` lists it.
struct Entry {
    name: &'static str,
    setter: &'static str,
    help: &'static str,
}

const DEGREE: Entry = Entry {
    name: "-pc_polynewton_degree",
    setter: "PCPolyNewtonSetDegree",
    help: "Products with the matrix in each application",
};
const LEVELS: Entry = Entry {
    name: "-pc_polynewton_levels",
    setter: "PCPolyNewtonSetLevels",
    help: "Newton levels n, the same as degree 2^n - 1",
};
const RECURRENCE: Entry = Entry {
    name: "-pc_polynewton_recurrence",
    setter: "PCPolyNewtonSetRecurrence",
    help: "Form of the recurrence",
};
const XI: Entry = Entry {
    name: "-pc_polynewton_xi",
    setter: "PCPolyNewtonSetXi",
    help: "Shift of the interval's centre",
};
const EIGENVALUES: Entry = Entry {
    name: "-pc_polynewton_eigenvalues",
    setter: "PCPolyNewtonSetEigenvalues",
    help: "Bounds a,b on the spectrum of the seeded operator",
};
const EIGENSOLVER: Entry = Entry {
    name: "-pc_polynewton_eigensolver",
    setter: "PCPolyNewtonSetEigensolver",
    help: "How the bounds are estimated",
};
const RANK: Entry = Entry {
    name: "-pc_polynewton_rank",
    setter: "PCPolyNewtonSetRank",
    help: "Eigenvectors in the low-rank correction",
};
const COARSE: Entry = Entry {
    name: "-pc_polynewton_coarse",
    setter: "PCPolyNewtonSetCoarseSpace",
    help: "The coarse space",
};
const AGGREGATE_SIZE: Entry = Entry {
    name: "-pc_polynewton_aggregate_size",
    setter: "PCPolyNewtonSetAggregateSize",
    help: "Nodes to an aggregate, roughly",
};
const DIRECT: Entry = Entry {
    name: "-pc_polynewton_direct",
    setter: "PCPolyNewtonSetDirect",
    help: "Whether the whole matrix may be factored",
};
const SOLVES: Entry = Entry {
    name: "-pc_polynewton_solves",
    setter: "PCPolyNewtonSetSolves",
    help: "Solves that one set-up is expected to serve",
};
const KERNEL: Entry = Entry {
    name: "-pc_polynewton_kernel",
    setter: "PCPolyNewtonSetKernel",
    help: "matmult uses only PETSc's Mat and Vec operations",
};
const PRECISION: Entry = Entry {
    name: "-pc_polynewton_precision",
    setter: "PCPolyNewtonSetPrecision",
    help: "Precision inside the polynomial",
};
const THREADS: Entry = Entry {
    name: "-pc_polynewton_threads",
    setter: "PCPolyNewtonSetThreads",
    help: "Threads for each rank",
};
const INSTRUCTIONS: Entry = Entry {
    name: "-pc_polynewton_instructions",
    setter: "PCPolyNewtonSetInstructions",
    help: "Vector instructions of the tuned kernel",
};
const CACHE_SIZE: Entry = Entry {
    name: "-pc_polynewton_cache_size",
    setter: "PCPolyNewtonSetCacheSize",
    help: "KiB of cache that one thread can count on",
};

/// A value as an option would give it.
pub trait OptionText {
    fn option_text(&self) -> String;
}

impl OptionText for usize {
    fn option_text(&self) -> String {
        self.to_string()
    }
}

impl OptionText for f64 {
    fn option_text(&self) -> String {
        Short(*self).to_string()
    }
}

impl OptionText for Bounds {
    fn option_text(&self) -> String {
        format!("{},{}", Short(self.lower), Short(self.upper))
    }
}

impl<T: OptionText> OptionText for Option<T> {
    fn option_text(&self) -> String {
        self.as_ref().map_or("auto".into(), T::option_text)
    }
}

/// Reads the options of one PC. Each method changes `value` only if the option is given.
struct Reader<'a>(&'a OptionItems);

impl Reader<'_> {
    fn text(&self, entry: &Entry, current: &impl OptionText) -> Result<Option<String>> {
        let current = current.option_text();
        self.0.text(entry.name, entry.help, entry.setter, &current)
    }

    /// An option whose value may be `auto`. Tells whether it is given.
    fn optional<T: OptionText>(
        &self,
        entry: &Entry,
        value: &mut Option<T>,
        parse: impl Fn(String) -> Result<T>,
    ) -> Result<bool> {
        match self.text(entry, value)? {
            None => return Ok(false),
            Some(text) if text.eq_ignore_ascii_case("auto") => *value = None,
            Some(text) => *value = Some(parse(text)?),
        }
        Ok(true)
    }

    fn count(
        &self,
        entry: &Entry,
        value: &mut usize,
        parse: impl Fn(String) -> Result<usize>,
    ) -> Result<()> {
        if let Some(text) = self.text(entry, value)? {
            *value = parse(text)?;
        }
        Ok(())
    }

    fn choice<C: Choice>(&self, entry: &Entry, value: &mut C) -> Result<()> {
        let help = format!("{} (one of: {})", entry.help, C::all_names());
        if let Some(text) = self.0.text(entry.name, &help, entry.setter, value.name())? {
            *value = C::from_name(entry.name, &text)?;
        }
        Ok(())
    }

    /// The degree, which two options can give.
    fn degree(&self, value: &mut Option<usize>) -> Result<()> {
        let has_degree = self.optional(&DEGREE, value, degree)?;
        let mut of_levels = None;
        let has_levels = self.optional(&LEVELS, &mut of_levels, degree_of_levels)?;
        match (*value, of_levels) {
            (Some(degree), Some(other)) if has_degree && degree != other => fail!(
                Mismatch,
                "-pc_polynewton_degree is {degree}, but -pc_polynewton_levels asks for degree \
                 {other}: give one of them"
            ),
            (_, Some(_)) => *value = of_levels,
            (_, None) if has_levels && !has_degree => *value = None,
            (_, None) => (),
        }
        Ok(())
    }
}

/// `settings`, overridden by the options that are given.
pub fn read(items: &OptionItems, mut settings: Settings) -> Result<Settings> {
    items.heading("Newton-Chebyshev polynomial options")?;
    let read = Reader(items);
    read.degree(&mut settings.degree)?;
    read.choice(&RECURRENCE, &mut settings.recurrence)?;
    read.optional(&XI, &mut settings.xi, xi)?;
    read.optional(&EIGENVALUES, &mut settings.bounds, |text| {
        bounds_of_text(&text)
    })?;
    read.choice(&EIGENSOLVER, &mut settings.eigensolver)?;
    read.count(&RANK, &mut settings.rank, rank)?;
    read.choice(&COARSE, &mut settings.coarse)?;
    read.optional(
        &AGGREGATE_SIZE,
        &mut settings.aggregate_size,
        aggregate_size,
    )?;
    read.choice(&DIRECT, &mut settings.direct)?;
    read.optional(&SOLVES, &mut settings.solves, solves)?;
    read.choice(&KERNEL, &mut settings.path)?;
    read.choice(&PRECISION, &mut settings.precision)?;
    read.count(&THREADS, &mut settings.threads, threads)?;
    read.choice(&INSTRUCTIONS, &mut settings.instructions)?;
    read.optional(&CACHE_SIZE, &mut settings.cache_kib, cache_kib)?;
    settings.check_together()?;
    Ok(settings)
}
