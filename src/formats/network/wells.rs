//! Wells, as CSV with a row for each open interval.

use std::path::Path;

use super::names::{Name, find, metres_in, separator_in};
use crate::dfn::{OpenInterval, Well, WellCondition};
use crate::error::{Error, Result};
use crate::formats::cells::{Numbers, bare, is_blank, is_comment, share_of_numbers, split_at};
use crate::formats::foreign::Wanted;
use crate::formats::input::Input;
use crate::formats::text::{Line, Text};

const HEADER: &str = "name,x0,y0,z0,x1,y1,z1,radius,head,rate";
/// The ways to name the two ends, where `*` stands for x, y or z.
const ENDS: [[&str; 2]; 5] = [
    ["*0", "*1"],
    ["*1", "*2"],
    ["*top", "*bottom"],
    ["*start", "*end"],
    ["*from", "*to"],
];
/// What programs write for a missing number.
const BLANKS: [&str; 7] = ["", "-", "na", "n/a", "nan", "none", "null"];

#[non_exhaustive]
pub struct WellsFile {
    pub wells: Vec<Well>,
    /// What may have been read otherwise than it was meant.
    pub warnings: Vec<String>,
}

/// `length_unit` is that of the network; lengths that state another are converted to it. Rows of the same
/// name are one well.
pub fn read_wells(path: &Path, length_unit: Option<&str>) -> Result<WellsFile> {
    parse(&Wanted::Wells.text_of(Input::read(path)?)?, length_unit)
}

/// A column of numbers, and the factor to the network's units.
#[derive(Clone, Copy)]
struct Column {
    index: usize,
    scale: f64,
}

struct Layout {
    /// None for white space.
    separator: Option<char>,
    count: usize,
    name: usize,
    coordinates: Vec<Column>,
    radius: Column,
    head: Option<Column>,
    rate: Option<Column>,
}

fn cells_of(text: &str, separator: Option<char>) -> Vec<&str> {
    match separator {
        Some(mark) => split_at(text, mark),
        None => text.split_whitespace().map(bare).collect(),
    }
}

fn names_in(text: &str) -> Vec<Name> {
    let cells = cells_of(text.trim_start_matches(['#', '%']), separator_in(text));
    cells.into_iter().map(Name::new).collect()
}

fn find_ends(names: &[Name]) -> Option<Vec<usize>> {
    ENDS.iter().find_map(|patterns| {
        let keys = patterns
            .iter()
            .flat_map(|pattern| ["x", "y", "z"].map(|axis| pattern.replace('*', axis)));
        keys.map(|key| find(names, &[&key])).collect()
    })
}

impl Layout {
    /// The error completes a sentence about the header.
    fn new(
        names: &[Name],
        separator: Option<char>,
        length_unit: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let length = |index: usize, factor: f64| {
            let name = &names[index];
            let ratio = match name.unit() {
                Some(unit) if Some(unit.as_str()) != length_unit => {
                    let own = name.length_unit().map(|(_, metres)| metres);
                    let ratio = own
                        .zip(metres_in(length_unit.unwrap_or("m")))
                        .map(|(own, other)| own / other);
                    ratio.ok_or(format!(
                        "has '{}', whose unit is no known length",
                        name.text
                    ))?
                }
                _ => 1.0,
            };
            Ok::<_, String>(Column {
                index,
                scale: factor * ratio,
            })
        };
        let lacks = |what: &str| format!("has no column for {what}; the columns are {HEADER}");
        let ends = find_ends(names).ok_or_else(|| lacks("an end"))?;
        let radius = find(names, &["radius", "r", "rw"]).map(|index| length(index, 1.0));
        let diameter = || find(names, &["diameter"]).map(|index| length(index, 0.5));
        let layout = Self {
            separator,
            count: names.len(),
            name: find(names, &["name", "well", "wellname", "borehole", "id"])
                .ok_or_else(|| lacks("the name"))?,
            coordinates: ends
                .into_iter()
                .map(|index| length(index, 1.0))
                .collect::<Result<_, _>>()?,
            radius: radius
                .or_else(diameter)
                .ok_or_else(|| lacks("the radius"))??,
            head: find(names, &["head"])
                .map(|index| length(index, 1.0))
                .transpose()?,
            rate: find(names, &["rate", "inflow"]).map(|index| Column { index, scale: 1.0 }),
        };

        if let Some(name) = layout
            .rate
            .map(|rate| &names[rate.index])
            .filter(|name| name.unit().is_some())
        {
            warnings.push(format!(
                "the values of '{}' are taken as they stand, in the cube of the network's unit of length \
                 over the transmissivities' unit of time",
                name.text
            ));
        }
        let numbers = layout
            .coordinates
            .iter()
            .chain([&layout.radius])
            .chain(&layout.head)
            .chain(&layout.rate);
        let used: Vec<usize> = numbers
            .map(|column| column.index)
            .chain([layout.name])
            .collect();
        for (index, name) in names.iter().enumerate() {
            if !used.contains(&index) && !name.text.is_empty() {
                warnings.push(format!("the wells' column '{}' is not used", name.text));
            }
        }
        Ok(layout)
    }

    /// A well of one interval.
    fn read(&self, line: Line, numbers: &mut Numbers) -> Result<Well> {
        let cells = cells_of(line.text, self.separator);
        if cells.iter().skip(self.count).any(|cell| !cell.is_empty()) {
            return Err(line.error(format!(
                "there are {} cells, but the header has {}; with decimal commas, separate the cells by semicolons",
                cells.len(),
                self.count
            )));
        }
        let cell = |index: usize| cells.get(index).copied().unwrap_or_default();
        let name = cell(self.name).replace("\"\"", "\"");
        if name.is_empty() {
            return Err(line.error("the well has no name"));
        }
        let mut read = |column: Column, what: &str| {
            let value = numbers.read(
                line,
                cell(column.index),
                &format!("{what} of the well {name}"),
            )?;
            Ok::<_, Error>(column.scale * value)
        };

        let mut ends = [[0.0; 3]; 2];
        for (coordinate, &column) in ends.as_flattened_mut().iter_mut().zip(&self.coordinates) {
            *coordinate = read(column, "a coordinate")?;
        }
        let radius = read(self.radius, "the radius")?;
        let is_filled =
            |column: &Column| !BLANKS.contains(&cell(column.index).to_lowercase().as_str());
        let fault = |cause: &str| Err(line.error(format!("the well {name} {cause}")));
        let condition = match (self.head.filter(is_filled), self.rate.filter(is_filled)) {
            (Some(_), Some(_)) => {
                return fault("has both a head and a rate; leave one of them empty");
            }
            (Some(column), None) => WellCondition::Head(read(column, "the head")?),
            (None, Some(column)) => WellCondition::Rate(read(column, "the rate")?),
            (None, None) => WellCondition::Observing,
        };
        if radius <= 0.0 {
            return fault("has a radius that is not positive");
        }
        if ends[0] == ends[1] {
            return fault("has no length, as its two ends are the same");
        }
        Ok(Well {
            name,
            intervals: vec![OpenInterval { ends, radius }],
            condition,
        })
    }
}

/// Adds a row's interval to the well of its name. The head or the total rate may stand in any of its rows.
fn merge(wells: &mut Vec<Well>, row: Well, line: Line) -> Result<()> {
    let Some(well) = wells.iter_mut().rfind(|well| well.name == row.name) else {
        wells.push(row);
        return Ok(());
    };
    if well.condition == WellCondition::Observing {
        well.condition = row.condition;
    }
    if ![well.condition, WellCondition::Observing].contains(&row.condition) {
        return Err(line.error(format!(
            "the well {} has another head or rate in an earlier row; rows of one name share one head \
             or one total rate, so give separate intervals their own names",
            row.name
        )));
    }
    well.intervals.extend(row.intervals);
    Ok(())
}

fn parse(text: &Text, length_unit: Option<&str>) -> Result<WellsFile> {
    let is_row = |line: &Line| share_of_numbers(line.text) > 0.5;
    let mut preamble = text
        .lines()
        .take_while(|line| is_comment(line.text) || !is_row(line));
    let header = preamble.find(|line| find_ends(&names_in(line.text)).is_some());
    let Some(header) = header else {
        let cause = format!("a header must come first, with the columns {HEADER}");
        return Err(text
            .lines()
            .next()
            .map_or(text.error_for_empty(), |line| line.error(cause)));
    };

    let mut file = WellsFile {
        wells: Vec::new(),
        warnings: Vec::new(),
    };
    let separator = separator_in(header.text);
    let mut names = names_in(header.text);
    let mut rows = text
        .lines()
        .filter(|&line| line.number > header.number && !is_blank(line))
        .peekable();
    let has_only_units = |line: &Line| share_of_numbers(line.text) == 0.0 && !is_comment(line.text);
    if let Some(units) = rows.next_if(has_only_units) {
        for (name, unit) in names.iter_mut().zip(cells_of(units.text, separator)) {
            name.complete(unit);
        }
    }
    let layout = Layout::new(&names, separator, length_unit, &mut file.warnings)
        .map_err(|fault| header.error(format!("the header {fault}")))?;
    let mut numbers = Numbers::default();
    for line in rows {
        if !is_comment(line.text) {
            merge(&mut file.wells, layout.read(line, &mut numbers)?, line)?;
        } else if is_row(&line) {
            file.warnings.push(format!(
                "line {} of {} is skipped as a comment",
                line.number, text.name
            ));
        }
    }
    if file.wells.is_empty() {
        return Err(text.error_at_end("the file ends without any well"));
    }
    Ok(file)
}
