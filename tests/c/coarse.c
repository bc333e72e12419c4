static char help[] = "Tests the coarse space: its cycle, its modes, its levels and its reuse. The first argument names a case.\n\n";

#include "support.h"

#define AGGREGATES "-pc_polynewton_coarse aggregates "
// Small aggregates, so that a small matrix has several levels.
#define MANY_LEVELS AGGREGATES "-pc_polynewton_aggregate_size 4 -polynewton_coarse_pc_polynewton_coarse aggregates "

static PetscErrorCode CheckIsLinearSymmetricAndDefinite(KSP ksp, Mat A, PetscReal tolerance)
{
  Vec       r, s, sum, Pr, Ps, Psum;
  PetscReal rPr, sPs, rPs, sPr, distance;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 11, &r));
  PetscCall(CreateRandomVector(A, 12, &s));
  PetscCall(VecDuplicate(r, &sum));
  PetscCall(VecWAXPY(sum, 3, r, s));
  PetscCall(CreatePreconditioned(ksp, r, &Pr));
  PetscCall(CreatePreconditioned(ksp, s, &Ps));
  PetscCall(CreatePreconditioned(ksp, sum, &Psum));

  PetscCall(VecDot(r, Pr, &rPr));
  PetscCall(VecDot(s, Ps, &sPs));
  PetscCall(VecDot(r, Ps, &rPs));
  PetscCall(VecDot(s, Pr, &sPr));
  PetscCheck(rPr > 0 && rPr * sPs > rPs * rPs, PETSC_COMM_SELF, PETSC_ERR_PLIB, "It is not definite");
  PetscCheck(PetscAbsReal(rPs - sPr) < tolerance * PetscSqrtReal(rPr * sPs), PETSC_COMM_SELF, PETSC_ERR_PLIB, "It is not symmetric: %g and %g", (double)rPs,
             (double)sPr);
  PetscCall(VecAXPY(Ps, 3, Pr));
  PetscCall(RelativeDistance(Psum, Ps, &distance));
  PetscCheck(distance < 1e-11, PETSC_COMM_SELF, PETSC_ERR_PLIB, "It is not linear, by %g", (double)distance);

  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&s));
  PetscCall(VecDestroy(&sum));
  PetscCall(VecDestroy(&Pr));
  PetscCall(VecDestroy(&Ps));
  PetscCall(VecDestroy(&Psum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The solve must have a coarse space, show `text` in its view, and take at most so many iterations.
static PetscErrorCode CheckSolve(KSP ksp, const char text[], PetscInt most_iterations)
{
  Mat      A;
  Vec      b;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  CheckViewHas(ksp, "aggregates of about");
  CheckViewHas(ksp, text);
  PetscCheck(iterations <= most_iterations, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with '%s'", iterations, text);
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNewSolve(Mat A, const char options[], const char text[], PetscInt most_iterations)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(CheckSolve(ksp, text, most_iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTheCycleIsAFixedSymmetricOperator(void)
{
  const struct {
    const char *options;
    PetscReal   tolerance;
  } variants[] = {
    {AGGREGATES, 1e-6},
    {AGGREGATES "-pc_polynewton_precision double", 1e-12},
    {AGGREGATES "-pc_polynewton_kernel matmult", 1e-12},
    {AGGREGATES "-polynewton_seed_pc_type pbjacobi -pc_polynewton_threads 2", 1e-6},
    {AGGREGATES "-polynewton_seed_pc_type sor -pc_polynewton_degree 6", 1e-12},
    {MANY_LEVELS, 1e-6},
  };
  Mat matrices[2];

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &matrices[0]));
  PetscCall(CreateElasticity(50, 40, &matrices[1]));
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(matrices); m++) {
    for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) {
      KSP ksp;

      PetscCall(CreateSolver(matrices[m], &ksp, "%s", variants[v].options));
      PetscCall(CheckIsLinearSymmetricAndDefinite(ksp, matrices[m], variants[v].tolerance));
      PetscCall(CheckSolve(ksp, "a hierarchy of", 35));
      PetscCall(KSPDestroy(&ksp));
    }
    PetscCall(CheckNewSolve(matrices[m], AGGREGATES "-ksp_type gmres", "double vectors", 35));
    PetscCall(CheckNewSolve(matrices[m], AGGREGATES "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-11", "double vectors", 45));
    PetscCall(MatDestroy(&matrices[m]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Jacobi's iterations grow with the side.
static PetscErrorCode TestIterationsDoNotGrow(void)
{
  PetscFunctionBeginUser;
  for (PetscInt side = 50; side <= 450; side *= 3) {
    Mat A;

    PetscCall(CreateDiffusion(side, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(CheckNewSolve(A, AGGREGATES, "direct solve on one rank", 16));
    if (side == 450) PetscCall(CheckNewSolve(A, DEFAULT_OPTIONS, "a hierarchy of 3 levels", 16));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define BEAM_LENGTH 200
#define BEAM_HEIGHT 12

// Those of the beam from CreateElasticity(), far from the origin.
static PetscErrorCode CreateCoordinates(Mat A, Vec *coordinates)
{
  PetscScalar *values;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, coordinates, NULL));
  PetscCall(VecGetOwnershipRange(*coordinates, &first, &end));
  PetscCall(VecGetArray(*coordinates, &values));
  for (PetscInt row = first; row < end; row += 2) {
    values[row - first]     = 1e6 + (PetscReal)(row / 2 / (BEAM_HEIGHT + 1));
    values[row - first + 1] = (PetscReal)(row / 2 % (BEAM_HEIGHT + 1));
  }
  PetscCall(VecRestoreArray(*coordinates, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRigidBodyModes(void)
{
  const MatType types[] = {MATBAIJ, MATSBAIJ};
  Mat           A, blocked;
  Vec           coordinates;
  MatNullSpace  modes;
  KSP           ksp;
  PC            pc;
  PetscScalar  *values;
  PetscInt      rows, without;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(BEAM_LENGTH, BEAM_HEIGHT, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(CreateCoordinates(A, &coordinates));

  PetscCall(CreateSolver(A, &ksp, AGGREGATES));
  PetscCall(CheckSolve(ksp, "rigid-body modes would save most iterations", 60));
  PetscCall(KSPGetIterationNumber(ksp, &without));

  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(VecGetArray(coordinates, &values));
  PetscCall(PCSetCoordinates(pc, 2, rows / 2, values));
  PetscCall(VecRestoreArray(coordinates, &values));
  PetscCall(CheckSolve(ksp, "near-null vectors per aggregate: 3, from the coordinates", 3 * without / 4));
  CheckViewLacks(ksp, "would save");
  PetscCall(KSPDestroy(&ksp));

  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
  PetscCall(MatSetNearNullSpace(A, modes));
  PetscCall(CheckNewSolve(A, AGGREGATES, "from the near-null space", 3 * without / 4));
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) {
    PetscCall(MatConvert(A, types[t], MAT_INITIAL_MATRIX, &blocked));
    PetscCall(MatSetNearNullSpace(blocked, modes));
    PetscCall(CheckNewSolve(blocked, t ? AGGREGATES : AGGREGATES "-polynewton_seed_pc_type pbjacobi", "from the near-null space", 3 * without / 4));
    PetscCall(MatDestroy(&blocked));
  }

  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(VecDestroy(&coordinates));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A graph Laplacian of separate paths. Where `has_hub`, a last node is tied to all others.
static PetscErrorCode CreatePaths(PetscInt n, PetscInt N, PetscInt length, PetscBool has_hub, Mat *A)
{
  const PetscInt hub = N - 1;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(n, n, N, N, 1, 4, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < PetscMin(end, hub); row++) {
    const PetscScalar edge[4] = {1, -1, -1, 1}, spoke[4] = {1e-5, -1e-5, -1e-5, 1e-5};
    const PetscInt    along[2] = {row, row + 1}, to_hub[2] = {row, hub};

    if ((row + 1) % length) PetscCall(MatSetValues(*A, 2, along, 2, along, edge, ADD_VALUES));
    if (has_hub) PetscCall(MatSetValues(*A, 2, to_hub, 2, to_hub, spoke, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSingularSystemsAndOddRows(void)
{
  const PetscInt N = 6000;
  Mat            A;
  MatNullSpace   constants;
  PetscMPIInt    rank, size;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_NEUMANN, &A));
  PetscCall(CheckNewSolve(A, AGGREGATES, "direct solve", 20));
  PetscCall(CheckNewSolve(A, MANY_LEVELS, "\n        2 ", 20));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(A, constants));
  PetscCall(CheckNewSolve(A, AGGREGATES, "direct solve", 20));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscCall(MatDestroy(&A));

  // Components smaller and larger than an aggregate, and a dense row; all on the last rank too.
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (PetscInt length = 5; length <= 500; length *= 10) {
    PetscCall(CreatePaths(PETSC_DECIDE, N, length, PETSC_FALSE, &A));
    PetscCall(CheckNewSolve(A, AGGREGATES, "a hierarchy of", 30));
    PetscCall(MatDestroy(&A));
    PetscCall(CreatePaths(rank == size - 1 ? N : 0, N, length, PETSC_TRUE, &A));
    PetscCall(CheckNewSolve(A, AGGREGATES, "a hierarchy of", 30));
    PetscCall(MatScale(A, -1));
    PetscCall(CheckNewSolve(A, AGGREGATES, "negative definite", 30));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAFreeBody(void)
{
  Mat          A;
  Vec          coordinates;
  MatNullSpace modes;

  PetscFunctionBeginUser;
  PetscCall(CreateFreeBody(BEAM_LENGTH, BEAM_HEIGHT, &A));
  PetscCall(CreateCoordinates(A, &coordinates));
  PetscCall(VecShift(coordinates, -5e5));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
  PetscCall(CheckNewSolve(A, AGGREGATES, "a constant for each unknown", 60));
  PetscCall(MatSetNearNullSpace(A, modes));
  PetscCall(CheckNewSolve(A, AGGREGATES, "from the near-null space", 30));
  PetscCall(MatSetNearNullSpace(A, NULL));
  PetscCall(MatSetNullSpace(A, modes));
  PetscCall(CheckNewSolve(A, AGGREGATES, "from the null space", 30));

  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(VecDestroy(&coordinates));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The rows of A with their nodes dealt out over all ranks. `order` lists the old row of each new one.
static PetscErrorCode CreateScattered(Mat A, IS *order, Mat *scattered)
{
  const PetscInt64 prime = 7919;
  PetscInt         N, first, end, size, *rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(MatGetBlockSize(A, &size));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &rows));
  for (PetscInt row = first; row < end; row++) rows[row - first] = (PetscInt)(row / size * prime % (N / size)) * size + row % size;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, rows, PETSC_OWN_POINTER, order));
  PetscCall(ISSetPermutation(*order));
  PetscCall(MatPermute(A, *order, *order, scattered));
  PetscCall(MatSetBlockSize(*scattered, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define MOVED "has moved its copy"

// With exact entries, the polynomial cannot depend on where its rows are.
static PetscErrorCode CheckIsThePolynomialOfMatMult(Mat A, const char options[])
{
  KSP       tuned, plain;
  PC        pc;
  Vec       r, z, expected;
  PetscInt  degree;
  PetscReal lower, upper, xi, distance;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 3, &r));
  PetscCall(CreateSolver(A, &tuned, "-pc_polynewton_coarse none -pc_polynewton_precision double %s", options));
  PetscCall(CreatePreconditioned(tuned, r, &z));
  CheckViewHas(tuned, MOVED);
  PetscCall(KSPGetPC(tuned, &pc));
  PetscCall(PCPolyNewtonGetDegree(pc, &degree));
  PetscCall(PCPolyNewtonGetXi(pc, &xi));
  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));

  PetscCall(CreateSolver(A, &plain, "-pc_polynewton_kernel matmult %s", options));
  PetscCall(KSPGetPC(plain, &pc));
  PetscCall(PCPolyNewtonSetDegree(pc, degree));
  PetscCall(PCPolyNewtonSetXi(pc, xi));
  PetscCall(PCPolyNewtonSetEigenvalues(pc, lower, upper));
  PetscCall(CreatePreconditioned(plain, r, &expected));
  PetscCall(RelativeDistance(z, expected, &distance));
  PetscCheck(distance < 1e-9, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The paths differ by %g", (double)distance);

  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscCall(VecDestroy(&expected));
  PetscCall(KSPDestroy(&tuned));
  PetscCall(KSPDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestScatteredRowsMove(void)
{
  const PetscInt boundary_row = 77;
  Mat            A, scattered, other;
  IS             order;
  Vec            coordinates, shuffled;
  MatNullSpace   modes;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(160, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateScattered(A, &order, &scattered));
  PetscCall(CheckIsThePolynomialOfMatMult(scattered, ""));
  PetscCall(CreateSolver(scattered, &ksp, AGGREGATES));
  PetscCall(CheckSolve(ksp, MOVED, 17));
  PetscCall(CheckIsLinearSymmetricAndDefinite(ksp, scattered, 1e-6));
  PetscCall(MatScale(scattered, -3));
  PetscCall(CheckSolve(ksp, "aggregates kept from the last set-up: yes", 17));
  PetscCall(MatZeroRows(scattered, 1, &boundary_row, 1, NULL, NULL));
  PetscCall(CheckSolve(ksp, MOVED, 17));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(CheckSolve(ksp, "kernel: tuned", 17));
  CheckViewLacks(ksp, MOVED);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&scattered));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(&A));

  PetscCall(CreateElasticity(2 * BEAM_LENGTH, BEAM_HEIGHT, &A));
  PetscCall(CreateScattered(A, &order, &scattered));
  PetscCall(CheckIsThePolynomialOfMatMult(scattered, "-polynewton_seed_pc_type pbjacobi"));
  PetscCall(CreateCoordinates(A, &coordinates));
  PetscCall(VecGetSubVector(coordinates, order, &shuffled));
  PetscCall(VecSetBlockSize(shuffled, 2));
  PetscCall(MatNullSpaceCreateRigidBody(shuffled, &modes));
  PetscCall(VecRestoreSubVector(coordinates, order, &shuffled));
  PetscCall(MatSetNearNullSpace(scattered, modes));
  PetscCall(CheckNewSolve(scattered, AGGREGATES, MOVED, 25));

  // Pmat follows the rows of the matrix in the smoother.
  PetscCall(MatDuplicate(scattered, MAT_COPY_VALUES, &other));
  PetscCall(CreateSolver(scattered, &ksp, AGGREGATES "-pc_use_amat"));
  PetscCall(KSPSetOperators(ksp, scattered, other));
  PetscCall(CheckSolve(ksp, MOVED, 25));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(VecDestroy(&coordinates));
  PetscCall(MatDestroy(&other));
  PetscCall(MatDestroy(&scattered));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTheCoarsePCCanBeReplaced(void)
{
  Mat A;
  KSP ksp;
  PC  pc, coarse;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CheckNewSolve(A, AGGREGATES "-polynewton_coarse_pc_type gamg", "coarse PC: gamg", 25));
  PetscCall(CheckNewSolve(A, AGGREGATES "-polynewton_coarse_pc_polynewton_degree 20", "degree 20", 20));

  PetscCall(CreateSolver(A, &ksp, AGGREGATES));
  PetscCall(CheckSolve(ksp, "a hierarchy of", 16));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetCoarse(pc, &coarse));
  PetscCall(PCSetType(coarse, PCREDUNDANT));
  PetscCall(CheckSolve(ksp, "coarse PC: redundant", 16));
  PetscCall(KSPDestroy(&ksp));

  PetscCall(CreateSolver(A, &ksp, AGGREGATES "-ksp_error_if_not_converged -polynewton_coarse_pc_type sor -polynewton_coarse_pc_sor_local_forward"));
  CheckError(KSPSetUp(ksp), "the coarse PC (sor) is not linear, symmetric and positive definite");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The grid is so large that the coarse level stays on all ranks.
static PetscErrorCode TestABlockOutlivesTheCoarseMatrix(void)
{
  Mat       A, coarse_matrix, block;
  KSP       ksp;
  PC        pc, coarse;
  PetscReal before, after;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(5 * LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateSolver(A, &ksp, AGGREGATES "-polynewton_coarse_pc_type bjacobi -polynewton_coarse_sub_pc_type sor"));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetCoarse(pc, &coarse));
  PetscCall(PCGetOperators(coarse, NULL, &coarse_matrix));
  PetscCall(MatGetDiagonalBlock(coarse_matrix, &block));
  PetscCall(PetscObjectReference((PetscObject)block));
  PetscCall(MatNorm(block, NORM_FROBENIUS, &before));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatNorm(block, NORM_FROBENIUS, &after));
  PetscCheck(before > 0 && after == before, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The block's norm went from %g to %g", (double)before, (double)after);
  PetscCall(MatDestroy(&block));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAggregatesAreKeptWhileTheyServe(void)
{
  Mat A;
  Vec scales;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateSolver(A, &ksp, MANY_LEVELS));
  PetscCall(CheckSolve(ksp, "aggregates kept from the last set-up: no", 16));

  PetscCall(MatScale(A, 1e3));
  PetscCall(MatShift(A, 0.1));
  PetscCall(CheckSolve(ksp, "aggregates kept from the last set-up: yes", 16));
  CheckViewLacks(ksp, "aggregates kept from the last set-up: no");

  // Penalties on scattered rows.
  PetscCall(CreateRandomVector(A, 5, &scales));
  PetscCall(VecAbs(scales));
  PetscCall(VecPow(scales, 20));
  PetscCall(VecScale(scales, 1e8));
  PetscCall(MatDiagonalSet(A, scales, ADD_VALUES));
  PetscCall(CheckSolve(ksp, "aggregates kept from the last set-up: no", 16));

  PetscCall(VecDestroy(&scales));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAShellTakesItFromPmat(void)
{
  Mat      A, shell;
  KSP      ksp;
  PetscInt products = 0, iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateShell(A, PETSC_FALSE, &products, &shell));
  PetscCall(CreateSolver(A, &ksp, AGGREGATES "-pc_use_amat"));
  PetscCall(KSPSetOperators(ksp, shell, A));
  PetscCall(CheckSolve(ksp, "kernel: matmult", 16));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCheck(products > 10 * iterations, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The smoother does not use the shell");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckHasNone(Mat A, const char options[], const char reason[])
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(KSPSetUp(ksp));
  CheckViewHas(ksp, "coarse space: none");
  CheckViewHas(ksp, reason);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAutoAddsItUnlessTheSystemIsEasy(void)
{
  const char *const polynomials[] = {"-pc_polynewton_degree 30",       "-pc_polynewton_levels 3",          "-pc_polynewton_xi 1e-4",
                                     "-pc_polynewton_eigenvalues 0,2", "-pc_polynewton_recurrence newton", "-polynewton_seed_pc_type sor"};
  Mat               A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(60, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CheckNewSolve(A, DEFAULT_OPTIONS, "may converge slowly", 16));
  PetscCall(MatDestroy(&A));

  PetscCall(CreateTridiagonal(PETSC_DECIDE, 50000, 2, -1, &A));
  PetscCall(CheckNewSolve(A, DEFAULT_OPTIONS, "a constant for each unknown", 30));
  PetscCall(CheckHasNone(A, "-pc_polynewton_coarse none", "as asked"));
  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(polynomials); p++) PetscCall(CheckHasNone(A, polynomials[p], "a particular polynomial"));
  PetscCall(MatShift(A, 2));
  PetscCall(CheckHasNone(A, DEFAULT_OPTIONS, "too easy"));
  PetscCall(MatDestroy(&A));

  // Its slow modes alternate in sign.
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 50000, 2, 1, &A));
  PetscCall(CheckNewSolve(A, DEFAULT_OPTIONS, "from signs and scales", 30));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSignsAndScalesDoNotHideTheModes(void)
{
  Mat      A;
  Vec      scales;
  PetscInt first, end, plain;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(SolveWithOptions(A, &plain, DEFAULT_OPTIONS));
  PetscCall(MatCreateVecs(A, &scales, NULL));
  PetscCall(VecGetOwnershipRange(scales, &first, &end));
  // First signs alone, and then scales on top of them.
  for (int round = 0; round < 2; round++) {
    PetscScalar *values;

    PetscCall(VecGetArray(scales, &values));
    for (PetscInt row = first; row < end; row++) values[row - first] = round ? PetscExpReal(3 * RandomEntry(4, row)) : RandomEntry(3, row) < 0 ? -1 : 1;
    PetscCall(VecRestoreArray(scales, &values));
    PetscCall(MatDiagonalScale(A, scales, scales));
    PetscCall(CheckNewSolve(A, DEFAULT_OPTIONS, "from signs and scales", round ? 2 * plain : plain + 1));
  }
  PetscCall(VecDestroy(&scales));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSettersAndRefusals(void)
{
  Mat                     A;
  KSP                     ksp;
  PC                      pc;
  PCPolyNewtonCoarseSpace space;
  PetscInt                nodes;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(40, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateSolver(A, &ksp, "-ksp_error_if_not_converged"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetAggregateSize(pc, &nodes));
  PetscCheck(nodes == PETSC_DECIDE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No size has been chosen yet");
  PetscCall(PCPolyNewtonSetCoarseSpace(pc, PC_POLYNEWTON_COARSE_AGGREGATES));
  PetscCall(PCPolyNewtonSetAggregateSize(pc, 9));
  PetscCall(CheckSolve(ksp, "as asked", 16));
  PetscCall(PCPolyNewtonGetCoarseSpace(pc, &space));
  PetscCall(PCPolyNewtonGetAggregateSize(pc, &nodes));
  PetscCheck(space == PC_POLYNEWTON_COARSE_AGGREGATES && nodes == 9, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The getters differ from the setters");
  CheckError(PCPolyNewtonSetAggregateSize(pc, 1), "must be");
  PetscCall(PCPolyNewtonSetDegree(pc, 2));
  PetscCall(MatShift(A, 1));
  CheckError(PCSetUp(pc), "needs at least 4");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Neither a bound that is too low nor an indefinite matrix may pass for converged.
static PetscErrorCode TestTheGuardWatchesTheCycle(void)
{
  const struct {
    PetscReal   shift;
    const char *options;
  } faults[] = {
    {0, "-pc_polynewton_eigenvalues 0,1.5"},
    {-0.05, ""},
  };

  PetscFunctionBeginUser;
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(faults); f++) {
    Mat                A;
    Vec                b, x;
    KSP                ksp;
    KSPConvergedReason reason;

    PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(MatShift(A, faults[f].shift));
    PetscCall(CreateRandomVector(A, 1, &b));
    PetscCall(VecDuplicate(b, &x));
    PetscCall(CreateSolver(A, &ksp, AGGREGATES "%s", faults[f].options));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCheck(reason < 0 && reason != KSP_DIVERGED_ITS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The reason is %s", KSPConvergedReasons[reason]);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"the_cycle_is_a_fixed_symmetric_operator", TestTheCycleIsAFixedSymmetricOperator},
    {"iterations_do_not_grow", TestIterationsDoNotGrow},
    {"rigid_body_modes", TestRigidBodyModes},
    {"singular_systems_and_odd_rows", TestSingularSystemsAndOddRows},
    {"a_free_body", TestAFreeBody},
    {"scattered_rows_move", TestScatteredRowsMove},
    {"the_coarse_pc_can_be_replaced", TestTheCoarsePCCanBeReplaced},
    {"a_block_outlives_the_coarse_matrix", TestABlockOutlivesTheCoarseMatrix},
    {"aggregates_are_kept_while_they_serve", TestAggregatesAreKeptWhileTheyServe},
    {"a_shell_takes_it_from_pmat", TestAShellTakesItFromPmat},
    {"auto_adds_it_unless_the_system_is_easy", TestAutoAddsItUnlessTheSystemIsEasy},
    {"signs_and_scales_do_not_hide_the_modes", TestSignsAndScalesDoNotHideTheModes},
    {"setters_and_refusals", TestSettersAndRefusals},
    {"the_guard_watches_the_cycle", TestTheGuardWatchesTheCycle},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
