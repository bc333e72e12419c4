//! Whether a matrix has as many slow modes as curl-curl, and whether a gradient gives them. All is collective.

use crate::error::{Result, fail};
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::evidence::node_size::node_size;
use crate::preconditioner::evidence::relaxation::{energy_of, relax};
use crate::preconditioner::evidence::system::System;
use crate::random::signed_at;

const POTENTIAL_STREAM: u64 = 0x706f_7465;
const SIGN_STREAM: u64 = 0x7369_676e;
/// Of the energy that a random vector has.
const PLAINLY_SLOW: f64 = 0.3;
/// A seventh to a half of the modes of curl-curl are gradients. A Laplacian has under a fiftieth that slow.
const MANY_MODES: f64 = 0.03;
/// On a grid, constants are slow modes too, and a third or half are gradients. A plate has about a twentieth.
const MODES_ON_A_GRID: f64 = 0.2;
/// So a gradient has at least twice the share of slow modes that a random vector has, but for the boundary.
const LEAST_ENRICHMENT: f64 = 1.3;

/// The share of the square of `x`, under these `weights`, that lies in slow modes.
fn slow_share(system: &System, [diagonal, weights]: [&Vector; 2], mut x: Vector) -> Result<f64> {
    let mut work = diagonal.copied()?;
    let square =
        |x: &Vector, work: &mut Vector| work.set_product(weights, x).and_then(|()| x.dot(work));
    let before = square(&x, &mut work)?;
    work.copy_from(diagonal)?;
    for entry in work.modify()?.iter_mut() {
        *entry = if entry.is_normal() {
            entry.abs().recip()
        } else {
            0.0
        };
    }
    relax(system, &work, &mut x, 0.0)?;
    Ok(square(&x, &mut work)? / before)
}

/// Where the conductivity dominates, no mode is slow. So it fails only if the matrix has many slow modes,
/// and a gradient has no more of them than it would with random signs.
pub fn check_gradient(system: &System, gradient: &Matrix) -> Result<()> {
    let diagonal = system.stored_diagonal();
    let (mut potential, mut field) = (gradient.right_vector()?, gradient.left_vector()?);
    potential.fill_with(|vertex| signed_at(POTENTIAL_STREAM, vertex))?;
    gradient.multiply(&potential, &mut field)?;
    let mut field = field.into_kind_of(diagonal)?;
    if let Some(free) = system.free_rows() {
        field.multiply_by(free)?;
    }
    if field.norm()? == 0.0 {
        fail!(Mismatch, "the discrete gradient is zero");
    }
    if energy_of(system, diagonal, &field)? < PLAINLY_SLOW {
        return Ok(());
    }

    let mut scrambled = field.duplicate()?;
    scrambled.fill_with(|edge| signed_at(SIGN_STREAM, edge).signum())?;
    scrambled.multiply_by(&field)?;
    // Under the diagonal's weights, a strong conductor would hide the air around it.
    let mut ones = field.duplicate()?;
    ones.fill(1.0)?;
    let share_of = |x| slow_share(system, [diagonal, &ones], x);
    let by_chance = share_of(scrambled)?;
    if by_chance > MANY_MODES && share_of(field)? < LEAST_ENRICHMENT * by_chance {
        fail!(
            Mismatch,
            "the columns of the discrete gradient are not slow modes of the matrix: its rows must have \
             the order and the directions of the matrix's edges"
        );
    }
    Ok(())
}

/// It has positive entries, and more slow modes than constants could explain.
pub fn looks_like_curl_curl(system: &System) -> Result<bool> {
    let (Some(diagonal), true) = (&system.diagonal, system.matrix.is_compressed_sparse()?) else {
        return Ok(false);
    };
    let (node_size, sample) = node_size(&system.matrix, system.matrix.aij_rows()?.view())?;
    if node_size > 1 || !sample.has_positive_entries() {
        return Ok(false);
    }
    let _own_messages = system.matrix.without_errors_on_failure()?;
    let least = if sample.are_slow_modes() {
        MODES_ON_A_GRID
    } else {
        MANY_MODES
    };
    Ok(slow_share(system, [diagonal; 2], system.random_solution(SIGN_STREAM)?)? > least)
}
