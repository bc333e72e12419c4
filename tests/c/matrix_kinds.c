// Matrices of every kind, and the time step that shows their options.
#include "matrix_kinds.h"
#include "support.h"

PetscErrorCode CopyRows(Mat source, Mat A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(source, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;

    PetscCall(MatGetRow(source, row, &count, &columns, &values));
    PetscCall(MatSetValues(A, 1, &row, count, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(source, row, &count, &columns, &values));
  }
  PetscCall(AssembleMatrix(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// It is assembled as by a user, since MatConvert() does not give a whole MPISELL matrix.
static PetscErrorCode CreateStored(Mat source, MatType format, Mat *A)
{
  const PetscInt longest_row = 18;
  PetscInt       n;
  PetscBool      is_upper_triangle;

  PetscFunctionBeginUser;
  PetscCall(PetscStrcmp(format, MATSBAIJ, &is_upper_triangle));
  PetscCall(MatGetLocalSize(source, &n, NULL));
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, n, n, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*A, 2));
  PetscCall(MatSetType(*A, format));
  PetscCall(MatSeqSELLSetPreallocation(*A, longest_row, NULL));
  PetscCall(MatMPISELLSetPreallocation(*A, longest_row, NULL, longest_row, NULL));
  PetscCall(MatSetUp(*A));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  if (is_upper_triangle) PetscCall(MatSetOption(*A, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  PetscCall(CopyRows(source, *A));

  PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(*A, MAT_ROW_ORIENTED, PETSC_FALSE));
  PetscCall(MatSetOption(*A, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  if (is_upper_triangle) PetscCall(MatSetOption(*A, MAT_GETROW_UPPERTRIANGULAR, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Wrap(Mat A, WrapperKind wrapper, Mat *whole)
{
  const Mat blocks[] = {A, NULL, NULL, A};

  PetscFunctionBeginUser;
  switch (wrapper) {
  case WRAPPER_NEST:
    PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, whole));
    PetscCall(AssembleMatrix(*whole));
    break;
  case WRAPPER_SHELL:
    PetscCall(CreateShell(A, PETSC_TRUE, NULL, whole));
    break;
  case WRAPPER_TRANSPOSE:
    PetscCall(MatCreateTranspose(A, whole));
    break;
  case WRAPPER_COMPOSITE:
    PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 1, &A, whole));
    break;
  default:
    PetscCall(PetscObjectReference((PetscObject)A));
    *whole = A;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateUserMatrix(Mat source, MatrixKind kind, UserMatrix *matrix)
{
  PetscFunctionBeginUser;
  PetscCall(CreateStored(source, kind.format, &matrix->stored));
  PetscCall(Wrap(matrix->stored, kind.wrapper, &matrix->whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DestroyUserMatrix(UserMatrix *matrix)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&matrix->whole));
  PetscCall(MatDestroy(&matrix->stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds an unsymmetric block to each block of the upper triangle, as the orientation of the rows decides.
static PetscErrorCode AddBlocks(Mat source, Mat A)
{
  const PetscScalar block[] = {1, 2, 3, 4};
  PetscInt          first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(source, &first, &end));
  for (PetscInt node = first / 2; node < end / 2; node++) {
    const PetscInt *columns;
    PetscInt        count;

    PetscCall(MatGetRow(source, 2 * node, &count, &columns, NULL));
    for (PetscInt k = 0; k < count; k += 2) {
      const PetscInt other = columns[k] / 2;

      if (other > node) PetscCall(MatSetValuesBlocked(A, 1, &node, 1, &other, block, ADD_VALUES));
    }
    PetscCall(MatRestoreRow(source, 2 * node, &count, &columns, NULL));
  }
  PetscCall(AssembleMatrix(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Gives the entries that are left on this rank.
static PetscErrorCode TakeTimeStep(Mat source, Mat A, PetscLogDouble *entries)
{
  PetscInt  first, end, count;
  PetscBool is_upper_triangle, can_zero_rows;
  MatInfo   info;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &is_upper_triangle, MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (is_upper_triangle) {
    // It refuses this without its option.
    PetscCall(MatGetRow(A, first, &count, NULL, NULL));
    PetscCall(MatRestoreRow(A, first, &count, NULL, NULL));
  }

  PetscCall(AddBlocks(source, A));

  PetscCall(MatHasOperation(A, MATOP_ZERO_ROWS, &can_zero_rows));
  if (can_zero_rows) {
    const PetscInt rows[] = {first, first + 1};

    PetscCall(MatZeroRows(A, 2, rows, 1, NULL, NULL));
  }
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  *entries = info.nz_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckOptionsAreKept(Mat source, MatrixKind kind, const UserMatrix *matrix)
{
  Mat            untouched;
  PetscLogDouble entries, expected_entries;
  PetscBool      is_same;

  PetscFunctionBeginUser;
  PetscCall(CreateStored(source, kind.format, &untouched));
  PetscCall(TakeTimeStep(source, untouched, &expected_entries));
  PetscCall(TakeTimeStep(source, matrix->stored, &entries));

  PetscCall(MatMultEqual(matrix->stored, untouched, 2, &is_same));
  PetscCheck(is_same, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The next time step of %s in wrapper %d has other values", kind.format, (int)kind.wrapper);
  PetscCheck(entries == expected_entries, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The next time step of %s in wrapper %d has another pattern", kind.format,
             (int)kind.wrapper);
  PetscCall(MatDestroy(&untouched));
  PetscFunctionReturn(PETSC_SUCCESS);
}
