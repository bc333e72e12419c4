static char help[] = "Tests that what cannot work fails on every rank, names its cause, and never calls a wrong answer converged.\n\
The first argument names a case.\n\n";

#include "support.h"

static const char *const methods[] = {
  "-ksp_type cg",
  "-ksp_type cg -ksp_norm_type preconditioned",
  "-ksp_type gmres -ksp_norm_type preconditioned",
  "-ksp_type minres -ksp_norm_type preconditioned",
};

// The solve may fail, but if it claims to have converged, its answer must be right.
static PetscErrorCode TrySolve(KSP ksp, KSPConvergedReason *reason)
{
  Mat A;
  Vec b, x;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateRandomVector(A, 1, &b));
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, reason));
  if (*reason > 0) {
    PetscReal residual;

    PetscCall(RelativeResidual(A, b, x, &residual));
    PetscCheck(residual < 1e-5, PETSC_COMM_SELF, PETSC_ERR_PLIB, "An answer with the residual %g is called converged", (double)residual);
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolveConverges(KSP ksp)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(TrySolve(ksp, &reason));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s, but the solve must converge", KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The PC must fail, and its view must give the cause.
static PetscErrorCode CheckSolveFails(KSP ksp, const char cause[])
{
  KSPConvergedReason reason;
  PC                 pc;

  PetscFunctionBeginUser;
  PetscCall(TrySolve(ksp, &reason));
  PetscCheck(reason == KSP_DIVERGED_PC_FAILED, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s, but the PC must fail with '%s'", KSPConvergedReasons[reason], cause);
  PetscCall(KSPGetPC(ksp, &pc));
  CheckViewHas(pc, cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// On both paths: as a reason under every method, and as an error.
static PetscErrorCode CheckFailsEveryWay(Mat A, const char options[], const char cause[])
{
  const char *kernels[] = {"auto", "matmult"};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
    KSP ksp;
    PC  pc;

    for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
      PetscCall(CreateSolver(A, &ksp, "%s %s -pc_polynewton_kernel %s", options, methods[m], kernels[k]));
      PetscCall(CheckSolveFails(ksp, cause));
      // A second solve must not forget the failure.
      PetscCall(CheckSolveFails(ksp, cause));
      PetscCall(KSPDestroy(&ksp));
    }

    PetscCall(CreateSolver(A, &ksp, "%s -pc_polynewton_kernel %s", options, kernels[k]));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCSetErrorIfFailure(pc, PETSC_TRUE));
    CheckError(PCSetUp(pc), cause);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSuperdiagonal(Mat A, PetscScalar value)
{
  PetscInt N;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &N, NULL));
  for (PetscInt row = 0; row + 1 < N; row++) PetscCall(SetMatrixEntry(A, row, row + 1, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadMatrices(void)
{
  const struct {
    PetscInt    row, column;
    PetscScalar value;
    const char *cause;
  } entries[] = {
    {390, 390, 0, "row 390 (counted from 0) is zero"},
    {390, 390, -1, "negative in row 390 and positive in row 0"},
    {390, 390, NAN, "row 390 (counted from 0) is NaN or Inf"},
    {390, 391, NAN, "row 390 (counted from 0) of the matrix has a NaN or Inf"},
    {7, 8, INFINITY, "row 7 (counted from 0) of the matrix has a NaN or Inf"},
  };
  Mat A;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(entries); i++) {
    PetscCall(CreateDiffusion(20, 2, BOUNDARY_ELIMINATED, &A));
    PetscCall(SetMatrixEntry(A, entries[i].row, entries[i].column, entries[i].value));
    PetscCall(CheckFailsEveryWay(A, "", entries[i].cause));
    PetscCall(MatDestroy(&A));
  }

  PetscCall(CreateTridiagonal(PETSC_DECIDE, 400, 1, 1, &A));
  PetscCall(CheckFailsEveryWay(A, "-pc_polynewton_coarse none", "the matrix is indefinite"));
  PetscCall(MatDestroy(&A));

  PetscCall(CreateTridiagonal(PETSC_DECIDE, 400, 2, -1, &A));
  PetscCall(SetSuperdiagonal(A, 3));
  PetscCall(CheckFailsEveryWay(A, "-pc_polynewton_coarse none", "not symmetric"));
  PetscCall(MatDestroy(&A));

  // A good matrix with settings that do not suit it.
  PetscCall(CreateDiffusion(20, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CheckFailsEveryWay(A, "-pc_polynewton_eigenvalues 0.01,1.5", "the upper bound 1.5 is too low"));
  PetscCall(CheckFailsEveryWay(A, "-polynewton_seed_pc_type sor -polynewton_seed_pc_sor_local_forward", "the seed (sor) is not symmetric"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// By every method, at an even and at an odd degree. Adds the solves that fail to *failures.
static PetscErrorCode TrySolves(Mat A, const char options[], PetscInt *failures)
{
  PetscFunctionBeginUser;
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
    for (PetscInt degree = 62; degree <= 63; degree++) {
      KSP                ksp;
      KSPConvergedReason reason;

      PetscCall(CreateSolver(A, &ksp, "-ksp_max_it 300 -pc_polynewton_degree %" PetscInt_FMT " %s %s", degree, options, methods[m]));
      PetscCall(TrySolve(ksp, &reason));
      if (reason <= 0) *failures += 1;
      PetscCall(KSPDestroy(&ksp));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Faults too slight for the set-up to be sure of.
static PetscErrorCode TestSlightFaults(void)
{
  const PetscReal amounts[] = {1e-1, 1e-2, 1e-3, 1e-5};
  PetscInt        failures  = 0;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(amounts); i++) {
    Mat  A;
    char bounds[64];

    // Slightly indefinite.
    PetscCall(CreateTridiagonal(PETSC_DECIDE, 2000, 2 - amounts[i], -1, &A));
    PetscCall(TrySolves(A, "", &failures));
    PetscCall(MatDestroy(&A));

    // An upper bound that is slightly too low.
    PetscCall(CreateTridiagonal(PETSC_DECIDE, 2000, 2.001, -1, &A));
    PetscCall(PetscSNPrintf(bounds, sizeof(bounds), "-pc_polynewton_eigenvalues 1e-4,%.10g", (double)(2 - 2 * amounts[i])));
    PetscCall(TrySolves(A, bounds, &failures));

    // Slightly unsymmetric.
    PetscCall(SetMatrixEntry(A, 1000, 1001, -1 + 5 * amounts[i]));
    PetscCall(TrySolves(A, "", &failures));
    PetscCall(MatDestroy(&A));
  }
  PetscCheck(failures > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "All converged, but some of these cannot be solved");
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The top eigenvalue, 1.99, is a root of the polynomial, so the preconditioned residual cannot see its part.
static PetscErrorCode TestEigenvalueAtARoot(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 2000, 1, 0.49, &A));
  PetscCall(IsolatePair(A, 1000, 0.99));
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
    KSP                ksp;
    KSPConvergedReason reason;

    PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 31 -pc_polynewton_xi 0 -pc_polynewton_eigenvalues 0.005,1.985 %s", methods[m]));
    PetscCall(TrySolve(ksp, &reason));
    PetscCheck(reason <= 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s, but a singular preconditioner cannot solve", KSPConvergedReasons[reason]);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAMendedMatrixClearsTheFailure(void)
{
  Mat            A;
  KSP            ksp;
  PC             pc;
  PCFailedReason reason;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(20, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(SetMatrixEntry(A, 5, 5, 0));
  PetscCall(CreateSolver(A, &ksp, DEFAULT_OPTIONS));
  PetscCall(KSPGetPC(ksp, &pc));

  PetscCall(CheckSolveFails(ksp, "row 5"));
  PetscCall(PCGetFailedReason(pc, &reason));
  PetscCheck(reason != PC_NOERROR, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Every rank must have a failed reason");

  PetscCall(SetMatrixEntry(A, 5, 5, 50));
  PetscCall(CheckSolveConverges(ksp));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFollowingTheAdviceClearsTheFailure(void)
{
  Mat A;
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 200, 4, -1, &A));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_coarse none -ksp_type minres -ksp_norm_type preconditioned"));
  PetscCall(KSPGetPC(ksp, &pc));

  // The matrix stays diagonally dominant, which must not hide its asymmetry. MINRES is refused and GMRES is served.
  PetscCall(SetMatrixEntry(A, 150, 151, -1.01));
  PetscCall(CheckSolveFails(ksp, "try -ksp_type gmres"));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(CheckSolveConverges(ksp));

  // Far from symmetry a polynomial is refused under any method, and another type of PC starts clean.
  PetscCall(SetSuperdiagonal(A, 2));
  PetscCall(CheckSolveFails(ksp, "-pc_type bjacobi"));
  PetscCall(PCSetType(pc, PCBJACOBI));
  PetscCall(CheckSolveConverges(ksp));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOptionsAreRefused(void)
{
  const struct {
    const char *options;
    const char *message;
  } refusals[] = {
    {"-pc_polynewton_degree -1", "'-1', but must be a whole number from 0 to 65535"},
    {"-pc_polynewton_degree 2.5", "'2.5'"},
    {"-pc_polynewton_levels 40", "'40', but must be a whole number from 0 to 16"},
    {"-pc_polynewton_degree 4 -pc_polynewton_levels 2", "give one of them"},
    {"-pc_polynewton_eigenvalues 2,1", "2,1, but must be a,b with 0 <= a < b"},
    {"-pc_polynewton_eigenvalues 1,1", "0 <= a < b"},
    {"-pc_polynewton_eigenvalues 2", "two numbers"},
    {"-pc_polynewton_eigenvalues nan,2", "'nan', but must be a finite number"},
    {"-pc_polynewton_eigenvalues 0,2 -pc_polynewton_xi 0", "both 0"},
    {"-pc_polynewton_xi nan", "'nan'"},
    {"-pc_polynewton_xi -0.5", "'-0.5'"},
    {"-pc_polynewton_recurrence newton -pc_polynewton_degree 10", "is 10, but the Newton recurrence needs a degree 2^n - 1, such as 7 or 15"},
    {"-pc_polynewton_kernel fast", "'fast', but must be one of: auto, matmult"},
    {"-pc_polynewton_threads 0", "from 1 to 1024"},
    {"-pc_polynewton_rank -2", "'-2'"},
  };

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(refusals); i++) {
    PC pc;

    PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
    PetscCall(SetOptions((PetscObject)pc, "-pc_type polynewton %s", refusals[i].options));
    CheckError(PCSetFromOptions(pc), refusals[i].message);
    PetscCall(PCDestroy(&pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadOptions(void)
{
  Mat A, wide;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(CheckOptionsAreRefused());

  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCPOLYNEWTON));
  CheckError(PCPolyNewtonSetDegree(pc, -3), "'-3'");
  CheckError(PCPolyNewtonSetDegree(NULL, 3), "pc is NULL");
  CheckError(PCPolyNewtonSetXi(pc, NAN), "'NaN'");
  CheckError(PCPolyNewtonSetEigenvalues(pc, 3, 2), "3.0,2.0");
  CheckError(PCPolyNewtonSetKernel(pc, (PCPolyNewtonKernel)9), "is 9, but must be 0 to 1");
  CheckError(PCPolyNewtonSetEigenvectors(pc, 2, NULL), "NULL");

  // Setters may come in any order, so only the set-up can refuse their combination.
  PetscCall(CreateDiffusion(5, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(PCPolyNewtonSetRecurrence(pc, PC_POLYNEWTON_NEWTON));
  PetscCall(PCPolyNewtonSetDegree(pc, 4));
  PetscCall(PCSetOperators(pc, A, A));
  CheckError(PCSetUp(pc), "such as 3 or 7");

  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, 4, 6, 1, 1, &wide));
  PetscCall(AssembleMatrix(wide));
  PetscCall(PCPolyNewtonSetDegree(pc, 3));
  PetscCall(PCReset(pc));
  PetscCall(PCSetOperators(pc, wide, wide));
  CheckError(PCSetUp(pc), "4 x 6");

  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&wide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"bad_matrices", TestBadMatrices},
    {"slight_faults", TestSlightFaults},
    {"eigenvalue_at_a_root", TestEigenvalueAtARoot},
    {"a_mended_matrix_clears_the_failure", TestAMendedMatrixClearsTheFailure},
    {"following_the_advice_clears_the_failure", TestFollowingTheAdviceClearsTheFailure},
    {"bad_options", TestBadOptions},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
