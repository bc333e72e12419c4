static char help[] = "Tests what hosts do that a plain program does not. The first argument names a case.\n\n";

#define _GNU_SOURCE
#include "support.h"

#include <fenv.h>

#define AGGREGATES "-pc_polynewton_coarse aggregates "

// From PETSc 3.23 on, its ghost columns do not ascend.
static PetscErrorCode TestASubmatrixInAnotherOrder(void)
{
  Mat      A, reversed;
  IS       rows;
  PetscInt first, end, expected, iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(60, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, end - first, end - 1, -1, &rows));
  PetscCall(MatCreateSubMatrix(A, rows, rows, MAT_INITIAL_MATRIX, &reversed));
  PetscCall(SolveWithOptions(A, &expected, AGGREGATES));
  PetscCall(SolveWithOptions(reversed, &iterations, AGGREGATES));
  PetscCheck(iterations <= expected + 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations", iterations);
  PetscCall(MatDestroy(&reversed));
  PetscCall(ISDestroy(&rows));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestASetUpBeforeTheAssembly(void)
{
  Mat      source, A;
  Vec      b, x;
  KSP      ksp;
  PetscInt n, first, end, length;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(30, 2, BOUNDARY_ELIMINATED, &source));
  PetscCall(CreateRightHandSide(source, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(MatGetLocalSize(source, &n, NULL));
  PetscCall(CreateEmptyMatrix(n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, 5, &A));
  PetscCall(CreateSolver(A, &ksp, "-ksp_error_if_not_converged"));
  PetscCall(KSPSetUp(ksp));

  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(source, row, &length, &columns, &values));
    PetscCall(MatSetValues(A, 1, &row, length, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(source, row, &length, &columns, &values));
  }
  CheckError(KSPSolve(ksp, b, x), "not assembled");
  PetscCall(AssembleMatrix(A));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestACoarsePCThroughChanges(void)
{
  const char *const types[] = {"gamg", "fieldsplit -polynewton_coarse_pc_fieldsplit_type additive", "redundant"};

  PetscFunctionBeginUser;
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) {
    Mat A, larger;
    KSP ksp;
    PC  pc;

    PetscCall(CreateElasticity(50, 40, &A));
    PetscCall(CreateElasticity(60, 50, &larger));
    PetscCall(CreateSolver(A, &ksp, AGGREGATES "-pc_polynewton_aggregate_size 8 -polynewton_coarse_pc_type %s", types[t]));
    PetscCall(KSPGetPC(ksp, &pc));
    for (PetscInt step = 0; step < 2; step++) {
      PetscCall(SolveForRandomSolution(ksp, NULL));
      PetscCall(MatShift(A, 1e-3));
    }
    PetscCall(PCPolyNewtonSetAggregateSize(pc, 4));
    PetscCall(SolveForRandomSolution(ksp, NULL));
    PetscCall(KSPReset(ksp));
    PetscCall(KSPSetOperators(ksp, larger, larger));
    PetscCall(SolveForRandomSolution(ksp, NULL));

    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&larger));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTrapsThatPetscDoesNotKnow(void)
{
  const int traps[] = {FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, FE_DIVBYZERO, 0};
  Mat       A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(traps); t++) {
    // Some processors cannot trap.
    if (feenableexcept(traps[t]) < 0) continue;
    PetscCall(SolveWithOptions(A, NULL, AGGREGATES));
    PetscCall(SolveWithOptions(A, NULL, "-pc_polynewton_degree 20"));
    PetscCheck(fegetexcept() == traps[t], PETSC_COMM_SELF, PETSC_ERR_PLIB, "The traps %d have become %d", traps[t], fegetexcept());
    fedisableexcept(FE_ALL_EXCEPT);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIsServedInFull(Mat A, MatType type, const char options[], PetscInt expected)
{
  Mat      converted;
  KSP      ksp;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(MatConvert(A, type, MAT_INITIAL_MATRIX, &converted));
  PetscCall(CreateSolver(converted, &ksp, "%s", options));
  PetscCall(SolveForRandomSolution(ksp, &iterations));
  CheckViewHas(ksp, "tuned");
  PetscCheck(PetscAbsInt(iterations - expected) <= 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with %s", iterations, type);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&converted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDerivedTypes(void)
{
  const char *blocks = AGGREGATES "-polynewton_seed_pc_type pbjacobi";
  Mat         A;
  PetscInt    expected;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(50, 40, &A));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(SolveWithOptions(A, &expected, "%s", blocks));
  PetscCall(CheckIsServedInFull(A, MATSBAIJ, blocks, expected));

  PetscCall(SolveWithOptions(A, &expected, AGGREGATES));
  PetscCall(CheckIsServedInFull(A, MATAIJPERM, AGGREGATES, expected));
  // It changes our own copies too.
  PetscCall(SetGlobalOptions("-mat_seqaij_type seqaijperm"));
  PetscCall(CheckIsServedInFull(A, MATBAIJ, AGGREGATES, expected));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestVariableBlocksBesideAnEmptyRow(void)
{
  const PetscInt empty = 0;
  Mat            A;
  PetscInt       n, *sizes;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(12, 8, &A));
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(PetscMalloc1(n / 2, &sizes));
  for (PetscInt node = 0; node < n / 2; node++) sizes[node] = 2;
  PetscCall(MatSetVariableBlockSizes(A, n / 2, sizes));
  PetscCall(MatZeroRowsColumns(A, 1, &empty, 0, NULL, NULL));
  PetscCall(SolveWithOptions(A, NULL, "-polynewton_seed_pc_type vpbjacobi"));
  PetscCall(PetscFree(sizes));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SwitchInMonitor(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  PC pc;

  PetscFunctionBeginUser;
  (void)norm;
  (void)context;
  PetscCall(KSPGetPC(ksp, &pc));
  if (iteration == 2) PetscCall(PCSetType(pc, PCBJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if PETSC_VERSION_LT(3, 23, 0)
static PetscErrorCode SwitchBeforeSolve(PC pc, KSP ksp)
{
  PetscFunctionBeginUser;
  (void)ksp;
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

static PetscErrorCode TestAHookChangesTheType(void)
{
  Mat A;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(40, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateSolver(A, &ksp, "-ksp_type fgmres -pc_polynewton_degree 4"));
  PetscCall(KSPMonitorSet(ksp, SwitchInMonitor, NULL, NULL));
  for (PetscInt solve = 0; solve < 2; solve++) PetscCall(SolveForRandomSolution(ksp, NULL));
  CheckViewHas(ksp, "type: bjacobi");
  PetscCall(KSPDestroy(&ksp));

#if PETSC_VERSION_LT(3, 23, 0)
  PC pc;

  PetscCall(CreateSolver(A, &ksp, DEFAULT_OPTIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetPreSolve(pc, SwitchBeforeSolve));
  for (PetscInt solve = 0; solve < 3; solve++) PetscCall(SolveForRandomSolution(ksp, NULL));
  CheckViewLacks(ksp, "polynewton");
  PetscCall(KSPDestroy(&ksp));
#endif
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The differences along a chain, and a weak hold on each point: twice as many rows as columns.
static PetscErrorCode CreateTall(PetscInt columns, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, 2 * columns, columns, 1, 2, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatSetValue(*A, row, row / 2, row % 2 ? 1 : 0.02, INSERT_VALUES));
    if (row % 2 && row / 2 + 1 < columns) PetscCall(MatSetValue(*A, row, row / 2 + 1, -1, INSERT_VALUES));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLeastSquares(void)
{
  const char *const variants[] = {DEFAULT_OPTIONS, AGGREGATES, "-pc_polynewton_degree 20", "-pc_polynewton_degree 20 -pc_polynewton_eigenvalues 1e-4,2.1"};
  Mat               A, normal;
  Vec               solution, b, x;
  KSP               ksp;
  PetscReal         error;

  PetscFunctionBeginUser;
  PetscCall(CreateTall(3000, &A));
  PetscCall(MatTransposeMatMult(A, A, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &normal));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(CreateRandomVector(normal, 1, &solution));
  PetscCall(MatMult(A, solution, b));
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) {
    PetscCall(CreateSolver(normal, &ksp, "-ksp_type lsqr %s", variants[v]));
    PetscCall(KSPSetOperators(ksp, A, normal));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(RelativeDistance(x, solution, &error));
    PetscCheck(error < 1e-6, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The error is %g", (double)error);

    // A solve that fails is no error either.
    PetscCall(KSPSetTolerances(ksp, 1e-30, 0, 1e-30, 5));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPDestroy(&ksp));
  }

  PetscCall(CreateSolver(A, &ksp, "-ksp_type lsqr"));
  CheckError(KSPSolve(ksp, b, x), "must be square");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&solution));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&normal));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The flag adds nothing where the vectors span the constant, as rigid-body modes do.
static PetscErrorCode TestAConstantFlagBesideSixModes(void)
{
  Mat          A;
  Vec          coordinates, r, z[2];
  MatNullSpace modes[2];
  const Vec   *vectors;
  PetscInt     count;
  PetscReal    distance;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 3600, 2, -1, &A));
  PetscCall(MatSetBlockSize(A, 3));
  PetscCall(CreateRandomVector(A, 1, &coordinates));
  PetscCall(CreateRandomVector(A, 2, &r));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes[0]));
  PetscCall(MatNullSpaceGetVecs(modes[0], NULL, &count, &vectors));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, count, vectors, &modes[1]));
  for (PetscInt i = 0; i < 2; i++) {
    KSP ksp;

    PetscCall(MatSetNearNullSpace(A, modes[i]));
    PetscCall(CreateSolver(A, &ksp, AGGREGATES));
    PetscCall(CreatePreconditioned(ksp, r, &z[i]));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(RelativeDistance(z[1], z[0], &distance));
  PetscCheck(count == 6 && distance < 1e-12, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The flag changes the result by %g", (double)distance);

  for (PetscInt i = 0; i < 2; i++) {
    PetscCall(VecDestroy(&z[i]));
    PetscCall(MatNullSpaceDestroy(&modes[i]));
  }
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&coordinates));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"a_submatrix_in_another_order", TestASubmatrixInAnotherOrder},
    {"a_set_up_before_the_assembly", TestASetUpBeforeTheAssembly},
    {"a_coarse_pc_through_changes", TestACoarsePCThroughChanges},
    {"traps_that_petsc_does_not_know", TestTrapsThatPetscDoesNotKnow},
    {"derived_types", TestDerivedTypes},
    {"variable_blocks_beside_an_empty_row", TestVariableBlocksBesideAnEmptyRow},
    {"a_hook_changes_the_type", TestAHookChangesTheType},
    {"least_squares", TestLeastSquares},
    {"a_constant_flag_beside_six_modes", TestAConstantFlagBesideSixModes},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
