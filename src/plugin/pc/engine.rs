//! The two paths behind one interface, and the polynomial that runs on them.

use super::matmult::MatPencil;
use super::tuned::Tuned;
use crate::error::Result;
use crate::kernel::{Buffer, Kernel, Vectors};
use crate::petsc::{Vector, log_flops};
use crate::polynomial::chebyshev::{self, Chebyshev};
use crate::polynomial::{Bounds, Interval, Pencil, Recurrence, levels_of, newton};

/// A pencil whose vectors convert from and to the user's.
pub trait Backend: Pencil {
    /// The pencil's form of a residual.
    fn import(&self, r: Vector) -> Result<Self::Vector>;

    /// The user's form of a solution.
    fn export(&self, x: &Self::Vector, like: &Vector) -> Result<Vector>;
}

impl Backend for MatPencil {
    fn import(&self, r: Vector) -> Result<Vector> {
        Ok(r)
    }

    fn export(&self, x: &Vector, _: &Vector) -> Result<Vector> {
        x.copied()
    }
}

impl Backend for Kernel {
    fn import(&self, r: Vector) -> Result<Buffer<f64>> {
        let mut internal = self.vector()?;
        self.import(&r.read()?, &mut internal);
        Ok(internal)
    }

    fn export(&self, x: &Buffer<f64>, like: &Vector) -> Result<Vector> {
        let mut z = like.duplicate()?;
        self.export(x, &mut z.overwrite()?);
        Ok(z)
    }
}

pub enum Engine {
    Tuned(Box<Tuned>),
    MatMult(MatPencil),
}

/// Runs `$body` with `$backend` bound to the engine's [`Backend`].
macro_rules! with_backend {
    ($engine:expr, $backend:ident => $body:expr) => {
        match $engine {
            $crate::plugin::pc::engine::Engine::Tuned(tuned) => {
                let $backend = &mut tuned.kernel;
                $body
            }
            $crate::plugin::pc::engine::Engine::MatMult($backend) => $body,
        }
    };
}
pub(super) use with_backend;

/// One polynomial, in both its forms.
pub struct Polynomial {
    pub bounds: Bounds,
    pub xi: f64,
    pub degree: usize,
    pub interval: Interval,
    pub recurrence: Recurrence,
    pub chebyshev: Chebyshev,
    zetas: Vec<f64>,
}

impl Polynomial {
    pub fn new(bounds: Bounds, xi: f64, degree: usize, recurrence: Recurrence) -> Self {
        let interval = Interval::new(bounds, xi);
        let levels = levels_of(degree).filter(|_| recurrence == Recurrence::Newton);
        let zetas = levels.map_or_else(Vec::new, |levels| newton::scalings(interval, levels));
        Self {
            bounds,
            xi,
            degree,
            interval,
            recurrence,
            chebyshev: Chebyshev::new(interval, degree),
            zetas,
        }
    }
}

/// The work vectors of one polynomial on one engine, so that applying it allocates nothing.
pub enum Work {
    None,
    Chebyshev([Vector; 3]),
    Newton(Vec<[Vector; 2]>),
    /// The input and the output, then two for each level.
    TunedNewton([Buffer<f64>; 2], Vec<[Buffer<f64>; 2]>),
}

impl Engine {
    pub fn tuned(&self) -> Option<&Tuned> {
        if let Self::Tuned(tuned) = self {
            Some(tuned)
        } else {
            None
        }
    }

    pub fn work(&self, polynomial: &Polynomial) -> Result<Work> {
        let levels = 1..polynomial.zetas.len();
        Ok(match (self, polynomial.recurrence) {
            (Self::Tuned(_), Recurrence::Chebyshev) => Work::None,
            (Self::MatMult(_), _) if polynomial.degree == 0 => Work::None,
            (Self::MatMult(pencil), Recurrence::Chebyshev) => Work::Chebyshev(pencil.vectors()?),
            (Self::MatMult(pencil), Recurrence::Newton) => {
                Work::Newton(levels.map(|_| pencil.vectors()).collect::<Result<_>>()?)
            }
            (Self::Tuned(tuned), Recurrence::Newton) => Work::TunedNewton(
                tuned.kernel.vectors()?,
                levels
                    .map(|_| tuned.kernel.vectors())
                    .collect::<Result<_>>()?,
            ),
        })
    }

    /// Logs the flops of products that PETSc does not see.
    pub fn log_products(&self, products: usize, local_rows: usize) -> Result<()> {
        self.tuned().map_or(Ok(()), |tuned| {
            log_flops(products as f64 * (2.0 * tuned.local_entries + 5.0 * local_rows as f64))
        })
    }

    /// z = p(M⁻¹A)M⁻¹r, with no reduction. Returns this rank's shares of r · M⁻¹r and r · z, or zeros at degree 0.
    pub fn apply(
        &mut self,
        polynomial: &Polynomial,
        work: &mut Work,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<[f64; 2]> {
        self.log_products(polynomial.degree, r.local_size()?)?;
        let Polynomial {
            chebyshev: steps,
            zetas,
            ..
        } = polynomial;
        match (self, work) {
            (Self::Tuned(tuned), Work::TunedNewton([input, output], work)) => {
                let kernel = &mut tuned.kernel;
                Kernel::import(kernel, &r.read()?, input);
                newton::apply(kernel, zetas, input, output, work)?;
                Kernel::export(kernel, output, &mut z.overwrite()?);
                Ok([
                    kernel.local_dot(input, input)?,
                    kernel.local_dot(input, output)?,
                ])
            }
            (Self::Tuned(tuned), _) => {
                tuned
                    .kernel
                    .apply(steps, vectors, &r.read()?, &mut z.overwrite()?)
            }
            (Self::MatMult(pencil), Work::Chebyshev(work)) => {
                chebyshev::begin(pencil, steps, r, z, work)?;
                let square = r.local_dot(z)? / steps.start;
                chebyshev::finish(pencil, steps, r, z, work)?;
                Ok([square, r.local_dot(z)?])
            }
            (Self::MatMult(pencil), Work::Newton(work)) => {
                pencil.seed(r, z)?;
                let square = r.local_dot(z)?;
                newton::apply(pencil, zetas, r, z, work)?;
                Ok([square, r.local_dot(z)?])
            }
            (Self::MatMult(pencil), _) => pencil
                .seed(r, z)
                .and_then(|()| z.scale(steps.start))
                .map(|()| [0.0; 2]),
        }
    }
}
