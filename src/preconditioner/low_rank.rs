//! The correction V (VᵀAV)⁻¹ Vᵀ.

use super::decision::degree::DegreeModel;
use super::decision::method::eigenpairs;
use super::events::ESTIMATE;
use super::evidence::eigenvectors::{Eigenpair, leftmost};
use super::evidence::spectrum::SeededOperator;
use super::evidence::system::System;
use super::level::coefficients::Coefficients;
use super::method::Method;
use super::request::Request;
use crate::error::{Result, fail};
use crate::failure::Attempt;
use crate::petsc::Vector;
use crate::polynomial::{Bounds, suitable_xi};

/// A vector that keeps less than this share of its energy after orthogonalisation adds nothing.
const DEPENDENT: f64 = 1e-10;
/// The share of the spectrum's size that rounding alone can give the energy of a null vector.
const NULL_ENERGY: f64 = 1e-13;
/// DACG's iterations are long in vector work, so it gets a polynomial even if the solve has none.
const LOWEST_DEGREE_FOR_DACG: usize = 8;

/// V, made A-orthonormal, so that the correction is V Vᵀ.
#[derive(Default)]
pub struct LowRank {
    pub vectors: Vec<Vector>,
    /// The eigenvalue of each, if we computed it.
    pub values: Vec<Option<f64>>,
}

impl LowRank {
    /// Collective. The correction that `request` asks for, with DACG starting from the `guesses`. It also
    /// moves a polynomial's lower bound to the leftmost eigenvalue, unless that was given.
    pub fn new(
        request: &Request,
        system: &System,
        method: &mut Method,
        guesses: &[Vector],
    ) -> Attempt<Self> {
        let Request {
            pc,
            settings,
            user_vectors,
            ..
        } = request;
        let mut low_rank = Self::default();
        let (count, rank) = eigenpairs(settings, !user_vectors.is_empty());
        if let (1.., Some((spectrum, engine))) = (count, method.smoother()) {
            let bounds = spectrum.polynomial.bounds;
            let load = engine.tuned().map(|tuned| tuned.load);
            let model =
                DegreeModel::new(system.size()?, pc.comm()?.size(), load, settings.recurrence);
            let degree = model.degree(bounds).max(LOWEST_DEGREE_FOR_DACG);
            let for_dacg = Coefficients::new(
                bounds,
                suitable_xi(bounds, degree),
                degree,
                settings.recurrence,
            );
            let mut operator = SeededOperator { system, engine };
            let pairs =
                ESTIMATE.attempt(pc, || leftmost(&mut operator, &for_dacg, count, guesses))?;
            if let Some(Eigenpair { value, .. }) = pairs.iter().find(|pair| !pair.has_converged) {
                pc.info(&format!(
                    "DACG stopped short of its tolerance at the eigenvalue {value}"
                ))?;
            }

            if let (Method::Polynomial(polynomial), None) = (method, settings.bounds)
                && let Some((first, last)) = pairs.first().zip(pairs.last())
            {
                let lower = first.value.clamp(1e-14 * bounds.upper, bounds.upper);
                let measured = Bounds { lower, ..bounds };
                polynomial.refit(Coefficients::chosen(measured, last.value, settings, &model))?;
            }
            for pair in pairs.into_iter().take(rank) {
                low_rank.add(
                    pair.vector,
                    Some(pair.value),
                    system,
                    NULL_ENERGY * bounds.upper,
                )?;
            }
        }
        for given in *user_vectors {
            low_rank.add_given(given, system)?;
        }
        Ok(low_rank)
    }

    /// Collective. Adds a vector, unless it depends on the others or its energy is below `floor`.
    fn add(
        &mut self,
        mut vector: Vector,
        value: Option<f64>,
        system: &System,
        floor: f64,
    ) -> Result<()> {
        let System { matrix, sign, .. } = system;
        let mut image = vector.duplicate()?;
        matrix.multiply(&vector, &mut image)?;
        let energy_before = sign * vector.dot(&image)?;

        let mut overlaps = Vec::new();
        image.append_local_dots(&self.vectors, &mut overlaps)?;
        matrix.comm()?.sum_in_place(&mut overlaps)?;
        for (earlier, overlap) in self.vectors.iter().zip(overlaps) {
            vector.add(-sign * overlap, earlier)?;
        }

        matrix.multiply(&vector, &mut image)?;
        let energy = sign * vector.dot(&image)?;
        if energy > (DEPENDENT * energy_before).max(floor) {
            vector.scale(1.0 / energy.sqrt())?;
            self.vectors.push(vector);
            self.values.push(value);
        }
        Ok(())
    }

    /// Collective. Adds a copy of one of the user's vectors.
    fn add_given(&mut self, given: &Vector, system: &System) -> Result<()> {
        let template = &system.template;
        let differs_here = given.local_size()? != template.local_size()?;
        if system.matrix.comm()?.any(differs_here)? {
            fail!(
                Mismatch,
                "an eigenvector has {} entries, but must have the matrix's {} rows and their \
                 distribution",
                given.global_size()?,
                template.global_size()?
            );
        }

        let mut vector = template.duplicate()?;
        vector.overwrite()?.copy_from_slice(&given.read()?);
        if let Some(free) = system.free_rows() {
            vector.multiply_by(free)?;
        }
        let mut floor = 0.0;
        if let Some(diagonal) = &system.diagonal {
            let mut weighted = vector.copied()?;
            weighted.multiply_by(diagonal)?;
            floor = NULL_ENERGY * vector.dot(&weighted)?.abs();
        }
        self.add(vector, None, system, floor)
    }

    /// The vectors that we computed.
    pub fn into_eigenvectors(self) -> Vec<Vector> {
        let pairs = self.vectors.into_iter().zip(self.values);
        pairs
            .filter_map(|(vector, value)| value.and(Some(vector)))
            .collect()
    }
}
