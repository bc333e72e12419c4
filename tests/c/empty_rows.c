static char help[] = "Tests matrices with empty rows, which are served as Jacobi serves them. The first argument names a case.\n\n";

#include "support.h"

typedef PetscBool (*RowChoice)(PetscInt row, PetscInt rows);

// With block size 2, these leave some nodes half empty.
static PetscBool IsScattered(PetscInt row, PetscInt rows)
{
  (void)rows;
  return (PetscBool)(Uniform(9, row) < 0.2);
}

// On two or three ranks, the first has nothing else.
static PetscBool IsInFirstHalf(PetscInt row, PetscInt rows)
{
  return (PetscBool)(2 * row < rows);
}

static PetscBool IsAny(PetscInt row, PetscInt rows)
{
  return (PetscBool)(row < rows);
}

// `source` without the chosen rows and columns. Their entries are stored as zeros, or not at all.
static PetscErrorCode CreateEmptied(Mat source, RowChoice is_empty, PetscBool stores_zeros, Mat *A)
{
  PetscInt N, first, end, block_size;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(source, &N, NULL));
  PetscCall(MatGetBlockSize(source, &block_size));
  PetscCall(MatGetOwnershipRange(source, &first, &end));
  PetscCall(CreateEmptyMatrix(end - first, end - first, N, N, block_size, 18, A));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;

    PetscCall(MatGetRow(source, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      const PetscBool is_kept = (PetscBool)(!is_empty(row, N) && !is_empty(columns[k], N));

      if (is_kept || stores_zeros) PetscCall(MatSetValue(*A, row, columns[k], is_kept ? values[k] : 0, INSERT_VALUES));
    }
    PetscCall(MatRestoreRow(source, row, &count, &columns, &values));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// In the empty rows, x must hold what `expected` holds.
static PetscErrorCode CheckEmptyRows(Vec x, Vec expected, RowChoice is_empty, const char name[])
{
  const PetscScalar *found, *wanted;
  PetscInt           N, first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(x, &N));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &found));
  PetscCall(VecGetArrayRead(expected, &wanted));
  for (PetscInt i = 0; i < end - first; i++) {
    if (!is_empty(first + i, N)) continue;
    PetscCheck(found[i] == wanted[i], PETSC_COMM_SELF, PETSC_ERR_PLIB, "Row %" PetscInt_FMT " of %s is %g in place of %g", first + i, name, (double)found[i],
               (double)wanted[i]);
  }
  PetscCall(VecRestoreArrayRead(x, &found));
  PetscCall(VecRestoreArrayRead(expected, &wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIsServed(Mat A, RowChoice is_empty, const char options[])
{
  const char *const methods[] = {"-ksp_type cg", "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-11", "-ksp_type gmres"};
  Vec               b, r, z, x;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateRandomVector(A, 2, &r));
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
    KSP ksp;

    // The absolute tolerance is for the zero matrix, whose right-hand side is zero.
    PetscCall(CreateSolver(A, &ksp, "-ksp_error_if_not_converged -ksp_atol 1e-50 %s %s", methods[m], options));
    PetscCall(SolveAndCheck(ksp, b, NULL));
    PetscCall(KSPGetSolution(ksp, &x));
    PetscCall(CheckEmptyRows(x, b, is_empty, "the solution"));

    PetscCall(CreatePreconditioned(ksp, r, &z));
    PetscCall(CheckEmptyRows(z, r, is_empty, "the preconditioned vector"));
    PetscCall(VecDestroy(&z));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIsServedEveryWay(Mat A, RowChoice is_empty)
{
  const char *const variants[] = {
    "",
    "-pc_polynewton_degree 0",
    "-pc_polynewton_degree 8",
    "-pc_polynewton_degree 8 -pc_polynewton_kernel matmult",
    "-pc_polynewton_degree 7 -pc_polynewton_recurrence newton -polynewton_seed_pc_type none",
    "-pc_polynewton_degree 8 -pc_polynewton_rank 2",
    "-pc_polynewton_degree 8 -polynewton_seed_pc_type pbjacobi",
    "-pc_polynewton_degree 8 -polynewton_seed_pc_type pbjacobi -pc_polynewton_kernel matmult",
    "-pc_polynewton_degree 4 -polynewton_seed_pc_type sor",
  };
  Mat other;

  PetscFunctionBeginUser;
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) PetscCall(CheckIsServed(A, is_empty, variants[v]));

  PetscCall(CreateShell(A, PETSC_TRUE, NULL, &other));
  PetscCall(CheckIsServed(other, is_empty, ""));
  PetscCall(MatDestroy(&other));

  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &other));
  PetscCall(MatScale(other, -1));
  PetscCall(CheckIsServed(other, is_empty, ""));
  PetscCall(MatDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestServedAsByJacobi(void)
{
  const RowChoice choices[] = {IsScattered, IsInFirstHalf, IsAny};
  Mat             source, A;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(6, 3, &source));
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(choices); c++) {
    for (PetscInt stores_zeros = 0; stores_zeros <= 1; stores_zeros++) {
      PetscCall(CreateEmptied(source, choices[c], (PetscBool)stores_zeros, &A));
      PetscCall(CheckIsServedEveryWay(A, choices[c]));
      if (stores_zeros) {
        PetscCall(MatConvert(A, MATBAIJ, MAT_INPLACE_MATRIX, &A));
        PetscCall(CheckIsServed(A, choices[c], "-pc_polynewton_degree 8 -polynewton_seed_pc_type pbjacobi"));
      }
      PetscCall(MatDestroy(&A));
    }
  }
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Cells become inactive and active again, in one pattern and under one solver.
static PetscErrorCode TestRowsThatComeAndGo(void)
{
  const RowChoice choices[] = {IsScattered, IsInFirstHalf};
  Mat             source, A, emptied;
  KSP             ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &source));
  PetscCall(MatDuplicate(source, MAT_COPY_VALUES, &A));
  PetscCall(CreateSolver(A, &ksp, DEFAULT_OPTIONS));
  for (size_t step = 0; step <= PETSC_STATIC_ARRAY_LENGTH(choices); step++) {
    Vec b;

    emptied = NULL;
    if (step < PETSC_STATIC_ARRAY_LENGTH(choices)) PetscCall(CreateEmptied(source, choices[step], PETSC_TRUE, &emptied));
    PetscCall(MatCopy(emptied ? emptied : source, A, SAME_NONZERO_PATTERN));
    PetscCall(CreateRightHandSide(A, &b));
    PetscCall(SolveAndCheck(ksp, b, NULL));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&emptied));
  }
  CheckViewLacks(ksp, "rows are empty");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// More modes than its aggregates have nodes, for which GAMG makes empty coarse rows.
#define MODES 5

static PetscErrorCode TestAsSmootherOfGAMG(void)
{
  Mat          A;
  Vec          modes[MODES];
  MatNullSpace near_null;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 600, 2, -1, &A));
  for (PetscInt i = 0; i < MODES; i++) {
    PetscCall(CreateSineMode(A, 1 + 100 * i, &modes[i]));
    PetscCall(VecNormalize(modes[i], NULL));
  }
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, MODES, modes, &near_null));
  PetscCall(MatSetNearNullSpace(A, near_null));

  PetscCall(SetGlobalOptions("-mg_levels_pc_type polynewton -mg_levels_ksp_type richardson -mg_levels_pc_polynewton_degree 2 -mg_coarse_pc_type polynewton"));
  {
    KSP ksp;
    Vec b;

    PetscCall(CreateRightHandSide(A, &b));
    PetscCall(CreateSolver(A, &ksp, "-pc_type gamg -pc_gamg_aggressive_coarsening 0 "));
    PetscCall(SolveAndCheck(ksp, b, NULL));
    CheckViewHas(ksp, "rows are empty");
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
  }

  for (PetscInt i = 0; i < MODES; i++) PetscCall(VecDestroy(&modes[i]));
  PetscCall(MatNullSpaceDestroy(&near_null));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAZeroBesideOtherEntriesIsRefused(void)
{
  // Also where the other entries cancel in the row's sum, or are tiny.
  const PetscScalar neighbours[][2] = {{-1, -1}, {-1, 1}, {1e-30, 0}};
  const char *const kernels[]       = {"auto", "matmult"};
  Mat               source, A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 60, 2, -1, &source));
  PetscCall(CreateEmptied(source, IsInFirstHalf, PETSC_FALSE, &A));
  PetscCall(SetMatrixEntry(A, 40, 40, 0));
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(neighbours); n++) {
    for (PetscInt side = 0; side < 2; side++) {
      PetscCall(SetMatrixEntry(A, 40, 39 + 2 * side, neighbours[n][side]));
      PetscCall(SetMatrixEntry(A, 39 + 2 * side, 40, neighbours[n][side]));
    }
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
      KSP ksp;

      PetscCall(CreateSolver(A, &ksp, "-ksp_error_if_not_converged -pc_polynewton_kernel %s", kernels[k]));
      CheckError(KSPSetUp(ksp), "row 40 (counted from 0) is zero, but the row has other entries");
      PetscCall(KSPDestroy(&ksp));
    }
  }
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"served_as_by_jacobi", TestServedAsByJacobi},
    {"rows_that_come_and_go", TestRowsThatComeAndGo},
    {"as_smoother_of_gamg", TestAsSmootherOfGAMG},
    {"a_zero_beside_other_entries_is_refused", TestAZeroBesideOtherEntriesIsRefused},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
