//! A network with its geometry and the fineness of its meshes: what all solves on it share.

use crate::dfn::{
    Boundary, Conditions, Discretisation, Equations, FittedMesh, Geometry, Grading, Mesh, Network,
    PatchProblem, Plan,
};
use crate::error::{Error, Result};
use crate::petsc::Comm;

#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub comm: Comm,
    pub network: &'a Network,
    pub geometry: &'a Geometry,
    pub grading: &'a Grading,
    /// For each edge of each patch, whether any of the solves has a head on it.
    pub head_edges: &'a [Vec<bool>],
}

pub(super) fn head_edges<'a>(plans: impl Iterator<Item = &'a Plan>) -> Vec<Vec<bool>> {
    let mut marks: Vec<Vec<bool>> = Vec::new();
    for plan in plans {
        marks.resize(plan.boundaries.len(), Vec::new());
        for (marks, boundaries) in marks.iter_mut().zip(&plan.boundaries) {
            marks.resize(boundaries.len(), false);
            for (mark, boundary) in marks.iter_mut().zip(boundaries) {
                *mark |= matches!(boundary, Boundary::Head(_));
            }
        }
    }
    marks
}

impl<'a> Site<'a> {
    pub fn name_of(&self, patch: usize) -> String {
        self.network.fractures[self.geometry.patches[patch].fracture].name()
    }

    fn touches_itself(&self, patch: usize) -> Error {
        let name = self.name_of(patch);
        Error::File(format!(
            "{}: {name} cannot be meshed, as it touches itself",
            self.network.name
        ))
    }

    pub fn singular(&self, patch: usize) -> Error {
        Error::Numerical(format!(
            "{}: the equations of {} are singular to rounding; it is too thin, or its tensor too \
             anisotropic",
            self.network.name,
            self.name_of(patch)
        ))
    }

    /// Of an active patch.
    pub fn mesh(&self, patch: usize) -> Result<FittedMesh> {
        let fitted = FittedMesh::new(self.geometry, self.grading, patch, &self.head_edges[patch]);
        fitted.ok_or_else(|| self.touches_itself(patch))
    }

    /// Just enough to draw a patch.
    pub fn outline(&self, patch: usize) -> Result<Mesh> {
        if self.geometry.is_bore(patch) {
            return Ok(Mesh::of_one_node());
        }
        let shape = &self.geometry.patches[patch];
        Mesh::new(&shape.ring, shape.perimeter()).ok_or_else(|| self.touches_itself(patch))
    }

    /// Those that serve every solve.
    pub fn shared_equations(&self, patch: usize, fitted: &'a FittedMesh) -> Result<Equations<'a>> {
        let has_head = |edge: usize| self.head_edges[patch][edge];
        let equations = Equations::new(&self.geometry.patches[patch], fitted, has_head);
        equations.ok_or_else(|| self.singular(patch))
    }

    /// Those that serve one solve, with less work.
    pub fn equations(
        &self,
        plan: &Plan,
        patch: usize,
        fitted: &'a FittedMesh,
    ) -> Result<Equations<'a>> {
        let has_head = |edge: usize| matches!(plan.boundaries[patch][edge], Boundary::Head(_));
        let equations = Equations::new(&self.geometry.patches[patch], fitted, has_head);
        equations.ok_or_else(|| self.singular(patch))
    }

    pub fn problem(
        &self,
        plan: &'a Plan,
        conditions: &'a dyn Conditions,
        patch: usize,
        equations: &'a Equations,
    ) -> Result<PatchProblem<'a>> {
        let discretisation = Discretisation {
            geometry: self.geometry,
            plan,
            conditions,
            // Only the paper's system has a Robin term.
            robin: 0.0,
        };
        PatchProblem::new(discretisation, patch, equations).ok_or_else(|| self.singular(patch))
    }
}
