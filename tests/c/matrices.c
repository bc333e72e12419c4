/* The matrices of the C tests. Each is the same on any number of ranks. */
#include "support.h"

Mat EmptyMatrix(PetscInt local_rows, PetscInt local_columns, PetscInt rows, PetscInt columns, PetscInt block, PetscInt row_length)
{
  Mat A;

  MatCreate(WORLD, &A);
  MatSetSizes(A, local_rows, local_columns, rows, columns);
  MatSetBlockSize(A, block);
  MatSetType(A, MATAIJ);
  MatSeqAIJSetPreallocation(A, row_length, NULL);
  MatMPIAIJSetPreallocation(A, row_length, NULL, row_length, NULL);
  MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE);
  return A;
}

void Assemble(Mat A)
{
  MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY);
}

void SetEntry(Mat A, PetscInt row, PetscInt column, double value)
{
  PetscInt first, end;

  MatGetOwnershipRange(A, &first, &end);
  if (first <= row && row < end) MatSetValue(A, row, column, value, INSERT_VALUES);
  Assemble(A);
}

Mat Tridiagonal(PetscInt local, PetscInt size, double diagonal, double beside)
{
  Mat      A = EmptyMatrix(local, local, size, size, 1, 3);
  PetscInt first, end;

  MatGetOwnershipRange(A, &first, &end);
  for (PetscInt row = first; row < end; row++) {
    MatSetValue(A, row, row, diagonal, INSERT_VALUES);
    if (beside != 0 && row > 0) MatSetValue(A, row, row - 1, beside, INSERT_VALUES);
    if (beside != 0 && row + 1 < size) MatSetValue(A, row, row + 1, beside, INSERT_VALUES);
  }
  Assemble(A);
  return A;
}

Mat Diffusion(PetscInt side, int dimensions, Boundary boundary)
{
  PetscInt size = PetscPowInt(side, dimensions), first, end;
  Mat      A    = EmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, size, size, 1, 7);

  MatGetOwnershipRange(A, &first, &end);
  for (PetscInt row = first; row < end; row++) {
    for (int face = 0; face < 2 * dimensions; face++) {
      PetscInt step = PetscPowInt(side, face / 2), other = face % 2 ? row + step : row - step;
      int      is_inside = row / step % side != (face % 2 ? side - 1 : 0);
      double   value     = pow(10, Uniform(2, row) + Uniform(2, is_inside ? other : row) - 1);

      if (is_inside || boundary == ELIMINATED) MatSetValue(A, row, row, value, ADD_VALUES);
      if (is_inside) MatSetValue(A, row, other, -value, ADD_VALUES);
    }
  }
  Assemble(A);
  return A;
}

Mat Elasticity(PetscInt length, PetscInt height)
{
  const double lambda = 0.577, mu = 0.385;
  PetscInt     size = 2 * length * (height + 1), first, end;
  Mat          A    = EmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, size, size, 2, 18);

  MatGetOwnershipRange(A, &first, &end);
  for (PetscInt element = 0; element < length * height; element++) {
    PetscInt node[4];

    for (int a = 0; a < 4; a++) node[a] = (element / height + a % 2 - 1) * (height + 1) + element % height + a / 2;
    for (int entry = 0; entry < 64; entry++) {
      int      a = entry / 16, i = entry / 8 % 2, b = entry / 2 % 4, j = entry % 2;
      PetscInt row = 2 * node[a] + i;
      double   sa[2] = {a % 2 ? 1 : -1, a / 2 ? 1 : -1}, sb[2] = {b % 2 ? 1 : -1, b / 2 ? 1 : -1}, slopes[2][2];

      if (node[a] < 0 || node[b] < 0 || row < first || row >= end) continue;
      /* The integrals of the products of two derivatives. */
      for (int k = 0; k < 4; k++) slopes[k / 2][k % 2] = sa[k / 2] * sb[k % 2] * (k / 2 != k % 2 ? 0.25 : sa[1 - k / 2] == sb[1 - k / 2] ? 1. / 3 : 1. / 6);
      MatSetValue(A, row, 2 * node[b] + j, (1 + 4 * Uniform(3, element)) * (lambda * slopes[i][j] + mu * slopes[j][i] + (i == j) * mu * (slopes[0][0] + slopes[1][1])), ADD_VALUES);
    }
  }
  Assemble(A);
  return A;
}

typedef struct {
  Mat  A;
  int *products;
} Wrapped;

static Wrapped *Unwrap(Mat shell)
{
  Wrapped *wrapped;

  MatShellGetContext(shell, &wrapped);
  return wrapped;
}

static PetscErrorCode ShellMult(Mat shell, Vec x, Vec y)
{
  if (Unwrap(shell)->products) ++*Unwrap(shell)->products;
  return MatMult(Unwrap(shell)->A, x, y);
}

static PetscErrorCode ShellDiagonal(Mat shell, Vec diagonal)
{
  return MatGetDiagonal(Unwrap(shell)->A, diagonal);
}

static PetscErrorCode ShellDestroy(Mat shell)
{
  MatDestroy(&Unwrap(shell)->A);
  free(Unwrap(shell));
  return 0;
}

Mat Shell(Mat A, int has_diagonal, int *products)
{
  Wrapped *wrapped = malloc(sizeof(Wrapped));
  Mat      shell;
  PetscInt rows;

  *wrapped = (Wrapped){A, products};
  PetscObjectReference((PetscObject)A);
  MatGetLocalSize(A, &rows, NULL);
  MatCreateShell(WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, wrapped, &shell);
  MatShellSetOperation(shell, MATOP_MULT, (void *)ShellMult);
  MatShellSetOperation(shell, MATOP_DESTROY, (void *)ShellDestroy);
  if (has_diagonal) MatShellSetOperation(shell, MATOP_GET_DIAGONAL, (void *)ShellDiagonal);
  return shell;
}

double *Dense(Mat A)
{
  PetscInt rows, columns, first, end;
  double  *dense;

  MatGetSize(A, &rows, &columns);
  MatGetOwnershipRange(A, &first, &end);
  dense = calloc((size_t)(rows * columns) + 1, sizeof(double));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *indices;
    const PetscScalar *values;
    PetscInt           count;

    MatGetRow(A, row, &count, &indices, &values);
    for (PetscInt k = 0; k < count; k++) dense[indices[k] * rows + row] = values[k];
    MatRestoreRow(A, row, &count, &indices, &values);
  }
  MPI_Allreduce(MPI_IN_PLACE, dense, (int)(rows * columns), MPI_DOUBLE, MPI_SUM, WORLD);
  return dense;
}
