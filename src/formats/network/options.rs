//! What a file of a network leaves for its reader to say.

/// What the rows of a CSV file are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum RowFormat {
    Polygons,
    /// PorePy's.
    Ellipses,
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NetworkOptions {
    /// None for polygons, unless a header says otherwise.
    pub format: Option<RowFormat>,
    /// Whether the angles of ellipses are degrees, and not radians.
    pub degrees: bool,
    /// Of the fluid, in kg/m³ and Pa·s. None for water.
    pub density: Option<f64>,
    pub viscosity: Option<f64>,
    /// The square metres in the unit of permeabilities that state none.
    pub permeability_unit: Option<f64>,
    /// For a caller with transmissivities of its own: all are 1, whatever the file holds.
    pub ignores_properties: bool,
}

impl NetworkOptions {
    /// The square metres in a unit such as `mD`, `darcy` or `m2`.
    pub fn parse_permeability_unit(unit: &str) -> Option<f64> {
        let name = super::names::Name::new(&format!("k ({unit})"));
        super::names::square_metres_in(&name.unit()?)
    }
}
