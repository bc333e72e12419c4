//! `-ksp_view`: every choice that the preconditioner has made.

use super::application::Ready;
use super::lifecycle::Preconditioner;
use super::methods::ROUNDING_ASYMMETRY;
use super::seed::falls_back;
use super::settings::Eigensolver;
use super::setup::Origin;
use crate::error::{Result, Short};
use crate::kernel::Storage;
use crate::petsc::{Pc, Viewer};
use crate::plugin::implementation::Implementation;
use crate::plugin::option_values::Choice;

/// The outcome of a set-up, for Rust callers.
#[derive(Clone, Debug)]
pub struct Summary {
    /// None if the set-up failed.
    pub degree: Option<usize>,
    pub failure: Option<String>,
}

/// None for a PC of another type.
pub fn summary(pc: &Pc) -> Result<Option<Summary>> {
    Preconditioner::try_with(pc, |state| {
        Ok(Summary {
            degree: state.current().map(|ready| ready.polynomial.degree),
            failure: state.failure.clone(),
        })
    })
}

pub(super) fn polynomial_line(ready: &Ready) -> String {
    let polynomial = &ready.polynomial;
    format!(
        "degree {}, {} recurrence, xi {}, interval [{}, {}]",
        polynomial.degree,
        polynomial.recurrence.name(),
        Short(polynomial.xi),
        Short(polynomial.interval.left()),
        Short(polynomial.interval.right())
    )
}

fn bounds_line(ready: &Ready) -> String {
    let origin = match ready.origin {
        Origin::Given { .. } => "as given".into(),
        Origin::Gershgorin => {
            "by Gershgorin's theorem; the matrix is too easy for a polynomial to pay".into()
        }
        Origin::Estimated {
            solver: Eigensolver::Lanczos,
            steps,
        } => format!("estimated by {steps} lanczos steps"),
        Origin::Estimated {
            solver: Eigensolver::Dacg,
            steps,
        } => {
            format!("estimated by dacg, and verified by {steps} lanczos steps")
        }
        Origin::Kept { .. } => "kept from the last matrix, which is close to this one".into(),
    };
    format!(
        "eigenvalue bounds {}, {} ({origin})",
        Short(ready.polynomial.bounds.lower),
        Short(ready.polynomial.bounds.upper)
    )
}

fn kernel_lines(ready: &Ready) -> Vec<String> {
    let Some(tuned) = ready.engine.tuned() else {
        return vec!["kernel: matmult (PETSc's Mat and Vec operations), double precision".into()];
    };
    let (description, yes_or_no) = (
        tuned.kernel.description(),
        |yes| if yes { "yes" } else { "no" },
    );
    let values = match tuned.storage {
        Storage::Fixed => "16-bit",
        Storage::Single => "single",
        Storage::Double => "double",
    };
    vec![
        format!(
            "kernel: tuned, {}, threads {}",
            Some(description.tuning.instructions).name(),
            description.tuning.threads
        ),
        format!(
            "precision: {values} matrix values, {} vectors",
            if ready.used_single {
                "single"
            } else {
                "double"
            }
        ),
        format!(
            "on the first rank: block size {}, reordered {}, degrees per pass over memory {}, matrix bytes {}",
            description.block,
            yes_or_no(description.is_reordered),
            description.depths[usize::from(!ready.used_single)],
            description.matrix_bytes
        ),
        format!(
            "structure reused from the last set-up: {}",
            yes_or_no(tuned.moved.is_finite())
        ),
    ]
}

fn matrix_lines(ready: &Ready) -> impl Iterator<Item = String> {
    let inspection = &ready.inspection;
    let values: Vec<_> = ready
        .low_rank
        .values
        .iter()
        .flatten()
        .map(|&value| Short(value).to_string())
        .collect();
    let source = if values.is_empty() {
        "the user's vectors".into()
    } else {
        format!("eigenvalues {}", values.join(", "))
    };
    [
        Some(match ready.low_rank.vectors.len() {
            0 => "low-rank correction: none".into(),
            rank => format!("low-rank correction: rank {rank}, {source}"),
        }),
        (inspection.sign < 0.0).then(|| {
            "the matrix is negative definite; the bounds are those of its negative".into()
        }),
        inspection.fixed.as_ref().map(|fixed| {
            format!(
                "{} boundary rows hold only their diagonal and are solved apart",
                fixed.global_count
            )
        }),
        (inspection.asymmetry > ROUNDING_ASYMMETRY).then(|| {
            format!(
                "the matrix is unsymmetric by about {:.0e}",
                inspection.asymmetry
            )
        }),
    ]
    .into_iter()
    .flatten()
}

impl Preconditioner {
    fn settings_line(&self) -> String {
        let (settings, auto) = (&self.settings, || "auto".to_string());
        format!(
            "not set up: degree {}, {} recurrence, xi {}, eigenvalue bounds {}, rank {}, kernel {}, precision {}, threads {}",
            settings
                .degree
                .map_or_else(auto, |degree| degree.to_string()),
            settings.recurrence.name(),
            settings.xi.map_or_else(auto, |xi| Short(xi).to_string()),
            settings.bounds.map_or(
                format!("by {}", settings.eigensolver.name()),
                |bounds| format!("{}, {}", Short(bounds.lower), Short(bounds.upper))
            ),
            settings.rank,
            settings.path.name(),
            settings.precision.name(),
            settings.threads
        )
    }

    pub fn view(&self, pc: &Pc, viewer: &Viewer) -> Result<()> {
        if !viewer.is_ascii()? {
            return Ok(());
        }
        let mut lines = Vec::from_iter(
            self.failure
                .iter()
                .map(|failure| format!("failed: {failure}")),
        );
        match self.current() {
            Some(ready) => lines.extend(
                [polynomial_line(ready), bounds_line(ready)]
                    .into_iter()
                    .chain(kernel_lines(ready))
                    .chain(matrix_lines(ready)),
            ),
            None => lines.push(self.settings_line()),
        }
        lines.iter().try_for_each(|line| viewer.line(line))?;
        let Some(seed) = self.existing_seed() else {
            return viewer.line("seed: jacobi");
        };
        if self.current().is_some() && falls_back(seed, &pc.operators()?.1)? {
            return viewer.line("seed: none, as the matrix cannot give its diagonal");
        }
        viewer.line(&format!("seed: {}", seed.type_name()?))?;
        viewer.indented(|| seed.view(viewer))
    }
}
