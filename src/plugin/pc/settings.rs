//! The user's choices, from options or setters.

use std::fmt::Display;

use crate::error::{Result, Short, fail};
use crate::machine::Instructions;
use crate::petsc::OptionItems;
use crate::plugin::option_values::{Choice, MOST_THREADS, non_negative, whole_number};
use crate::polynomial::{Bounds, Recurrence, levels_of};

const MOST_LEVELS: usize = 16;
const HIGHEST_DEGREE: usize = (1 << MOST_LEVELS) - 1;
const HIGHEST_RANK: usize = 1000;
const LARGEST_CACHE_KIB: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Eigensolver {
    Lanczos,
    Dacg,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    Auto,
    MatMult,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Auto,
    Double,
    Single,
}

impl Choice for Recurrence {
    const NAMES: &[(&str, Self)] = &[("chebyshev", Self::Chebyshev), ("newton", Self::Newton)];
}

impl Choice for Eigensolver {
    const NAMES: &[(&str, Self)] = &[("lanczos", Self::Lanczos), ("dacg", Self::Dacg)];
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

/// `None` leaves a choice to the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub degree: Option<usize>,
    pub recurrence: Recurrence,
    pub xi: Option<f64>,
    pub bounds: Option<Bounds>,
    pub eigensolver: Eigensolver,
    pub rank: usize,
    pub path: Path,
    pub precision: Precision,
    pub threads: usize,
    pub instructions: Option<Instructions>,
    pub cache_kib: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            degree: None,
            recurrence: Recurrence::Chebyshev,
            xi: None,
            bounds: None,
            eigensolver: Eigensolver::Lanczos,
            rank: 0,
            path: Path::Auto,
            precision: Precision::Auto,
            threads: 1,
            instructions: None,
            cache_kib: None,
        }
    }
}

pub fn degree(given: impl Display) -> Result<usize> {
    whole_number(
        "the degree (-pc_polynewton_degree)",
        given,
        0..=HIGHEST_DEGREE,
    )
}

pub fn degree_of_levels(given: impl Display) -> Result<usize> {
    Ok((1
        << whole_number(
            "the number of levels (-pc_polynewton_levels)",
            given,
            0..=MOST_LEVELS,
        )?)
        - 1)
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
            "the bounds (-pc_polynewton_eigenvalues) are {lower},{upper}, but must be a,b with 0 <= a < b"
        );
    }
    Ok(bounds)
}

fn bounds_of_text(text: &str) -> Result<Bounds> {
    match text.split(',').collect::<Vec<_>>()[..] {
        [lower, upper] => bounds(lower, upper),
        _ => fail!(
            OutOfRange,
            "-pc_polynewton_eigenvalues is '{text}', but must be two numbers a,b with 0 <= a < b"
        ),
    }
}

pub fn rank(given: impl Display) -> Result<usize> {
    whole_number("the rank (-pc_polynewton_rank)", given, 0..=HIGHEST_RANK)
}

pub fn threads(given: impl Display) -> Result<usize> {
    whole_number(
        "the number of threads (-pc_polynewton_threads)",
        given,
        1..=MOST_THREADS,
    )
}

pub fn cache_kib(given: impl Display) -> Result<usize> {
    whole_number(
        "the cache size in KiB (-pc_polynewton_cache_size)",
        given,
        1..=LARGEST_CACHE_KIB,
    )
}

/// Reads the options of one PC, and lists them for `-help`.
struct Reader<'a>(&'a OptionItems);

impl Reader<'_> {
    /// The text of `-pc_polynewton_cache_size`, given `CacheSize` and `cache_size`.
    fn text(
        &self,
        [function, name]: [&str; 2],
        help: &str,
        current: &str,
    ) -> Result<Option<String>> {
        self.0.text(
            &format!("-pc_polynewton_{name}"),
            help,
            &format!("PCPolyNewtonSet{function}"),
            current,
        )
    }

    /// An option whose value may be `auto`.
    fn optional<T>(
        &self,
        names: [&str; 2],
        help: &str,
        value: &mut Option<T>,
        show: impl Fn(&T) -> String,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<bool> {
        let Some(text) = self.text(names, help, &value.as_ref().map_or("auto".into(), show))?
        else {
            return Ok(false);
        };
        *value = if text.eq_ignore_ascii_case("auto") {
            None
        } else {
            Some(parse(&text)?)
        };
        Ok(true)
    }

    fn count(
        &self,
        names: [&str; 2],
        help: &str,
        value: &mut usize,
        parse: impl Fn(String) -> Result<usize>,
    ) -> Result<()> {
        *value = self
            .text(names, help, &value.to_string())?
            .map_or(Ok(*value), parse)?;
        Ok(())
    }

    fn choice<C: Choice>(&self, names: [&str; 2], help: &str, value: &mut C) -> Result<()> {
        if let Some(text) = self.text(
            names,
            &format!("{help} (one of: {})", C::all_names()),
            value.name(),
        )? {
            *value = C::from_name(&format!("-pc_polynewton_{}", names[1]), &text)?;
        }
        Ok(())
    }
}

impl Settings {
    /// These settings, overridden by the options that are given.
    pub fn with_options(mut self, items: &OptionItems) -> Result<Self> {
        items.heading("Newton-Chebyshev polynomial options")?;
        let (read, number) = (Reader(items), usize::to_string);
        let has_degree = read.optional(
            ["Degree", "degree"],
            "Products with the matrix in each application",
            &mut self.degree,
            number,
            |text| degree(text),
        )?;
        let mut of_levels = None;
        if read.optional(
            ["Levels", "levels"],
            "Newton levels n, the same as degree 2^n - 1",
            &mut of_levels,
            number,
            |text| degree_of_levels(text),
        )? {
            if let Some((degree, other)) = self
                .degree
                .zip(of_levels)
                .filter(|(degree, other)| has_degree && degree != other)
            {
                fail!(
                    Mismatch,
                    "-pc_polynewton_degree is {degree}, but -pc_polynewton_levels asks for degree {other}: give one of them"
                );
            }
            self.degree = of_levels.or(self.degree.filter(|_| has_degree));
        }
        read.choice(
            ["Recurrence", "recurrence"],
            "Form of the recurrence",
            &mut self.recurrence,
        )?;
        read.optional(
            ["Xi", "xi"],
            "Shift of the interval's centre",
            &mut self.xi,
            |xi| Short(*xi).to_string(),
            |text| xi(text),
        )?;
        let show_bounds =
            |bounds: &Bounds| format!("{},{}", Short(bounds.lower), Short(bounds.upper));
        read.optional(
            ["Eigenvalues", "eigenvalues"],
            "Bounds a,b on the spectrum of the seeded operator",
            &mut self.bounds,
            show_bounds,
            bounds_of_text,
        )?;
        read.choice(
            ["Eigensolver", "eigensolver"],
            "How the bounds are estimated",
            &mut self.eigensolver,
        )?;
        read.count(
            ["Rank", "rank"],
            "Eigenvectors in the low-rank correction",
            &mut self.rank,
            rank,
        )?;
        read.choice(
            ["Kernel", "kernel"],
            "matmult uses only PETSc's Mat and Vec operations",
            &mut self.path,
        )?;
        read.choice(
            ["Precision", "precision"],
            "Precision inside the polynomial",
            &mut self.precision,
        )?;
        read.count(
            ["Threads", "threads"],
            "Threads for each rank",
            &mut self.threads,
            threads,
        )?;
        read.choice(
            ["Instructions", "instructions"],
            "Vector instructions of the tuned kernel",
            &mut self.instructions,
        )?;
        read.optional(
            ["CacheSize", "cache_size"],
            "KiB of cache that one thread can count on",
            &mut self.cache_kib,
            number,
            |text| cache_kib(text),
        )?;
        self.check_together().map(|()| self)
    }

    /// Refuses settings that are fine alone but not together.
    pub fn check_together(&self) -> Result<()> {
        if let Some(degree) = self
            .degree
            .filter(|&degree| self.recurrence == Recurrence::Newton && levels_of(degree).is_none())
        {
            let above = (degree + 1).next_power_of_two() - 1;
            fail!(
                OutOfRange,
                "the degree is {degree}, but the Newton recurrence needs a degree 2^n - 1, such as {} or {above}",
                above / 2
            );
        }
        if self.xi == Some(0.0)
            && self.bounds.is_some_and(|bounds| bounds.lower == 0.0)
            && self.degree != Some(0)
        {
            fail!(
                OutOfRange,
                "xi and the lower bound are both 0, which makes the polynomial singular: one must be above 0"
            );
        }
        Ok(())
    }
}
