//! What `-ksp_view` and the getters tell of one level.

use crate::petsc::Matrix;
use crate::polynomial::Bounds;
use crate::preconditioner::evidence::spectrum::BoundsSource;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::tuned::Tuned;
use crate::preconditioner::settings::Settings;

pub struct Description<'a> {
    pub matrix: &'a Matrix,
    /// The smoother or the solver, in a few words.
    pub solver: String,
    /// Each is none where there is no such thing.
    pub polynomial: Option<&'a Coefficients>,
    pub bounds: Option<(Bounds, BoundsSource)>,
    pub tuned: Option<&'a Tuned>,
    /// The nodes that an aggregate was to have.
    pub aggregate_size: Option<usize>,
    /// Whether it takes single-precision vectors from a caller that bears them.
    pub takes_single: bool,
}

impl<'a> Description<'a> {
    /// The `settings`, with the choices of the set-up in place of `auto`. A method without a polynomial
    /// answers as one of degree 0 would.
    pub fn in_use(&self, settings: Settings) -> Settings {
        let exact = Bounds {
            lower: 1.0,
            upper: 1.0,
        };
        Settings {
            degree: Some(self.polynomial.map_or(0, |polynomial| polynomial.degree)),
            xi: Some(self.polynomial.map_or(0.0, |polynomial| polynomial.xi)),
            bounds: Some(self.bounds.map_or(exact, |(bounds, _)| bounds)),
            aggregate_size: self.aggregate_size.or(settings.aggregate_size),
            ..settings
        }
    }

    pub fn new(matrix: &'a Matrix, solver: String) -> Self {
        Self {
            matrix,
            solver,
            polynomial: None,
            bounds: None,
            tuned: None,
            aggregate_size: None,
            takes_single: false,
        }
    }
}
