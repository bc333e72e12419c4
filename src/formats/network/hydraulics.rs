//! A fracture's transmissivity, from whichever hydraulic properties its file has.

use super::contents::Contents;
use super::names::{Name, metres_in, square_metres_in};
use super::options::NetworkOptions;
use super::properties::{Property, best_for, components_of, property_of};
use crate::dfn::{Point, Tensor, isotropic};
use crate::error::{Result, Short};
use crate::formats::cells::Numbers;
use crate::formats::text::Line;

/// Water and gravity as dfnWorks has them, in SI units.
const DENSITY: f64 = 997.0;
const VISCOSITY: f64 = 8.9e-4;
const GRAVITY: f64 = 9.8;
/// No fracture is more permeable than parallel plates. At this many times more, the unit is another.
const IMPOSSIBLE_PERMEABILITY: f64 = 1e6;

/// An aperture of this many metres is more likely one of millimetres.
const HUGE_APERTURE: f64 = 0.05;

/// A column of a property, or of one entry of its tensor.
struct Column {
    index: usize,
    name: String,
    /// The factor to SI units; for a transmissivity, to the file's unit of length.
    scale: f64,
    entry: Option<[usize; 2]>,
}

/// The one column of a scalar property, or those of a tensor. None if the file lacks it.
#[derive(Default)]
struct Field(Vec<Column>);

impl Field {
    fn of(
        property: Property,
        names: &[Name],
        options: NetworkOptions,
        mut scale_of: impl FnMut(&Name) -> Result<f64, String>,
    ) -> Result<Self, String> {
        let components = components_of(property, names, options.permeability_unit.is_some());
        let scalar = best_for(property, names).filter(|_| components.is_empty());
        let components = components
            .into_iter()
            .map(|(index, entry)| (index, Some(entry)));
        let column = |(index, entry): (usize, _)| {
            Ok(Column {
                index,
                name: names[index].text.clone(),
                scale: scale_of(&names[index])?,
                entry,
            })
        };
        let found = components.chain(scalar.map(|index| (index, None)));
        found.map(column).collect::<Result<_, _>>().map(Self)
    }

    fn is_there(&self) -> bool {
        !self.0.is_empty()
    }

    fn names(&self) -> String {
        let names = self.0.iter().map(|column| format!("'{}'", column.name));
        names.collect::<Vec<_>>().join(", ")
    }

    /// An entry that the file lacks is that across the diagonal, or else 0.
    fn read(&self, what: &str, value_at: &mut ValueAt) -> Result<Tensor> {
        let mut tensor = Tensor::default();
        for column in &self.0 {
            let may_be_negative = column.entry.is_some_and(|[i, j]| i != j);
            let value = column.scale * value_at(column.index, what, may_be_negative)?;
            let Some([i, j]) = column.entry else {
                return Ok(isotropic(value));
            };
            tensor[i][j] = value;
            if self.0.iter().all(|other| other.entry != Some([j, i])) {
                tensor[j][i] = value;
            }
        }
        Ok(tensor)
    }

    /// The axis along which a tensor has no value.
    fn missing_axis(&self) -> Option<usize> {
        let covers = |column: &Column, axis| column.entry.is_none_or(|entry| entry == [axis; 2]);
        let is_missing = |&axis: &usize| !self.0.iter().any(|column| covers(column, axis));
        (0..3).find(is_missing).filter(|_| self.is_there())
    }
}

/// Gives a value by the index of its name, with the property's name and whether it may be negative.
type ValueAt<'a> = dyn FnMut(usize, &str, bool) -> Result<f64> + 'a;

fn largest_entry(tensor: &Tensor) -> f64 {
    tensor.as_flattened().iter().copied().fold(0.0, f64::max)
}

/// Whether a unit is like `m2/s` or `L2 T-1`, without a factor.
fn is_area_over_time(unit: &str) -> bool {
    unit.split_once('2').is_some_and(|(length, time)| {
        let has_factor = time.trim_end_matches('1').contains(char::is_numeric);
        (length == "l" || metres_in(length).is_some()) && !has_factor
    })
}

/// For a name like `T (m2/s)`, its unit of area over the square of the file's unit of length.
fn area_in_units(name: &Name, length_unit: Option<&str>) -> Option<f64> {
    let unit = name.unit().filter(|unit| is_area_over_time(unit))?;
    let (own_unit, _) = unit.split_once('2')?;
    Some((metres_in(own_unit)? / metres_in(length_unit?)?).powi(2))
}

/// How the transmissivities of one file come about.
pub(super) struct Hydraulics {
    options: NetworkOptions,
    /// If this is there, the next two are not.
    transmissivity: Field,
    permeability: Field,
    aperture: Field,
    /// In the file's unit of length.
    metres: f64,
    /// About the names.
    doubts: Vec<String>,
    /// The least k/(b²/12) so far.
    least_openness: f64,
    /// In metres.
    widest: f64,
}

impl Hydraulics {
    /// `names` are those of a fracture's values. The error lacks its place in the file.
    pub fn new(
        names: &[Name],
        length_unit: Option<&str>,
        options: NetworkOptions,
    ) -> Result<Self, String> {
        let names = if options.ignores_properties {
            &[]
        } else {
            names
        };
        let mut hydraulics = Self {
            options,
            transmissivity: Field::default(),
            permeability: Field::default(),
            aperture: Field::default(),
            metres: 1.0,
            doubts: Vec::new(),
            least_openness: f64::INFINITY,
            widest: 0.0,
        };
        hydraulics.transmissivity = Field::of(Property::Transmissivity, names, options, |name| {
            if !name.unit().as_deref().is_none_or(is_area_over_time) {
                hydraulics.doubts.push(format!(
                    "the unit of '{}' is not understood, so the values are taken as they stand",
                    name.text
                ));
            }
            Ok(area_in_units(name, length_unit).unwrap_or(1.0))
        })?;
        if !hydraulics.transmissivity.is_there() {
            hydraulics.find_derived(names, length_unit)?;
        }
        hydraulics.doubt_unused(names);
        Ok(hydraulics)
    }

    fn find_derived(&mut self, names: &[Name], length_unit: Option<&str>) -> Result<(), String> {
        let metres = length_unit.map_or(Some(1.0), metres_in);
        let scale_of = |name: &Name, in_si: fn(&str) -> Option<f64>, unstated: Option<f64>| {
            let (Some(unstated), Some(_)) = (unstated, metres) else {
                return Err(format!(
                    "the unit of length '{}' is unknown, and ρg/μ depends on it; give -transmissivity",
                    length_unit.unwrap_or_default()
                ));
            };
            let scale = name.unit().map_or(Some(unstated), |unit| in_si(&unit));
            scale.ok_or_else(|| {
                format!(
                    "the unit of '{}' is unknown; convert it to SI units",
                    name.text
                )
            })
        };
        let options = self.options;
        let of_area = options
            .permeability_unit
            .or(metres.map(|metres| metres * metres));
        self.permeability = Field::of(Property::Permeability, names, options, |name| {
            scale_of(name, square_metres_in, of_area)
        })?;
        self.aperture = Field::of(Property::Aperture, names, options, |name| {
            scale_of(name, metres_in, metres)
        })?;
        self.metres = metres.unwrap_or(1.0);
        Ok(())
    }

    fn doubt_unused(&mut self, names: &[Name]) {
        let fields = [&self.transmissivity, &self.permeability, &self.aperture];
        let columns = fields.iter().flat_map(|field| &field.0);
        let unused = |is_unclear: bool| {
            let of_kind = names.iter().enumerate().filter(|(index, name)| {
                property_of(name).is_some_and(|found| (found == Property::Unclear) == is_unclear)
                    && columns.clone().all(|column| column.index != *index)
            });
            let quoted = of_kind.map(|(_, name)| format!("'{}'", name.text));
            quoted.collect::<Vec<_>>().join(" and ")
        };
        let [passed_over, unclear] = [false, true].map(unused);
        if !passed_over.is_empty() {
            let used = fields.iter().filter(|field| field.is_there());
            let used: Vec<String> = used.map(|field| field.names()).collect();
            self.doubts.push(format!(
                "{} is used, and {passed_over} is not; if that is wrong, remove the first",
                used.join(" with ")
            ));
        }
        if !unclear.is_empty() {
            self.doubts.push(format!(
                "the file's {unclear} is not used, as its meaning is unclear; only a transmissivity, \
                 a permeability and an aperture are, under those names, or a tensor as Txx, Tyy, Txy \
                 and so on"
            ));
        }
    }

    fn is_derived(&self) -> bool {
        self.permeability.is_there() || self.aperture.is_there()
    }

    /// Whether any value is needed.
    pub fn reads_values(&self) -> bool {
        self.transmissivity.is_there() || self.is_derived()
    }

    fn density(&self) -> f64 {
        self.options.density.unwrap_or(DENSITY)
    }

    fn viscosity(&self) -> f64 {
        self.options.viscosity.unwrap_or(VISCOSITY)
    }

    /// The transmissivity of one fracture, in the file's unit of length.
    pub fn evaluate(&mut self, value_at: &mut ValueAt) -> Result<Tensor> {
        if self.transmissivity.is_there() {
            return self.transmissivity.read("transmissivity", value_at);
        }
        if !self.is_derived() {
            return Ok(isotropic(1.0));
        }
        let mut permeability = self.permeability.read("permeability", value_at)?;
        let mut aperture = largest_entry(&self.aperture.read("aperture", value_at)?);
        if !self.permeability.is_there() {
            permeability = isotropic(aperture * aperture / 12.0);
        }
        let largest = largest_entry(&permeability);
        if !self.aperture.is_there() {
            aperture = (12.0 * largest).sqrt();
        }
        if largest * aperture > 0.0 {
            let openness = 12.0 * largest / (aperture * aperture);
            self.least_openness = self.least_openness.min(openness);
        }
        self.widest = self.widest.max(aperture);
        let in_si = |k: f64| k * aperture * self.density() * GRAVITY / self.viscosity();
        Ok(permeability.map(|row| row.map(|k| in_si(k) / self.metres.powi(2))))
    }

    /// The same from the `cells` of a line, which go with the names.
    pub fn read(
        &mut self,
        line: Line,
        cells: &[&str],
        fracture: usize,
        vertices: &[Point],
        numbers: &mut Numbers,
    ) -> Result<Tensor> {
        for field in [&self.transmissivity, &self.permeability] {
            if let Some(axis) = field.missing_axis()
                && vertices
                    .iter()
                    .any(|vertex| !is_same(vertex[axis], vertices[0][axis]))
            {
                let axis = ['x', 'y', 'z'][axis];
                return Err(line.error(format!(
                    "fracture {fracture} extends along {axis}, but the tensor ({}) has no \
                     {axis}{axis}; it is given in the axes of the coordinates",
                    field.names()
                )));
            }
        }
        self.evaluate(&mut |index, property, may_be_negative| {
            let cell = cells.get(index).copied().unwrap_or_default();
            if may_be_negative {
                return numbers.read(
                    line,
                    cell,
                    &format!("the {property} of fracture {fracture}"),
                );
            }
            read_magnitude(line, cell, property, fracture, numbers)
        })
    }

    fn source(&self) -> Option<String> {
        let given = &self.transmissivity;
        if given.is_there() {
            let is_converted = given.0.iter().any(|column| column.scale != 1.0);
            let remark = if is_converted {
                ", converted to its unit of length"
            } else {
                ""
            };
            return Some(format!("the file's {}{remark}", given.names()));
        }
        let [k, b] = [&self.permeability, &self.aperture].map(Field::names);
        let law = match (self.permeability.is_there(), self.aperture.is_there()) {
            (false, false) => return None,
            (true, true) => {
                format!("k·b·ρg/μ, from the permeability k in {k} and the aperture b in {b}")
            }
            (false, true) => format!("the cubic law b³/12·ρg/μ, from the aperture b in {b}"),
            (true, false) => {
                format!("k·b·ρg/μ, from the permeability k in {k} and the aperture b = √(12k)")
            }
        };
        let unit = if self.metres == 1.0 {
            "metres".into()
        } else {
            format!("units of {} m", self.metres)
        };
        Some(format!(
            "{law}, with density ρ = {} kg/m³, g = {GRAVITY} m/s² and viscosity μ = {} Pa·s; \
             lengths are taken for {unit}, and times are seconds",
            Short(self.density()),
            Short(self.viscosity())
        ))
    }

    /// Says where the transmissivities have come from, and what is doubtful about them.
    pub fn explain(&self, contents: &mut Contents) {
        contents.transmissivity_source = self.source();
        contents.warnings.extend_from_slice(&self.doubts);
        let mut warn = |warning: String| contents.warnings.push(warning);
        if self.permeability.is_there() && !self.aperture.is_there() {
            warn("the file has no apertures, so they are taken from the permeabilities by the cubic law".into());
        }
        if self.least_openness.is_finite() && self.least_openness > IMPOSSIBLE_PERMEABILITY {
            warn(format!(
                "all permeabilities are over {:.0e} times that of parallel plates, b²/12; if they \
                 are in millidarcy, give -permeability_unit mD",
                self.least_openness
            ));
        }
        if self.widest > HUGE_APERTURE {
            warn(format!(
                "an aperture is {} m; if that is another unit, name it, as in 'Aperture (mm)'",
                Short(self.widest)
            ));
        }
        if self.options.density.or(self.options.viscosity).is_some() && !self.is_derived() {
            warn("-density and -viscosity have no effect, as the transmissivities come neither from permeabilities nor from apertures".into());
        }
        if self.options.permeability_unit.is_some() && !self.permeability.is_there() {
            warn("-permeability_unit has no effect, as the transmissivities do not come from permeabilities".into());
        }
    }
}

/// But for the rounding of a computed vertex.
fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(1.0)
}

/// A value that is not negative. Zero seals the fracture.
pub(super) fn read_magnitude(
    line: Line,
    cell: &str,
    property: &str,
    fracture: usize,
    numbers: &mut Numbers,
) -> Result<f64> {
    let what = format!("the {property} of fracture {fracture}");
    let value = numbers.read(line, cell, &what)?;
    if value < 0.0 {
        return Err(line.error(format!("{what} is {value:e}, which is not positive")));
    }
    Ok(value)
}
