static char help[] = "Tests what PETSc expects of any PC. The first argument names a case.\n\n";

#include "settings.h"
#include "support.h"

static PetscErrorCode CheckPathsAgree(Mat A, const char name[], const char seed[])
{
  const char *common     = "-pc_polynewton_degree 31 -pc_polynewton_xi 1e-3 -pc_polynewton_precision double";
  const char *variants[] = {
    "",
    "-pc_polynewton_cache_size 100",
    "-pc_polynewton_cache_size 200 -pc_polynewton_threads 2",
    "-pc_polynewton_recurrence newton",
  };
  KSP       plain;
  PC        pc;
  Vec       r, expected;
  PetscReal lower, upper;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &r));
  PetscCall(CreateSolver(A, &plain, "%s %s -pc_polynewton_kernel matmult", common, seed));
  PetscCall(CreatePreconditioned(plain, r, &expected));
  PetscCall(KSPGetPC(plain, &pc));
  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));
  CheckViewHas(pc, "kernel: matmult");

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) {
    KSP       tuned;
    Vec       found;
    PetscReal distance;

    PetscCall(CreateSolver(A, &tuned, "%s %s -pc_polynewton_eigenvalues %.17g,%.17g %s", common, seed, (double)lower, (double)upper, variants[i]));
    PetscCall(CreatePreconditioned(tuned, r, &found));
    PetscCall(KSPGetPC(tuned, &pc));
    CheckViewHas(pc, "kernel: tuned");

    PetscCall(RelativeDistance(found, expected, &distance));
    PetscCheck(distance < 1e-11, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The paths differ by %g on %s", (double)distance, name);
    PetscCall(VecDestroy(&found));
    PetscCall(KSPDestroy(&tuned));
  }

  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&expected));
  PetscCall(KSPDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPathsAgree(void)
{
  const char *seeds[] = {
    "-polynewton_seed_pc_type jacobi",
    "-polynewton_seed_pc_type pbjacobi",
    "-polynewton_seed_pc_type none",
    "-polynewton_seed_pc_type jacobi -polynewton_seed_pc_jacobi_type rowmax",
  };
  Mat square, cube, beam;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &square));
  PetscCall(CreateDiffusion(18, 3, BOUNDARY_ELIMINATED, &cube));
  PetscCall(CreateElasticity(400, 12, &beam));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(seeds); i++) {
    PetscCall(CheckPathsAgree(square, "2D diffusion", seeds[i]));
    PetscCall(CheckPathsAgree(cube, "3D diffusion", seeds[i]));
    PetscCall(CheckPathsAgree(beam, "elasticity", seeds[i]));
  }
  PetscCall(MatDestroy(&square));
  PetscCall(MatDestroy(&cube));
  PetscCall(MatDestroy(&beam));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The relative residual of x, in the norm that the method of `ksp` reports.
static PetscErrorCode ReportedResidual(KSP ksp, Vec b, Vec x, PetscReal *residual)
{
  Mat         A;
  Vec         r, Pr, Pb;
  KSPNormType norm;
  PetscBool   is_minres;

  PetscFunctionBeginUser;
  // r = A x - b and P r = P A x - P b
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateProduct(A, x, &r));
  PetscCall(CreatePreconditioned(ksp, r, &Pr));
  PetscCall(CreatePreconditioned(ksp, b, &Pb));
  PetscCall(VecAXPY(r, -1, b));
  PetscCall(VecAXPY(Pr, -1, Pb));

  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPMINRES, &is_minres));
  if (is_minres) {
    PetscScalar rPr, bPb;

    // MINRES measures the residual in the norm of the preconditioner.
    PetscCall(VecDot(r, Pr, &rPr));
    PetscCall(VecDot(b, Pb, &bPb));
    *residual = PetscSqrtReal(PetscAbsScalar(rPr) / bPb);
  } else {
    PetscReal left, whole;

    PetscCall(KSPGetNormType(ksp, &norm));
    PetscCall(VecNorm(norm == KSP_NORM_UNPRECONDITIONED ? r : Pr, NORM_2, &left));
    PetscCall(VecNorm(norm == KSP_NORM_UNPRECONDITIONED ? b : Pb, NORM_2, &whole));
    *residual = left / whole;
  }

  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&Pr));
  PetscCall(VecDestroy(&Pb));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The residual that a method reports must be that of its answer. Only CG and flexible methods get single vectors.
static PetscErrorCode TestMethodsReportTrueResiduals(void)
{
  const struct {
    const char *options;
    const char *vectors;
  } methods[] = {
    {"-ksp_type gmres", "double vectors"},
    {"-ksp_type minres", "double vectors"},
    {"-ksp_type cg", "single vectors"},
    {"-ksp_type fgmres -ksp_norm_type unpreconditioned", "single vectors"},
    {"-ksp_type cr", "double vectors"},
    {"-ksp_type bcgs", "double vectors"},
    {"-ksp_type pipecg", "double vectors"},
    {"-ksp_type gmres -pc_polynewton_precision single", "double vectors"},
    {"-ksp_type minres -pc_polynewton_precision single", "double vectors"},
  };
  Mat A;
  Vec b, x;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateRandomVector(A, 1, &x));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(methods); i++) {
    KSP       ksp;
    PC        pc;
    PetscReal residual;

    PetscCall(CreateSolver(A, &ksp, "-ksp_norm_type preconditioned -ksp_rtol 1e-11 %s", methods[i].options));
    PetscCall(SolveAndCheck(ksp, b, NULL));
    PetscCall(KSPGetPC(ksp, &pc));
    CheckViewHas(pc, methods[i].vectors);

    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(ReportedResidual(ksp, b, x, &residual));
    PetscCheck(residual < 2e-11, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The residual of the answer is %g", (double)residual);
    PetscCall(KSPDestroy(&ksp));
  }

  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTranspose(KSP ksp, Mat A)
{
  PC          pc;
  Vec         b, x, y, Px, Py;
  PetscScalar xPy, yPx;
  PetscReal   norm, distance, residual;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CreateRandomVector(A, 2, &x));
  PetscCall(CreateRandomVector(A, 3, &y));
  PetscCall(CreatePreconditioned(ksp, x, &Px));
  PetscCall(CreatePreconditioned(ksp, y, &Py));

  PetscCall(VecDot(x, Py, &xPy));
  PetscCall(VecDot(y, Px, &yPx));
  PetscCall(VecNorm(Px, NORM_2, &norm));
  PetscCheck(PetscAbsScalar(xPy - yPx) < 1e-11 * norm, PETSC_COMM_SELF, PETSC_ERR_PLIB, "x'Py and y'Px differ by %g", (double)(xPy - yPx));

  PetscCall(PCApplyTranspose(pc, x, Py));
  PetscCall(RelativeDistance(Py, Px, &distance));
  PetscCheck(distance == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "PCApplyTranspose() and PCApply() differ by %g", (double)distance);

  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(KSPSolveTranspose(ksp, b, x));
  PetscCall(RelativeResidual(A, b, x, &residual));
  PetscCheck(residual < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The transposed solve leaves the residual %g", (double)residual);

  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&Px));
  PetscCall(VecDestroy(&Py));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSeveralRightHandSides(KSP ksp, Mat A)
{
  const PetscInt columns = 3;
  Mat            B, X;
  PC             pc;
  Vec            b, x, expected;
  PetscInt       m, M;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &expected));
  PetscCall(MatGetLocalSize(A, &m, NULL));
  PetscCall(MatGetSize(A, &M, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, m, PETSC_DECIDE, M, columns, NULL, &B));
  PetscCall(MatSetRandom(B, NULL));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));

  PetscCall(PCMatApply(pc, B, X));
  for (PetscInt j = 0; j < columns; j++) {
    PetscReal distance;

    PetscCall(MatGetColumnVector(B, b, j));
    PetscCall(MatGetColumnVector(X, x, j));
    PetscCall(PCApply(pc, b, expected));
    PetscCall(RelativeDistance(x, expected, &distance));
    PetscCheck(distance < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Column %" PetscInt_FMT " of PCMatApply() is off by %g", j, (double)distance);
  }

  PetscCall(KSPMatSolve(ksp, B, X));
  for (PetscInt j = 0; j < columns; j++) {
    PetscReal residual;

    PetscCall(MatGetColumnVector(B, b, j));
    PetscCall(MatGetColumnVector(X, x, j));
    PetscCall(RelativeResidual(A, b, x, &residual));
    PetscCheck(residual < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Column %" PetscInt_FMT " of KSPMatSolve() has the residual %g", j, (double)residual);
  }

  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&expected));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTransposeAndSeveralRightHandSides(void)
{
  Mat A;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(20, 6, &A));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_rank 2"));
  PetscCall(CheckTranspose(ksp, A));
  PetscCall(CheckSeveralRightHandSides(ksp, A));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckResetResizeAndReuse(PetscBool is_tuned)
{
  const char *structure_is_kept = "last set-up: yes";
  Mat         small, A;
  KSP         ksp;
  PC          pc;
  Vec         b;
  PetscInt    degree, first, iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(10, 2, BOUNDARY_ELIMINATED, &small));
  PetscCall(CreateRightHandSide(small, &b));
  PetscCall(CreateSolver(small, &ksp, "-pc_polynewton_degree 15 -pc_polynewton_kernel %s", is_tuned ? "auto" : "matmult"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(VecDestroy(&b));

  // A reset, even a repeated one, keeps the options and nothing else.
  PetscCall(KSPReset(ksp));
  PetscCall(KSPReset(ksp));
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(SolveAndCheck(ksp, b, &first));
  PetscCall(PCPolyNewtonGetDegree(pc, &degree));
  PetscCheck(degree == 15, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Degree %" PetscInt_FMT " after a reset", degree);
  CheckViewLacks(pc, structure_is_kept);

  // A scaled matrix is as easy, and keeps the structure and the bounds.
  PetscCall(MatScale(A, 1000));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(PetscAbsInt(iterations - first) <= 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations after %" PetscInt_FMT, iterations, first);
  if (is_tuned) {
    CheckViewHas(pc, structure_is_kept);
    CheckViewHas(pc, "kept from the last matrix");
  }

  // A shifted matrix is easier, and keeps only the structure.
  PetscCall(MatShift(A, 500));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations < first, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations after %" PetscInt_FMT, iterations, first);
  if (is_tuned) {
    CheckViewHas(pc, structure_is_kept);
    CheckViewHas(pc, "estimated by");
  }

  // A new pattern needs a new structure.
  PetscCall(SetMatrixEntry(A, 5, 9000, 100));
  PetscCall(SetMatrixEntry(A, 9000, 5, 100));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  CheckViewLacks(pc, structure_is_kept);

  // A preconditioner that is reused still serves a changed matrix.
  PetscCall(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  PetscCall(MatScale(A, 7));
  PetscCall(MatShift(A, 3000));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&small));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestResetResizeAndReuse(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckResetResizeAndReuse(PETSC_TRUE));
  PetscCall(CheckResetResizeAndReuse(PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Amat is A itself or a shell around it.
static PetscErrorCode SolveWithPmat(Mat A, Mat Amat, Mat Pmat, PetscBool use_amat, PetscInt *iterations)
{
  KSP ksp;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 30 -pc_use_amat %s", PetscBools[use_amat]));
  PetscCall(KSPSetOperators(ksp, Amat, Pmat));
  PetscCall(SolveAndCheck(ksp, b, iterations));

  // PETSc itself looks only at Pmat, so the PC has to notice this change.
  PetscCall(MatScale(A, 3));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(MatScale(A, 1.0 / 3));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAmatAndPmat(void)
{
  Mat      A, shell, shifted;
  PetscInt on_pmat, on_amat, on_shell;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(40, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateShell(A, PETSC_FALSE, NULL, &shell));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &shifted));
  PetscCall(MatShift(shifted, 1));

  PetscCall(SolveWithPmat(A, A, shifted, PETSC_FALSE, &on_pmat));
  PetscCall(SolveWithPmat(A, A, shifted, PETSC_TRUE, &on_amat));
  PetscCall(SolveWithPmat(A, shell, shifted, PETSC_TRUE, &on_shell));
  PetscCheck(2 * on_amat < on_pmat, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations on Amat, %" PetscInt_FMT " on Pmat", on_amat, on_pmat);
  PetscCheck(2 * on_shell < on_pmat, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations on a shell, %" PetscInt_FMT " on Pmat", on_shell, on_pmat);

  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&shifted));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `aij` is the iterations for A itself at degree 10.
static PetscErrorCode CheckConverted(Mat A, MatType type, const char kernel[], PetscInt aij)
{
  Mat       converted;
  KSP       ksp;
  PC        pc;
  Vec       b;
  PetscInt  iterations;
  PetscBool is_baij;

  PetscFunctionBeginUser;
  PetscCall(MatConvert(A, type, MAT_INITIAL_MATRIX, &converted));
  PetscCall(CreateRightHandSide(converted, &b));
  PetscCall(CreateSolver(converted, &ksp, "-pc_polynewton_degree 10"));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(PetscAbsInt(iterations - aij) <= 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for %s, %" PetscInt_FMT " for aij", iterations,
             type, aij);
  PetscCall(KSPGetPC(ksp, &pc));
  CheckViewHas(pc, kernel);

  PetscCall(PetscStrcmp(type, MATBAIJ, &is_baij));
  if (is_baij) {
    PetscCall(SolveWithOptions(converted, &iterations, "-pc_polynewton_degree 10 -polynewton_seed_pc_type pbjacobi"));
    PetscCheck(iterations <= aij + 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for baij, %" PetscInt_FMT " for aij", iterations, aij);
  }

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&converted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNested(Mat A, PetscBool has_nested_vectors, PetscInt aij)
{
  Mat      blocks[] = {A, NULL, NULL, A}, nest;
  PetscInt plain, corrected;

  PetscFunctionBeginUser;
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, &nest));
  if (has_nested_vectors) PetscCall(MatNestSetVecType(nest, VECNEST));
  PetscCall(AssembleMatrix(nest));

  PetscCall(SolveWithOptions(nest, &plain, "-pc_polynewton_degree 10"));
  PetscCheck(plain <= 1.5 * aij, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations for a nest, %" PetscInt_FMT " for aij", plain, aij);
  PetscCall(SolveWithOptions(nest, &corrected, "-pc_polynewton_degree 10 -pc_polynewton_rank 4"));
  PetscCheck(corrected < plain, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with a correction, %" PetscInt_FMT " without", corrected, plain);

  PetscCall(MatDestroy(&nest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckShellWithoutDiagonal(Mat A)
{
  Mat shell;
  KSP ksp;
  PC  pc;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateShell(A, PETSC_FALSE, NULL, &shell));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(shell, &ksp, DEFAULT_OPTIONS));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  CheckViewHas(pc, "seed: none, as the matrix cannot give its diagonal");

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatrixTypes(void)
{
  Mat      A;
  PetscInt aij;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(20, 6, &A));
  PetscCall(SolveWithOptions(A, &aij, "-pc_polynewton_degree 10"));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));

  PetscCall(CheckConverted(A, MATBAIJ, "kernel: tuned", aij));
  PetscCall(CheckConverted(A, MATSBAIJ, "kernel: tuned", aij));
  PetscCall(CheckConverted(A, MATDENSE, "kernel: matmult", aij));
  PetscCall(CheckNested(A, PETSC_FALSE, aij));
  PetscCall(CheckNested(A, PETSC_TRUE, aij));
  PetscCall(CheckShellWithoutDiagonal(A));

  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DivideByDiagonal(PC pc, Vec r, Vec z)
{
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &diagonal));
  PetscCall(VecPointwiseDivide(z, r, diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSeeds(void)
{
  const struct {
    const char *options;
    PetscReal   share; // of the iterations with Jacobi as the seed, at most
    PetscBool   is_sequential;
  } seeds[] = {
    {"-polynewton_seed_pc_type bjacobi -polynewton_seed_sub_pc_type icc", 0.6, PETSC_FALSE},
    {"-polynewton_seed_pc_type sor", 0.7, PETSC_FALSE},
    {"-polynewton_seed_pc_type pbjacobi", 1.1, PETSC_FALSE},
    {"-polynewton_seed_pc_type icc -polynewton_seed_pc_factor_levels 3", 0.3, PETSC_TRUE},
  };
  Mat         A;
  KSP         ksp;
  PC          pc, seed;
  Vec         b, diagonal;
  PetscInt    jacobi, iterations;
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(CreateElasticity(40, 10, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 6"));
  PetscCall(SolveAndCheck(ksp, b, &jacobi));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(seeds); i++) {
    if (seeds[i].is_sequential && size > 1) continue;
    PetscCall(SolveWithOptions(A, &iterations, "-pc_polynewton_degree 6 %s", seeds[i].options));
    PetscCheck(iterations < seeds[i].share * jacobi, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " with Jacobi",
               iterations, jacobi);
  }

  // A shell that is Jacobi.
  PetscCall(MatCreateVecs(A, &diagonal, NULL));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetSeed(pc, &seed));
  PetscCall(PCSetType(seed, PCSHELL));
  PetscCall(PCShellSetContext(seed, diagonal));
  PetscCall(PCShellSetApply(seed, DivideByDiagonal));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(PetscAbsInt(iterations - jacobi) <= 0.2 * jacobi, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "%" PetscInt_FMT " iterations with a shell, %" PetscInt_FMT " with Jacobi", iterations, jacobi);
  CheckViewHas(pc, "kernel: matmult");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&diagonal));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// It has no PetscFunctionBeginUser, as PetscFinalize() empties the stack of calls.
static PetscErrorCode TestTwoInitialisations(void)
{
  for (PetscInt round = 0; round < 2; round++) {
    Mat      A;
    PetscInt iterations;

    // The harness has registered the PC already, and a second call must do no harm.
    PetscCall(PolyNewtonRegister());
    PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(SolveWithOptions(A, &iterations, "-pc_polynewton_threads 2"));
    PetscCheck(iterations < 100, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations in round %" PetscInt_FMT, iterations, round);
    PetscCall(MatDestroy(&A));

    PetscCall(PetscFinalize());
    PetscCall(PetscInitializeNoArguments());
    PetscCall(SetUpHarness());
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PrintBounds(Mat A)
{
  KSP       ksp;
  PC        pc;
  PetscReal lower, upper;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_coarse none"));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.15e %.15e\n", (double)lower, (double)upper));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The test that starts this compares the numbers between runs.
static PetscErrorCode TestPrintBounds(void)
{
  Mat matrices[4];

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &matrices[0]));
  PetscCall(CreateElasticity(200, 14, &matrices[1]));
  PetscCall(CreateElasticity(10, 4, &matrices[2]));
  PetscCall(CreateShell(matrices[0], PETSC_FALSE, NULL, &matrices[3]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) {
    PetscCall(PrintBounds(matrices[i]));
    PetscCall(MatDestroy(&matrices[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"paths_agree", TestPathsAgree},
    {"methods_report_true_residuals", TestMethodsReportTrueResiduals},
    {"setters_getters_and_options", TestSettersGettersAndOptions},
    {"transpose_and_several_right_hand_sides", TestTransposeAndSeveralRightHandSides},
    {"reset_resize_and_reuse", TestResetResizeAndReuse},
    {"amat_and_pmat", TestAmatAndPmat},
    {"matrix_types", TestMatrixTypes},
    {"seeds", TestSeeds},
    {"two_initialisations", TestTwoInitialisations},
    {"print_bounds", TestPrintBounds},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
