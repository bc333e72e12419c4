//! The two paths behind one interface, and the application of a polynomial on either.

use super::cluster_seed::Clusters;
use super::coefficients::Coefficients;
use super::matmult::MatPencil;
use super::scaled_entries::{EarlierKernel, ScaledEntries};
use super::seed::Seed;
use super::tuned::{Tuned, Unpacked};
use crate::coarse::{Reach, Scaled};
use crate::error::Result;
use crate::failure::Attempt;
use crate::kernel::{Buffer, Kernel, Vectors};
use crate::petsc::{AijRows, Comm, Vector};
use crate::polynomial::{Pencil, Recurrence, chebyshev, newton};
use crate::preconditioner::decision::degree::KernelLoad;
use crate::preconditioner::decision::precision;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::guard::Energies;
use crate::preconditioner::settings::Settings;
use crate::sparse::LocalRows;

/// A path, with its pencil and the conversions from and to the user's vectors. They are collective.
pub trait Backend {
    type Pencil: Pencil;

    fn pencil(&mut self) -> &mut Self::Pencil;

    /// The pencil's form of a residual.
    fn import(&mut self, r: Vector) -> Result<VectorOf<Self>>;

    /// The user's form of a solution.
    fn export(&mut self, x: &VectorOf<Self>, template: &Vector) -> Result<Vector>;
}

type VectorOf<B> = <<B as Backend>::Pencil as Pencil>::Vector;

impl Backend for MatPencil {
    type Pencil = Self;

    fn pencil(&mut self) -> &mut Self {
        self
    }

    fn import(&mut self, r: Vector) -> Result<Vector> {
        Ok(r)
    }

    fn export(&mut self, x: &Vector, _: &Vector) -> Result<Vector> {
        x.copied()
    }
}

impl Backend for Tuned {
    type Pencil = Kernel;

    fn pencil(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    fn import(&mut self, r: Vector) -> Result<Buffer<f64>> {
        self.with_input(&r, |kernel, r| {
            let mut internal = kernel.vector()?;
            kernel.import(r, &mut internal);
            Ok(internal)
        })
    }

    fn export(&mut self, x: &Buffer<f64>, template: &Vector) -> Result<Vector> {
        let mut z = template.duplicate()?;
        self.with_output(template, &mut z, |kernel, _, z| {
            kernel.export(x, z);
            Ok(())
        })?;
        Ok(z)
    }
}

/// An engine whose precision is still open.
pub enum Draft {
    Tuned(Box<Unpacked>),
    MatMult(MatPencil),
}

impl Draft {
    /// Collective. It takes the tuned kernel if it gets the system's `rows`, and the seed allows it.
    pub fn new(
        system: &System,
        settings: &Settings,
        mut seed: Seed,
        rows: Option<AijRows>,
        may_move: bool,
        earlier: EarlierKernel,
    ) -> Attempt<Self> {
        let Some((rows, width)) = rows.zip(seed.width()) else {
            let pencil = MatPencil::new(&system.matrix, system.sign, seed, &system.template)?;
            return Ok(Self::MatMult(pencil));
        };
        let entries = ScaledEntries::new(system, rows, &mut seed, width, may_move, earlier)?;
        // The kernel has taken it in, and the peak of memory is still to come.
        drop(seed);
        let storage = precision::storage(settings, &entries.facts);
        let unpacked = Unpacked::new(system.matrix.comm()?, entries, storage, settings)?;
        Ok(Self::Tuned(Box::new(unpacked)))
    }

    pub fn load(&self) -> Option<KernelLoad> {
        match self {
            Self::Tuned(unpacked) => Some(unpacked.load),
            Self::MatMult(_) => None,
        }
    }

    /// Collective. Those of `pmat`, which is the matrix in the engine. None unless the seed is diagonal.
    pub fn find_clusters(
        &self,
        pmat: (LocalRows, f64),
        comm: Comm,
        node_size: usize,
        reach: Reach,
    ) -> Result<Option<Clusters>> {
        let of_pencil;
        let factors = match self {
            Self::Tuned(unpacked) => unpacked.entries.scaling.diagonal(),
            Self::MatMult(pencil) => {
                of_pencil = pencil.factors()?;
                of_pencil.as_deref()
            }
        };
        let Some(factors) = factors else {
            return Ok(None);
        };
        Clusters::new(
            comm,
            Scaled {
                matrix: pmat.0.owned,
                sign: pmat.1,
                factors,
            },
            node_size,
            reach,
        )
    }

    /// Collective. See [`Unpacked::pack`].
    pub fn finish(
        self,
        comm: Comm,
        amplification: f64,
        clusters: Option<Clusters>,
    ) -> Result<Engine> {
        Ok(match self {
            Self::Tuned(unpacked) => {
                let of_seed = clusters
                    .as_ref()
                    .map_or(0.0, |clusters| clusters.amplification);
                let mut tuned =
                    unpacked.pack(comm, precision::with_seed(amplification, of_seed))?;
                if let Some(clusters) = clusters {
                    tuned.set_clusters(comm, clusters)?;
                }
                Engine::Tuned(Box::new(tuned))
            }
            Self::MatMult(mut pencil) => {
                if let Some(clusters) = clusters {
                    pencil.set_clusters(clusters.blocks)?;
                }
                Engine::MatMult(pencil)
            }
        })
    }
}

pub enum Engine {
    Tuned(Box<Tuned>),
    MatMult(MatPencil),
}

/// The engine of a polynomial or of a level, lent for a measurement.
pub enum EngineMut<'a> {
    Tuned(&'a mut Tuned),
    MatMult(&'a mut MatPencil),
}

impl EngineMut<'_> {
    pub fn tuned(&self) -> Option<&Tuned> {
        match self {
            Self::Tuned(tuned) => Some(tuned),
            Self::MatMult(_) => None,
        }
    }

    /// Collective. A vector like `template`, from its `entries` where the engine has its rows.
    pub fn users_vector(
        self,
        entries: impl Iterator<Item = f64>,
        template: &Vector,
    ) -> Result<Vector> {
        let mut vector = template.duplicate()?;
        let fill = |values: &mut [f64]| {
            values
                .iter_mut()
                .zip(entries)
                .for_each(|(value, entry)| *value = entry);
            Ok(())
        };
        match self {
            Self::Tuned(tuned) => tuned.with_output(template, &mut vector, |_, _, z| fill(z))?,
            Self::MatMult(_) => fill(&mut vector.overwrite()?)?,
        }
        Ok(vector)
    }
}

/// Runs `$body` with `$backend` bound to the [`Backend`] of an [`EngineMut`].
macro_rules! with_backend {
    ($engine:expr, $backend:ident => $body:expr) => {
        match $engine {
            EngineMut::Tuned(tuned) => {
                let $backend = &mut **tuned;
                $body
            }
            EngineMut::MatMult(pencil) => {
                let $backend = &mut **pencil;
                $body
            }
        }
    };
}
pub(crate) use with_backend;

/// The work vectors of one polynomial on one engine, so that applying it allocates nothing.
pub enum Work {
    None,
    Chebyshev([Vector; 3]),
    /// Two for each level.
    Newton(Vec<[Vector; 2]>),
    TunedNewton {
        input: Buffer<f64>,
        output: Buffer<f64>,
        levels: Vec<[Buffer<f64>; 2]>,
    },
}

fn newton_work<P: Pencil>(pencil: &P, polynomial: &Coefficients) -> Result<Vec<[P::Vector; 2]>> {
    let levels = 1..polynomial.zetas.len();
    levels.map(|_| pencil.vectors()).collect()
}

impl Engine {
    pub fn tuned(&self) -> Option<&Tuned> {
        match self {
            Self::Tuned(tuned) => Some(tuned),
            Self::MatMult(_) => None,
        }
    }

    pub fn lend(&mut self) -> EngineMut<'_> {
        match self {
            Self::Tuned(tuned) => EngineMut::Tuned(tuned),
            Self::MatMult(pencil) => EngineMut::MatMult(pencil),
        }
    }

    pub fn work(&self, polynomial: &Coefficients) -> Result<Work> {
        Ok(match (self, polynomial.recurrence) {
            (Self::Tuned(_), Recurrence::Chebyshev) => Work::None,
            (Self::Tuned(tuned), Recurrence::Newton) => Work::TunedNewton {
                input: tuned.kernel.vector()?,
                output: tuned.kernel.vector()?,
                levels: newton_work(&tuned.kernel, polynomial)?,
            },
            (Self::MatMult(_), _) if polynomial.degree == 0 => Work::None,
            (Self::MatMult(pencil), Recurrence::Chebyshev) => Work::Chebyshev(pencil.vectors()?),
            (Self::MatMult(pencil), Recurrence::Newton) => {
                Work::Newton(newton_work(pencil, polynomial)?)
            }
        })
    }

    /// z = p(M⁻¹A)M⁻¹r, with no reduction. Returns this rank's shares, or zeros at degree 0.
    pub fn apply(
        &mut self,
        polynomial: &Coefficients,
        work: &mut Work,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<Energies> {
        match self {
            Self::Tuned(tuned) => {
                tuned.log_products(polynomial.degree)?;
                tuned.fetch_input(r)?;
                tuned.with_output(r, z, |kernel, r, z| {
                    apply_tuned(kernel, polynomial, work, vectors, r, z)
                })
            }
            Self::MatMult(pencil) => apply_matmult(pencil, polynomial, work, r, z),
        }
    }
}

fn apply_tuned(
    kernel: &mut Kernel,
    polynomial: &Coefficients,
    work: &mut Work,
    vectors: Vectors,
    r: &[f64],
    z: &mut [f64],
) -> Result<Energies> {
    let Work::TunedNewton {
        input,
        output,
        levels,
    } = work
    else {
        let [seeded, preconditioned] = kernel.apply(&polynomial.chebyshev, vectors, r, z)?;
        return Ok(Energies {
            seeded,
            preconditioned,
            coarse: 0.0,
        });
    };

    kernel.import(r, input);
    newton::apply(kernel, &polynomial.zetas, input, output, levels)?;
    kernel.export(output, z);
    Ok(Energies {
        seeded: kernel.local_dot(input, input)?,
        preconditioned: kernel.local_dot(input, output)?,
        coarse: 0.0,
    })
}

fn apply_matmult(
    pencil: &mut MatPencil,
    polynomial: &Coefficients,
    work: &mut Work,
    r: &Vector,
    z: &mut Vector,
) -> Result<Energies> {
    let steps = &polynomial.chebyshev;
    let seeded;
    match work {
        Work::Chebyshev(work) => {
            chebyshev::begin(pencil, steps, r, z, work)?;
            seeded = r.local_dot(z)? / steps.start;
            chebyshev::finish(pencil, steps, r, z, work)?;
        }
        Work::Newton(work) => {
            pencil.seed(r, z)?;
            seeded = r.local_dot(z)?;
            newton::apply(pencil, &polynomial.zetas, r, z, work)?;
        }
        Work::None | Work::TunedNewton { .. } => {
            pencil.seed(r, z)?;
            z.scale(steps.start)?;
            return Ok(Energies::default());
        }
    }
    Ok(Energies {
        seeded,
        preconditioned: r.local_dot(z)?,
        coarse: 0.0,
    })
}
