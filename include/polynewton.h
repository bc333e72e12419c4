/*
  polynewton: a Newton-Chebyshev polynomial preconditioner for PETSc, and the matrix-free Schur complement of
  fracture network flow, after L. Bergamaschi, M. Ferronato, G. Isotton, C. Janna and A. Martinez, "Parallel
  matrix-free polynomial preconditioners with application to flow simulations in discrete fracture networks".

  Setters are logically collective, and do nothing on an object of another type. The next solve takes up what
  they change. Getters are not collective. Once the PC is set up they give the numbers in use, before that what has
  been set, and PETSC_DECIDE for one that has not been chosen yet. A named choice stays as it was set. An output may
  be NULL.
*/
#ifndef POLYNEWTON_H
#define POLYNEWTON_H

#include <petscksp.h>

#define PCPOLYNEWTON "polynewton"

typedef enum { PC_POLYNEWTON_CHEBYSHEV, PC_POLYNEWTON_NEWTON } PCPolyNewtonRecurrence;
typedef enum { PC_POLYNEWTON_LANCZOS, PC_POLYNEWTON_DACG } PCPolyNewtonEigensolver;
typedef enum { PC_POLYNEWTON_COARSE_AUTO, PC_POLYNEWTON_COARSE_NONE, PC_POLYNEWTON_COARSE_AGGREGATES } PCPolyNewtonCoarseSpace;
typedef enum { PC_POLYNEWTON_DIRECT_AUTO, PC_POLYNEWTON_DIRECT_NEVER } PCPolyNewtonDirect;
typedef enum { PC_POLYNEWTON_KERNEL_AUTO, PC_POLYNEWTON_KERNEL_MATMULT } PCPolyNewtonKernel;
typedef enum { PC_POLYNEWTON_PRECISION_AUTO, PC_POLYNEWTON_PRECISION_DOUBLE, PC_POLYNEWTON_PRECISION_SINGLE } PCPolyNewtonPrecision;
typedef enum { PC_POLYNEWTON_INSTRUCTIONS_AUTO, PC_POLYNEWTON_INSTRUCTIONS_AVX512, PC_POLYNEWTON_INSTRUCTIONS_AVX2, PC_POLYNEWTON_INSTRUCTIONS_PORTABLE } PCPolyNewtonInstructions;
typedef enum { MAT_DFN_SCHUR_AUTO, MAT_DFN_SCHUR_SPARSE, MAT_DFN_SCHUR_DENSE } MatDFNSchurForm;

/* Registers PCPOLYNEWTON. Not collective. Call it after each PetscInitialize(); it may be repeated. */
PETSC_EXTERN PetscErrorCode PolyNewtonRegister(void);

/* -pc_polynewton_degree: products with the matrix in each application, 0 to 65535. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetDegree(PC pc, PetscInt degree);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetDegree(PC pc, PetscInt *degree);

/* -pc_polynewton_levels: the degree 2^levels - 1. The getter gives PETSC_DECIDE for a degree of another form. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetLevels(PC pc, PetscInt levels);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetLevels(PC pc, PetscInt *levels);

/* -pc_polynewton_recurrence: two forms of one polynomial. Newton's needs a degree 2^n - 1. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetRecurrence(PC pc, PCPolyNewtonRecurrence recurrence);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetRecurrence(PC pc, PCPolyNewtonRecurrence *recurrence);

/* -pc_polynewton_xi: moves the centre of the interval to (1 + xi)(a + b)/2. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetXi(PC pc, PetscReal xi);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetXi(PC pc, PetscReal *xi);

/* -pc_polynewton_eigenvalues: bounds 0 <= a < b on the spectrum of the seeded operator, used as given. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetEigenvalues(PC pc, PetscReal a, PetscReal b);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetEigenvalues(PC pc, PetscReal *a, PetscReal *b);

/* -pc_polynewton_eigensolver: how the bounds are estimated when they are not given. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetEigensolver(PC pc, PCPolyNewtonEigensolver eigensolver);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetEigensolver(PC pc, PCPolyNewtonEigensolver *eigensolver);

/* -pc_polynewton_rank: leftmost eigenvectors to compute for the low-rank correction. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetRank(PC pc, PetscInt rank);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetRank(PC pc, PetscInt *rank);

/* Collective. Uses copies of these vectors for the correction, until PCReset() or another rank is set. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetEigenvectors(PC pc, PetscInt count, const Vec vectors[]);

/* Collective. Computed pair `index` of A v = lambda M v, counted from 0, with v^T M v = 1. `vector` may be NULL. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetEigenpair(PC pc, PetscInt index, PetscReal *eigenvalue, Vec vector);

/*
  Collective. For edge elements: the matrix from the vertices to the edges, or NULL for none. PCSetCoordinates() then gives the vertices.
  The PC keeps a reference until PCReset(). The calls for hypre's AMS work too.
*/
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetDiscreteGradient(PC pc, Mat G);

/* Collective on its first call. The seed, a PC with the prefix polynewton_seed_. Do not destroy it. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetSeed(PC pc, PC *seed);

/* -pc_polynewton_coarse: whether a coarse space from aggregates corrects the polynomial. The getter gives what has been set. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetCoarseSpace(PC pc, PCPolyNewtonCoarseSpace space);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetCoarseSpace(PC pc, PCPolyNewtonCoarseSpace *space);

/* -pc_polynewton_direct: whether the whole matrix may be factored where that is the fastest way. The getter gives what has been set. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetDirect(PC pc, PCPolyNewtonDirect direct);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetDirect(PC pc, PCPolyNewtonDirect *direct);

/* -pc_polynewton_solves: the solves that one set-up is expected to serve. PETSC_DECIDE unless it has been set. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetSolves(PC pc, PetscInt solves);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetSolves(PC pc, PetscInt *solves);

/* -pc_polynewton_aggregate_size: the nodes of an aggregate, roughly. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetAggregateSize(PC pc, PetscInt nodes);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetAggregateSize(PC pc, PetscInt *nodes);

/* Collective on its first call. The PC on the coarse matrix, with the prefix polynewton_coarse_. Do not destroy it. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetCoarse(PC pc, PC *coarse);

/* -pc_polynewton_kernel: matmult uses only PETSc's own Mat and Vec operations. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetKernel(PC pc, PCPolyNewtonKernel kernel);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetKernel(PC pc, PCPolyNewtonKernel *kernel);

/* -pc_polynewton_precision: inside the tuned kernel. Vectors are single only under CG, FCG, FGMRES and GCR. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetPrecision(PC pc, PCPolyNewtonPrecision precision);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetPrecision(PC pc, PCPolyNewtonPrecision *precision);

/* -pc_polynewton_threads: threads of the tuned kernel on each rank. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetThreads(PC pc, PetscInt threads);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetThreads(PC pc, PetscInt *threads);

/* -pc_polynewton_instructions: the vector instructions of the tuned kernel. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetInstructions(PC pc, PCPolyNewtonInstructions instructions);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetInstructions(PC pc, PCPolyNewtonInstructions *instructions);

/* -pc_polynewton_cache_size: KiB of cache that one thread can count on. PETSC_DECIDE unless it has been set. */
PETSC_EXTERN PetscErrorCode PCPolyNewtonSetCacheSize(PC pc, PetscInt kibibytes);
PETSC_EXTERN PetscErrorCode PCPolyNewtonGetCacheSize(PC pc, PetscInt *kibibytes);

/*
  Collective. The Schur complement on u of

         Gh h - alpha B u +   A p = fh
    -alpha B^T h  +  Gu u - C^T p = fu
               A h  - C u         = q

  as a symmetric MatShell with the row distribution of Gu. It keeps references to the five assembled matrices, and
  follows changes in them. Vectors on the heads (fh, q, h, p) have the row distribution of A.
*/
PETSC_EXTERN PetscErrorCode MatCreateDFNSchur(Mat A, Mat Gh, Mat Gu, Mat B, Mat C, PetscReal alpha, Mat *S);

/* Collective. The right-hand side r of S u = r. fh and fu may be NULL, for zero. */
PETSC_EXTERN PetscErrorCode MatDFNSchurFormRHS(Mat S, Vec fh, Vec fu, Vec q, Vec r);

/* Collective. h and p, given the solution u. fh and p may be NULL. */
PETSC_EXTERN PetscErrorCode MatDFNSchurRecover(Mat S, Vec fh, Vec q, Vec u, Vec h, Vec p);

/* -mat_dfn_schur_form: whether a fracture keeps its sparse factor or is condensed to dense blocks. */
PETSC_EXTERN PetscErrorCode MatDFNSchurSetForm(Mat S, MatDFNSchurForm form);
PETSC_EXTERN PetscErrorCode MatDFNSchurGetForm(Mat S, MatDFNSchurForm *form);

/* -mat_dfn_schur_threads: threads on each rank. */
PETSC_EXTERN PetscErrorCode MatDFNSchurSetThreads(Mat S, PetscInt threads);
PETSC_EXTERN PetscErrorCode MatDFNSchurGetThreads(Mat S, PetscInt *threads);

#endif
