static char help[] = "Tests matrices that change without PETSc saying so, and how long a failure lasts. The first argument names a case.\n\n";

#include "support.h"

#define BOUNDS_OPTION "-pc_polynewton_eigenvalues"

// Where a changing matrix is, so that PETSc does not see it change.
typedef enum {
  IN_NEST,
  IN_NEST_IN_NEST,
  IN_SHELL,
  IN_SHELL_IN_NEST,
  IN_TRANSPOSE,
  IN_COMPOSITE,
  IN_MAIJ,
  BESIDE_CONSTANT_PMAT,
  HIDEOUT_COUNT
} Hideout;

static PetscErrorCode NestTwice(Mat A, Mat *nest)
{
  const Mat blocks[] = {A, NULL, NULL, A};

  PetscFunctionBeginUser;
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, nest));
  PetscCall(AssembleMatrix(*nest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Hide(Mat A, Hideout hideout, Mat *Amat, Mat *Pmat)
{
  Mat inner = NULL;

  PetscFunctionBeginUser;
  switch (hideout) {
  case IN_NEST:
    PetscCall(NestTwice(A, Pmat));
    break;
  case IN_NEST_IN_NEST:
    PetscCall(NestTwice(A, &inner));
    PetscCall(NestTwice(inner, Pmat));
    break;
  case IN_SHELL:
    PetscCall(CreateShell(A, PETSC_TRUE, NULL, Pmat));
    break;
  case IN_SHELL_IN_NEST:
    PetscCall(CreateShell(A, PETSC_TRUE, NULL, &inner));
    PetscCall(NestTwice(inner, Pmat));
    break;
  case IN_TRANSPOSE:
    PetscCall(MatCreateTranspose(A, Pmat));
    break;
  case IN_COMPOSITE:
    PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 1, &A, Pmat));
    break;
  case IN_MAIJ:
    PetscCall(MatCreateMAIJ(A, 2, Pmat));
    break;
  default:
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, Pmat));
  }
  PetscCall(MatDestroy(&inner));

  *Amat = hideout == BESIDE_CONSTANT_PMAT ? A : *Pmat;
  PetscCall(PetscObjectReference((PetscObject)*Amat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A solver for A in its hideout, and a right-hand side.
static PetscErrorCode CreateHiddenSystem(Mat A, Hideout hideout, const char options[], KSP *ksp, Vec *b)
{
  Mat Amat, Pmat;

  PetscFunctionBeginUser;
  PetscCall(Hide(A, hideout, &Amat, &Pmat));
  PetscCall(CreateSolver(Amat, ksp, "-pc_use_amat -pc_polynewton_degree 8 %s", options));
  PetscCall(KSPSetOperators(*ksp, Amat, Pmat));
  PetscCall(CreateRightHandSide(Amat, b));
  PetscCall(MatDestroy(&Amat));
  PetscCall(MatDestroy(&Pmat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A becomes D A D, with D from 1/range to range times `factor`.
static PetscErrorCode Rescale(Mat A, PetscReal factor, PetscReal range)
{
  Vec scales;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 4, &scales));
  PetscCall(VecScale(scales, PetscLogReal(range)));
  PetscCall(VecExp(scales));
  PetscCall(VecScale(scales, factor));
  PetscCall(MatDiagonalScale(A, scales, scales));
  PetscCall(VecDestroy(&scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The preconditioner must be the one that a new solver would build.
static PetscErrorCode CheckIsUpToDate(KSP ksp, Vec b, Hideout hideout)
{
  Mat       Amat, Pmat;
  KSP       fresh;
  Vec       found, expected;
  PetscReal distance;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &Amat, &Pmat));
  PetscCall(CreateSolver(Amat, &fresh, "-pc_use_amat -pc_polynewton_degree 8"));
  PetscCall(KSPSetOperators(fresh, Amat, Pmat));
  PetscCall(CreatePreconditioned(fresh, b, &expected));
  PetscCall(CreatePreconditioned(ksp, b, &found));
  PetscCall(RelativeDistance(found, expected, &distance));
  PetscCheck(distance < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "In hideout %d, the preconditioner is off by %g", (int)hideout, (double)distance);

  PetscCall(VecDestroy(&found));
  PetscCall(VecDestroy(&expected));
  PetscCall(KSPDestroy(&fresh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnseenChangesAreNoticed(void)
{
  // A spectrum that grows would also alarm the guard, but one that shrinks would not.
  const PetscReal factors[] = {30, 0.01};

  PetscFunctionBeginUser;
  for (Hideout hideout = IN_NEST; hideout < HIDEOUT_COUNT; hideout++) {
    Mat A;
    KSP ksp;
    Vec b;

    PetscCall(CreateDiffusion(10, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(CreateHiddenSystem(A, hideout, "", &ksp, &b));
    PetscCall(SolveAndCheck(ksp, b, NULL));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(factors); i++) {
      PetscCall(Rescale(A, factors[i], 1.5));
      PetscCall(SolveAndCheck(ksp, b, NULL));
      PetscCall(CheckIsUpToDate(ksp, b, hideout));
    }
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForReason(KSP ksp, Vec b, KSPConvergedReason *reason)
{
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecSet(x, 1));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, reason));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIsRefused(KSP ksp, Vec b, const char cause[])
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SolveForReason(ksp, b, &reason));
  PetscCheck(reason == KSP_DIVERGED_PC_FAILED, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s, but the PC must fail with '%s'", KSPConvergedReasons[reason], cause);
  CheckViewHas(ksp, cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckHasRecovered(KSP ksp, Vec b)
{
  PC             pc;
  PCFailedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetFailedReason(pc, &reason));
  PetscCheck(reason == PC_NOERROR, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The failed reason has outlasted its cause");
  CheckViewLacks(pc, "failed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAFailureEndsWithItsCause(void)
{
  const char *const variants[] = {"", "-ksp_type gmres", "-ksp_reuse_preconditioner -pc_polynewton_kernel matmult"};

  PetscFunctionBeginUser;
  for (Hideout hideout = IN_NEST; hideout < HIDEOUT_COUNT; hideout++) {
    for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) {
      Mat A;
      KSP ksp;
      Vec b;

      PetscCall(CreateTridiagonal(PETSC_DECIDE, 60, 2.01, -1, &A));
      PetscCall(CreateHiddenSystem(A, hideout, variants[v], &ksp, &b));
      // It fails first from its start, and then after it has worked.
      for (PetscInt round = 0; round < 2; round++) {
        PetscCall(MatShift(A, -1));
        PetscCall(CheckIsRefused(ksp, b, "indefinite"));
        CheckViewLacks(ksp, BOUNDS_OPTION);
        PetscCall(MatShift(A, 1));
        PetscCall(CheckHasRecovered(ksp, b));
      }
      PetscCall(KSPDestroy(&ksp));
      PetscCall(VecDestroy(&b));
      PetscCall(MatDestroy(&A));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// PETSc keeps a matrix's inverted diagonal blocks across some changes of its values.
static PetscErrorCode TestStaleBlockInverses(void)
{
  const MatType     formats[] = {MATAIJ, MATBAIJ};
  const char *const kernels[] = {"auto", "matmult"};
  const PetscScalar factors[] = {1.05, 2, 1e3, 1e-6, -1};
  Mat               source;

  PetscFunctionBeginUser;
  // Large enough for the kernel to round its values, and so to leave out the diagonal blocks.
  PetscCall(CreateElasticity(45, 36, &source));
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formats); f++) {
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
      Mat      A;
      KSP      ksp;
      Vec      b;
      PetscInt at_first, iterations;

      PetscCall(MatConvert(source, formats[f], MAT_INITIAL_MATRIX, &A));
      PetscCall(CreateRightHandSide(A, &b));
      PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 12 -polynewton_seed_pc_type pbjacobi -pc_polynewton_kernel %s", kernels[k]));
      PetscCall(SolveAndCheck(ksp, b, &at_first));
      for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(factors); i++) {
        PetscCall(MatScale(A, factors[i]));
        PetscCall(SolveAndCheck(ksp, b, &iterations));
        PetscCheck(iterations <= at_first + 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations after %" PetscInt_FMT, iterations, at_first);
      }
      PetscCall(MatShift(A, -1e-3));
      PetscCall(SolveAndCheck(ksp, b, NULL));

      PetscCall(KSPDestroy(&ksp));
      PetscCall(VecDestroy(&b));
      PetscCall(MatDestroy(&A));
    }
  }
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The PC itself serves this matrix, and refuses only the method.
static PetscErrorCode CheckRefusalOfMethodStays(Mat A, Vec b, const char options[])
{
  const char *const cause = "cg needs symmetry";
  KSP               ksp;
  PC                pc;
  Vec               z;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetUp(ksp));
  PetscCall(CheckIsRefused(ksp, b, cause));
  PetscCall(CheckIsRefused(ksp, b, cause));

  PetscCall(CreatePreconditioned(ksp, b, &z));
  PetscCall(CheckIsRefused(ksp, b, cause));
  PetscCall(PCPolyNewtonSetDegree(pc, 3));
  PetscCall(CheckIsRefused(ksp, b, cause));
  PetscCall(AssembleMatrix(A));
  PetscCall(CheckIsRefused(ksp, b, cause));

  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(PCSetErrorIfFailure(pc, PETSC_TRUE));
  CheckError(KSPSolve(ksp, b, z), cause);
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(CheckHasRecovered(ksp, b));

  PetscCall(VecDestroy(&z));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// After new values alone, PETSc leaves the set-up to the first application, when the method has begun.
static PetscErrorCode CheckRefusalOfNewValues(Mat unsymmetric, Vec b, PetscBool is_hidden, const char options[])
{
  Mat A, shell;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 60, 2.1, -1, &A));
  PetscCall(CreateShell(A, PETSC_TRUE, NULL, &shell));
  PetscCall(CreateSolver(is_hidden ? shell : A, &ksp, "%s", options));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(MatCopy(unsymmetric, A, SAME_NONZERO_PATTERN));
  PetscCall(CheckIsRefused(ksp, b, "needs symmetry"));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOuterSolveFails(Mat A, Vec b, PCType type, const char inner_options[])
{
  KSP                ksp;
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SetGlobalOptions("%s", inner_options));
  PetscCall(CreateSolver(A, &ksp, "-ksp_type fgmres -pc_type %s %s", type, inner_options));
  for (PetscInt attempt = 0; attempt < 2; attempt++) {
    PetscCall(SolveForReason(ksp, b, &reason));
    PetscCheck(reason < 0 && reason != KSP_DIVERGED_ITS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s, although an inner solve is refused",
               KSPConvergedReasons[reason]);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestARefusalIsNotLost(void)
{
  Mat A, shell;
  Vec b;

  PetscFunctionBeginUser;
  // Only the last rank has the unsymmetric entries.
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 60, 2.1, -1, &A));
  for (PetscInt row = 45; row < 59; row++) PetscCall(SetMatrixEntry(A, row, row + 1, -0.95));
  PetscCall(CreateShell(A, PETSC_TRUE, NULL, &shell));
  PetscCall(CreateRightHandSide(A, &b));

  PetscCall(CheckRefusalOfMethodStays(A, b, ""));
  PetscCall(CheckRefusalOfMethodStays(A, b, "-ksp_initial_guess_nonzero"));
  PetscCall(CheckRefusalOfMethodStays(A, b, "-ksp_knoll"));
  PetscCall(CheckRefusalOfMethodStays(A, b, "-ksp_reuse_preconditioner"));
  PetscCall(CheckRefusalOfMethodStays(shell, b, ""));
  PetscCall(CheckRefusalOfNewValues(A, b, PETSC_FALSE, ""));
  PetscCall(CheckRefusalOfNewValues(A, b, PETSC_TRUE, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-11"));

  PetscCall(CheckOuterSolveFails(A, b, PCKSP, "-ksp_ksp_type cg -ksp_pc_type polynewton"));
  PetscCall(CheckOuterSolveFails(A, b, PCBJACOBI, "-sub_ksp_type cg -sub_pc_type polynewton"));

  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Changes the matrix behind a shell in the middle of a solve, once.
static PetscErrorCode Sabotage(KSP ksp, PetscInt iteration, PetscReal norm, void *victim)
{
  Mat *A = victim;

  PetscFunctionBeginUser;
  (void)ksp;
  (void)norm;
  if (*A && iteration == 2) {
    PetscCall(MatScale(*A, 3));
    *A = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOnlyGivenOptionsAreBlamed(void)
{
  PetscFunctionBeginUser;
  for (PetscInt has_bounds = 0; has_bounds <= 1; has_bounds++) {
    Mat A, victim;
    KSP ksp;
    Vec b;

    PetscCall(CreateDiffusion(20, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(CreateHiddenSystem(A, IN_SHELL, has_bounds ? BOUNDS_OPTION " 0.01,2.1" : "", &ksp, &b));
    victim = A;
    PetscCall(KSPMonitorSet(ksp, Sabotage, &victim, NULL));
    if (has_bounds) {
      PetscCall(CheckIsRefused(ksp, b, BOUNDS_OPTION));
    } else {
      PetscCall(CheckIsRefused(ksp, b, "has changed during the solve"));
      CheckViewLacks(ksp, BOUNDS_OPTION);
    }
    PetscCall(CheckHasRecovered(ksp, b));

    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// With K for each block and alpha = 1/2, the complement is K.
static PetscErrorCode TestTheComplementFollowsNestedBlocks(void)
{
  Mat       A, K, S;
  KSP       ksp;
  Vec       b;
  PetscBool is_same;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(5, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(NestTwice(A, &K));
  PetscCall(MatCreateDFNSchur(K, K, K, K, K, 0.5, &S));
  PetscCall(CreateRightHandSide(S, &b));
  PetscCall(CreateSolver(S, &ksp, DEFAULT_OPTIONS));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  PetscCall(Rescale(A, 30, 3));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(MatMultEqual(S, K, 2, &is_same));
  PetscCheck(is_same, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The complement is that of the old blocks");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&S));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"unseen_changes_are_noticed", TestUnseenChangesAreNoticed},
    {"a_failure_ends_with_its_cause", TestAFailureEndsWithItsCause},
    {"stale_block_inverses", TestStaleBlockInverses},
    {"a_refusal_is_not_lost", TestARefusalIsNotLost},
    {"only_given_options_are_blamed", TestOnlyGivenOptionsAreBlamed},
    {"the_complement_follows_nested_blocks", TestTheComplementFollowsNestedBlocks},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
