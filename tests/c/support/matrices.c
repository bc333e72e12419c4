// The matrices of the C tests. Each is the same on any number of ranks.
#include "support.h"

// The random streams of the materials.
#define CONDUCTIVITY_STREAM 2
#define STIFFNESS_STREAM    3

PetscErrorCode CreateEmptyMatrix(PetscInt m, PetscInt n, PetscInt M, PetscInt N, PetscInt block_size, PetscInt row_length, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, m, n, M, N));
  PetscCall(MatSetBlockSize(*A, block_size));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*A, row_length, NULL));
  PetscCall(MatMPIAIJSetPreallocation(*A, row_length, NULL, row_length, NULL));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleMatrix(Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetMatrixEntry(Mat A, PetscInt row, PetscInt column, PetscScalar value)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  if (first <= row && row < end) PetscCall(MatSetValue(A, row, column, value, INSERT_VALUES));
  PetscCall(AssembleMatrix(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateTridiagonal(PetscInt n, PetscInt N, PetscScalar diagonal, PetscScalar beside, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(n, n, N, N, 1, 3, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatSetValue(*A, row, row, diagonal, INSERT_VALUES));
    if (beside == 0) continue;
    if (row > 0) PetscCall(MatSetValue(*A, row, row - 1, beside, INSERT_VALUES));
    if (row + 1 < N) PetscCall(MatSetValue(*A, row, row + 1, beside, INSERT_VALUES));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsolatePair(Mat A, PetscInt row, PetscScalar coupling)
{
  PetscFunctionBeginUser;
  for (PetscInt i = row - 1; i <= row + 1; i++) {
    const PetscScalar value = i == row ? coupling : 0;

    PetscCall(SetMatrixEntry(A, i, i + 1, value));
    PetscCall(SetMatrixEntry(A, i + 1, i, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Of the face between two cells, from 0.1 to 10.
static PetscReal Conductivity(PetscInt cell, PetscInt other)
{
  return PetscPowReal(10, Uniform(CONDUCTIVITY_STREAM, cell) + Uniform(CONDUCTIVITY_STREAM, other) - 1);
}

static PetscErrorCode AddDiffusionRow(Mat A, PetscInt row, PetscInt side, PetscInt dimensions, Boundary boundary)
{
  PetscFunctionBeginUser;
  for (PetscInt axis = 0; axis < dimensions; axis++) {
    const PetscInt stride   = PetscPowInt(side, axis);
    const PetscInt position = row / stride % side;

    for (PetscInt step = -1; step <= 1; step += 2) {
      const PetscInt other = row + step * stride;

      if (0 <= position + step && position + step < side) {
        const PetscReal conductivity = Conductivity(row, other);

        PetscCall(MatSetValue(A, row, row, conductivity, ADD_VALUES));
        PetscCall(MatSetValue(A, row, other, -conductivity, ADD_VALUES));
      } else if (boundary == BOUNDARY_ELIMINATED) {
        PetscCall(MatSetValue(A, row, row, Conductivity(row, row), ADD_VALUES));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateDiffusion(PetscInt side, PetscInt dimensions, Boundary boundary, Mat *A)
{
  const PetscInt N = PetscPowInt(side, dimensions);
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, N, N, 1, 7, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(AddDiffusionRow(*A, row, side, dimensions, boundary));
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The corners of the unit square.
static const PetscInt corners[4][2] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};

// The integral of (derivative i of the bilinear function of corner a) times (derivative j of that of corner b).
static PetscReal SlopeIntegral(PetscInt a, PetscInt i, PetscInt b, PetscInt j)
{
  const PetscReal sign   = corners[a][i] == corners[b][j] ? 1 : -1;
  const PetscInt  across = 1 - i;

  if (i != j) return sign / 4;
  return corners[a][across] == corners[b][across] ? sign / 3 : sign / 6;
}

// Couples displacement i of corner a with displacement j of corner b.
static PetscReal ElementEntry(PetscInt a, PetscInt i, PetscInt b, PetscInt j)
{
  // Lamé's constants for Young's modulus 1 and Poisson's ratio 0.3.
  const PetscReal lambda = 0.577, mu = 0.385;
  PetscReal       entry = lambda * SlopeIntegral(a, i, b, j) + mu * SlopeIntegral(a, j, b, i);

  if (i == j) entry += mu * (SlopeIntegral(a, 0, b, 0) + SlopeIntegral(a, 1, b, 1));
  return entry;
}

// Adds to the rows of this rank. Clamped nodes have negative numbers.
static PetscErrorCode AddElement(Mat A, const PetscInt nodes[4], PetscReal stiffness)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt a = 0; a < 4; a++) {
    for (PetscInt i = 0; i < 2; i++) {
      const PetscInt row = 2 * nodes[a] + i;

      if (row < first || row >= end) continue;
      for (PetscInt b = 0; b < 4; b++) {
        if (nodes[b] < 0) continue;
        for (PetscInt j = 0; j < 2; j++) PetscCall(MatSetValue(A, row, 2 * nodes[b] + j, stiffness * ElementEntry(a, i, b, j), ADD_VALUES));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The first `clamped` columns of nodes are left out.
static PetscErrorCode CreateBeam(PetscInt length, PetscInt height, PetscInt clamped, Mat *A)
{
  const PetscInt N = 2 * (length + 1 - clamped) * (height + 1);

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, N, N, 2, 18, A));
  for (PetscInt x = 0; x < length; x++) {
    for (PetscInt y = 0; y < height; y++) {
      const PetscReal stiffness = 1 + 4 * Uniform(STIFFNESS_STREAM, x * height + y);
      PetscInt        nodes[4];

      for (PetscInt a = 0; a < 4; a++) nodes[a] = (x + corners[a][0] - clamped) * (height + 1) + y + corners[a][1];
      PetscCall(AddElement(*A, nodes, stiffness));
    }
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateElasticity(PetscInt length, PetscInt height, Mat *A)
{
  return CreateBeam(length, height, 1, A);
}

PetscErrorCode CreateFreeBody(PetscInt length, PetscInt height, Mat *A)
{
  return CreateBeam(length, height, 0, A);
}

PetscErrorCode GatherDense(Mat A, PetscScalar *dense[])
{
  PetscInt    M, N, first, end;
  PetscMPIInt entries;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &M, &N));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscCalloc1(M * N, dense));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;

    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) (*dense)[columns[k] * M + row] = values[k];
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscCall(PetscMPIIntCast(M * N, &entries));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, *dense, entries, MPIU_SCALAR, MPIU_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}
