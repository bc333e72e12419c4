static char help[] = "Tests definite systems that break naive polynomial preconditioners. Each must converge.\n\
The first argument names a case.\n\n";

#include "support.h"

// By CG on both paths, and by GMRES.
static PetscErrorCode SolveEveryWay(Mat A, const char options[])
{
  PetscFunctionBeginUser;
  PetscCall(SolveWithOptions(A, NULL, "%s", options));
  PetscCall(SolveWithOptions(A, NULL, "%s -pc_polynewton_kernel matmult", options));
  PetscCall(SolveWithOptions(A, NULL, "%s -ksp_type gmres -ksp_gmres_restart 200", options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUpperBoundCovers(Mat A, PetscInt degree, PetscReal top)
{
  KSP       ksp;
  PC        pc;
  Vec       b;
  PetscReal upper;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree %" PetscInt_FMT, degree));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetEigenvalues(pc, NULL, &upper));
  PetscCheck(upper >= top, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The bound %g is below %g", (double)upper, (double)top);

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// One pair of rows gets an eigenvalue just above the bulk, which ends at 1.8.
static PetscErrorCode TestIsolatedTopEigenvalue(void)
{
  const PetscReal tops[]    = {1.801, 1.82, 1.9, 1.999};
  const PetscInt  degrees[] = {31, 127};

  PetscFunctionBeginUser;
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(tops); t++) {
    Mat A, shell;

    PetscCall(CreateTridiagonal(PETSC_DECIDE, 30000, 1, 0.4, &A));
    PetscCall(IsolatePair(A, 20000, tops[t] - 1));
    PetscCall(CreateShell(A, PETSC_TRUE, NULL, &shell));
    for (size_t d = 0; d < PETSC_STATIC_ARRAY_LENGTH(degrees); d++) {
      PetscCall(CheckUpperBoundCovers(A, degrees[d], tops[t]));
      PetscCall(CheckUpperBoundCovers(shell, degrees[d], tops[t]));
    }
    PetscCall(MatDestroy(&shell));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Nothing tells PETSc that the shell has changed, so only the guard can notice and repair the bounds.
static PetscErrorCode TestSilentlyChangedShell(void)
{
  Mat      A, shell;
  KSP      ksp;
  Vec      b;
  PetscInt before, after;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(30, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateShell(A, PETSC_FALSE, NULL, &shell));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(shell, &ksp, "-pc_polynewton_degree 31"));
  PetscCall(SolveAndCheck(ksp, b, &before));

  PetscCall(MatScale(A, 1.5));
  PetscCall(SolveAndCheck(ksp, b, &after));
  PetscCheck(after <= before + 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations after the change, %" PetscInt_FMT " before", after, before);

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTinyTridiagonal(PetscInt n, PetscInt N, PetscScalar diagonal, PetscScalar beside)
{
  const char *options[] = {
    "",
    "-pc_polynewton_degree 63",
    "-pc_polynewton_degree 1023 -polynewton_seed_pc_type none",
    "-pc_polynewton_rank 5",
    "-pc_polynewton_coarse aggregates",
    "-pc_polynewton_eigensolver dacg -pc_polynewton_recurrence newton",
  };
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(n, N, diagonal, beside, &A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(options); i++) PetscCall(SolveEveryWay(A, options[i]));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTinyAndEmpty(void)
{
  Mat         empty;
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCall(SolveTinyTridiagonal(PETSC_DECIDE, 1, 3, 0));
  PetscCall(SolveTinyTridiagonal(PETSC_DECIDE, 2, 2, -1.9));
  PetscCall(SolveTinyTridiagonal(PETSC_DECIDE, 5, 2, -1));
  PetscCall(SolveTinyTridiagonal(PETSC_DECIDE, 100, 1, 0));

  // All rows on the last rank, and then all on the first.
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(SolveTinyTridiagonal(rank == size - 1 ? 60 : 0, 60, 2, -1));
  PetscCall(SolveTinyTridiagonal(rank == 0 ? 60 : 0, 60, 2, -1));

  PetscCall(CreateTridiagonal(0, 0, 1, 0, &empty));
  PetscCall(SolveWithOptions(empty, NULL, "-ksp_atol 1e-50"));
  PetscCall(MatDestroy(&empty));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSingular(PetscInt side, PetscBool has_null_space)
{
  const char *options[] = {"-pc_polynewton_degree 127", "-pc_polynewton_rank 3"};
  Mat         A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(side, 2, BOUNDARY_NEUMANN, &A));
  if (has_null_space) {
    MatNullSpace constants;

    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNullSpace(A, constants));
    PetscCall(MatNullSpaceDestroy(&constants));
  }

  PetscCall(SolveEveryWay(A, ""));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(options); i++) {
    if (side < LARGE_SIDE) PetscCall(SolveEveryWay(A, options[i]));
    else PetscCall(SolveWithOptions(A, NULL, "%s", options[i]));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSingular(void)
{
  PetscFunctionBeginUser;
  PetscCall(SolveSingular(3, PETSC_FALSE));
  PetscCall(SolveSingular(3, PETSC_TRUE));
  PetscCall(SolveSingular(LARGE_SIDE, PETSC_FALSE));
  PetscCall(SolveSingular(LARGE_SIDE, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Diffusion times `scale`, with rows of the identity for the 239 cells along two sides.
typedef struct {
  PetscReal scale;
  PetscBool keeps_columns;
} DirichletProblem;

static PetscErrorCode CreateDirichletMatrix(DirichletProblem problem, Mat *A)
{
  PetscInt first, end, count = 0, rows[2 * LARGE_SIDE];

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_NEUMANN, A));
  PetscCall(MatScale(*A, problem.scale));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    if (row % LARGE_SIDE == 0 || row < LARGE_SIDE) rows[count++] = row;
  }
  if (problem.keeps_columns) PetscCall(MatZeroRows(*A, count, rows, 1, NULL, NULL));
  else PetscCall(MatZeroRowsColumns(*A, count, rows, 1, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDirichletSolve(Mat A, DirichletProblem problem, const char options[])
{
  KSP       ksp;
  PC        pc;
  Vec       exact, b, x;
  PetscInt  iterations;
  PetscBool has_guess;
  PetscReal error;
  char      label[64];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(label, sizeof(label), "scale %g, columns kept: %s", (double)problem.scale, PetscBools[problem.keeps_columns]));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(CreateProduct(A, exact, &b));
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(KSPGetPC(ksp, &pc));

  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations < 300, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations (%s)", iterations, label);
  PetscCall(KSPGetInitialGuessNonzero(ksp, &has_guess));
  PetscCheck(!has_guess, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The solve has left a nonzero initial guess on (%s)", label);
  if (problem.keeps_columns) CheckViewHas(pc, "239 boundary rows");
  else CheckViewLacks(pc, "239 boundary rows");

  // The residual cannot see the small rows; the error can.
  PetscCall(KSPSetNormType(ksp, KSP_NORM_PRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-11, 0, 1e30, 1000));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(RelativeDistance(x, exact, &error));
  PetscCheck(error < 1e-6, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The solution is off by %g (%s)", (double)error, label);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDirichletProblem(DirichletProblem problem)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDirichletMatrix(problem, &A));
  PetscCall(CheckDirichletSolve(A, problem, ""));
  PetscCall(CheckDirichletSolve(A, problem, "-pc_polynewton_kernel matmult"));
  // MINRES measures in a norm that weighs the two kinds of row apart.
  if (problem.scale == 1) PetscCall(CheckDirichletSolve(A, problem, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-13"));
  PetscCall(CheckDirichletSolve(A, problem, "-ksp_type gmres -ksp_norm_type preconditioned -ksp_rtol 1e-13"));
  PetscCall(CheckDirichletSolve(A, problem, "-polynewton_seed_pc_type sor"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnitDirichletRows(void)
{
  const PetscReal scales[] = {1, 1e9, 1e-9};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(scales); i++) {
    const DirichletProblem symmetric = {.scale = scales[i], .keeps_columns = PETSC_FALSE};
    const DirichletProblem rows_only = {.scale = scales[i], .keeps_columns = PETSC_TRUE};

    PetscCall(CheckDirichletProblem(symmetric));
    PetscCall(CheckDirichletProblem(rows_only));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// In a matrix that is diagonally dominant too, and with another diagonal on those rows in Pmat.
static PetscErrorCode TestDirichletRowsOfAMassMatrix(void)
{
  const PetscInt rows[] = {0, 20, 40, 60, 80, 100, 120, 140, 160, 180};
  const PetscInt count  = PETSC_STATIC_ARRAY_LENGTH(rows);
  Mat            A, P;
  KSP            ksp;
  Vec            b;
  PetscInt       iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 200, 4, 1, &A));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &P));
  PetscCall(MatZeroRows(A, count, rows, 2, NULL, NULL));
  PetscCall(MatZeroRows(P, count, rows, 1, NULL, NULL));

  PetscCall(SolveWithOptions(A, &iterations, DEFAULT_OPTIONS));
  PetscCheck(iterations < 20, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations of CG", iterations);

  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-11"));
  PetscCall(KSPSetOperators(ksp, A, P));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations < 20, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations of MINRES", iterations);

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The seed must undo the scaling of rows and columns. `unscaled` is the iterations for A itself at degree 30.
static PetscErrorCode CheckScalingIsUndone(Mat A, Vec scales, PetscInt unscaled)
{
  Mat      scaled;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &scaled));
  PetscCall(MatDiagonalScale(scaled, scales, scales));
  PetscCall(SolveWithOptions(scaled, &iterations, "-pc_polynewton_degree 30"));
  PetscCheck(iterations < 1.3 * unscaled, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " unscaled", iterations,
             unscaled);
  PetscCall(SolveEveryWay(scaled, ""));
  PetscCall(SolveEveryWay(scaled, "-pc_polynewton_coarse aggregates"));
  PetscCall(MatDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadlyScaled(void)
{
  Mat          A;
  Vec          scales;
  PetscScalar *values;
  PetscInt     unscaled, n;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(SolveWithOptions(A, &unscaled, "-pc_polynewton_degree 30"));

  // A scale from 1e-3 to 1e3 for each row.
  PetscCall(CreateRandomVector(A, 4, &scales));
  PetscCall(VecScale(scales, 3 * PetscLogReal(10)));
  PetscCall(VecExp(scales));
  PetscCall(CheckScalingIsUndone(A, scales, unscaled));

  // A scale for each rank.
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(VecGetLocalSize(scales, &n));
  PetscCall(VecGetArray(scales, &values));
  for (PetscInt i = 0; i < n; i++) values[i] = rank % 2 ? 1e-5 : 1e5;
  PetscCall(VecRestoreArray(scales, &values));
  PetscCall(CheckScalingIsUndone(A, scales, unscaled));

  PetscCall(VecDestroy(&scales));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckScaledRightHandSides(KSP ksp, Mat A)
{
  const PetscReal scales[] = {1e100, 1e-100, 0, 1e30};
  Vec             b;
  PetscInt        unscaled;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveAndCheck(ksp, b, &unscaled));
  PetscCall(VecDestroy(&b));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(scales); i++) {
    PetscInt iterations;

    PetscCall(CreateRightHandSide(A, &b));
    PetscCall(VecScale(b, scales[i]));
    // At these scales, PETSc's CG overflows in a test of signs.
    PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
    PetscCall(SolveAndCheck(ksp, b, &iterations));
    PetscCall(PetscFPTrapPop());
    PetscCall(VecDestroy(&b));

    if (scales[i] == 0) {
      PetscCheck(iterations == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for a zero right-hand side", iterations);
    } else {
      PetscCheck(PetscAbsInt(iterations - unscaled) <= 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations at scale %g", iterations,
                 (double)scales[i]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNaNLeavesNoTrace(KSP ksp, Mat A)
{
  PC        pc;
  Vec       r, clean, dirty, garbage;
  PetscReal distance;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(A, &r, &dirty));
  PetscCall(CreateRandomVector(A, 1, &clean));
  PetscCall(VecSet(r, 0));
  PetscCall(SetVectorEntry(r, 7, 1));
  PetscCall(PCApply(pc, r, clean));

  // The logarithms of negative numbers are NaN. They serve as an input first, and then as the output.
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCall(VecSetRandom(dirty, NULL));
  PetscCall(VecShift(dirty, -2));
  PetscCall(VecLog(dirty));
  PetscCall(CreatePreconditioned(ksp, dirty, &garbage));
  PetscCall(PetscFPTrapPop());
  PetscCall(PCApply(pc, r, dirty));

  PetscCall(RelativeDistance(dirty, clean, &distance));
  PetscCheck(distance == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "NaN in the output, or in an earlier input, has left a trace");

  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&clean));
  PetscCall(VecDestroy(&dirty));
  PetscCall(VecDestroy(&garbage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEigenvectorTakesOneIteration(Mat chain, PetscInt mode, const char kernel[])
{
  KSP      ksp;
  Vec      b;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateSineMode(chain, mode, &b));
  PetscCall(CreateSolver(chain, &ksp, "-pc_polynewton_coarse none -pc_polynewton_kernel %s", kernel));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations == 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for eigenvector %" PetscInt_FMT, iterations, mode);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSpecialVectors(void)
{
  const char *kernels[] = {"auto", "matmult"};
  Mat         A, chain;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 200, 2, -1, &chain));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
    KSP ksp;

    PetscCall(CreateSolver(A, &ksp, "-ksp_atol 1e-300 -pc_polynewton_kernel %s", kernels[k]));
    PetscCall(CheckScaledRightHandSides(ksp, A));
    PetscCall(CheckNaNLeavesNoTrace(ksp, A));
    PetscCall(KSPDestroy(&ksp));

    PetscCall(CreateSolver(A, &ksp, "-ksp_atol 1e-300 -pc_polynewton_kernel %s -pc_polynewton_coarse aggregates", kernels[k]));
    PetscCall(CheckScaledRightHandSides(ksp, A));
    PetscCall(CheckNaNLeavesNoTrace(ksp, A));
    PetscCall(KSPDestroy(&ksp));

    PetscCall(CheckEigenvectorTakesOneIteration(chain, 1, kernels[k]));
    PetscCall(CheckEigenvectorTakesOneIteration(chain, 200, kernels[k]));
  }
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNegativeDefinite(void)
{
  const struct {
    const char *options;
    PetscBool   is_shell;
  } variants[] = {
    {"", PETSC_FALSE},
    {"", PETSC_TRUE},
    {"-polynewton_seed_pc_type none", PETSC_FALSE},
    {"-polynewton_seed_pc_type none", PETSC_TRUE},
    {"-polynewton_seed_pc_type sor", PETSC_FALSE},
    {"-polynewton_seed_pc_type pbjacobi", PETSC_FALSE},
    {"-pc_polynewton_rank 2", PETSC_FALSE},
    {"-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-12", PETSC_FALSE},
    {"-ksp_type richardson -pc_polynewton_degree 300", PETSC_FALSE},
  };

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) {
    Mat      A, shell, solved;
    PetscInt positive, negative;

    PetscCall(CreateElasticity(12, 6, &A));
    PetscCall(CreateShell(A, PETSC_FALSE, NULL, &shell));
    solved = variants[i].is_shell ? shell : A;

    PetscCall(SolveWithOptions(solved, &positive, "%s", variants[i].options));
    PetscCall(MatScale(A, -1));
    PetscCall(SolveWithOptions(solved, &negative, "%s", variants[i].options));
    PetscCheck(PetscAbsInt(negative - positive) <= 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for -A, %" PetscInt_FMT " for A", negative,
               positive);

    PetscCall(MatDestroy(&shell));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSymmetricOnlyToRounding(void)
{
  Mat A;
  Vec nearly_one;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRandomVector(A, 1, &nearly_one));
  PetscCall(VecScale(nearly_one, 1e-14));
  PetscCall(VecShift(nearly_one, 1));
  PetscCall(MatDiagonalScale(A, nearly_one, NULL));

  PetscCall(SolveWithOptions(A, NULL, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-12"));
  PetscCall(SolveEveryWay(A, ""));

  PetscCall(VecDestroy(&nearly_one));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// It must get Jacobi and nothing else, for the `reason` in its view.
static PetscErrorCode CheckIsEasy(Mat A, const char reason[])
{
  const char *const kernels[] = {"auto", "matmult"};
  Vec               b;
  PetscInt          jacobi, iterations, degree;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveWithOptions(A, &jacobi, "-pc_type jacobi"));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
    KSP ksp;
    PC  pc;

    PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_kernel %s", kernels[k]));
    PetscCall(SolveAndCheck(ksp, b, &iterations));
    PetscCheck(iterations == jacobi, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " with Jacobi", iterations, jacobi);

    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCPolyNewtonGetDegree(pc, &degree));
    PetscCheck(degree == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Degree %" PetscInt_FMT " for an easy system", degree);
    CheckViewHas(pc, reason);
    CheckViewHas(pc, "kernel: matmult");
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEasySystemsGetNoPolynomial(void)
{
  const PetscInt N = 5000, hub = N / 2;
  Mat            A, mass;
  KSP            ksp;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, N, 1, 0.1, &A));
  PetscCall(CheckIsEasy(A, "Gershgorin"));

  // A hub, whose rows are far from dominant.
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    spoke[2]  = {row, hub};
    const PetscScalar values[4] = {100, -100, -100, 100};

    if (row != hub) PetscCall(MatSetValues(A, 2, spoke, 2, spoke, values, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(A));
  PetscCall(CheckIsEasy(A, "Gershgorin"));
  PetscCall(MatDestroy(&A));

  // Like a mass matrix, this is well conditioned without being dominant.
  PetscCall(CreateTridiagonal(PETSC_DECIDE, N, 1, 0.22, &A));
  PetscCall(MatMatMult(A, A, MAT_INITIAL_MATRIX, 2, &mass));
  PetscCall(MatDestroy(&A));
  PetscCall(MatSetOption(mass, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt column = 20; column < 24; column++) {
    PetscCall(SetMatrixEntry(mass, 10, column, 0.1));
    PetscCall(SetMatrixEntry(mass, column, 10, 0.1));
  }
  PetscCall(CheckIsEasy(mass, "lanczos steps"));

  // Being easy is no excuse for being unsymmetric.
  PetscCall(SetMatrixEntry(mass, 10, 20, 0.2));
  PetscCall(CreateSolver(mass, &ksp, "-ksp_type gmres"));
  PetscCall(KSPSetUp(ksp));
  CheckViewHas(ksp, "unsymmetric by");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"isolated_top_eigenvalue", TestIsolatedTopEigenvalue},
    {"silently_changed_shell", TestSilentlyChangedShell},
    {"tiny_and_empty", TestTinyAndEmpty},
    {"singular", TestSingular},
    {"unit_dirichlet_rows", TestUnitDirichletRows},
    {"dirichlet_rows_of_a_mass_matrix", TestDirichletRowsOfAMassMatrix},
    {"badly_scaled", TestBadlyScaled},
    {"special_vectors", TestSpecialVectors},
    {"negative_definite", TestNegativeDefinite},
    {"symmetric_only_to_rounding", TestSymmetricOnlyToRounding},
    {"easy_systems_get_no_polynomial", TestEasySystemsGetNoPolynomial},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
