// The vectors of the C tests, and distances between them.
#include "support.h"

// A hash of the index, since what PetscRandom gives depends on the number of ranks.
PetscReal Uniform(PetscInt stream, PetscInt index)
{
  uint64_t bits = (uint64_t)index * 2654435761u + (uint64_t)stream * 0x51ed270b9f3c1a57u + 1;

  for (PetscInt round = 0; round < 3; round++) bits = (bits ^ (bits >> 29)) * 0xd6e8feb86659fd93u;
  // The top 53 bits fill a double's mantissa.
  return (PetscReal)(bits >> 11) * 0x1p-53;
}

PetscReal RandomEntry(PetscInt stream, PetscInt index)
{
  return 2 * Uniform(stream, index) - 1;
}

PetscErrorCode CreateRandomVector(Mat A, PetscInt stream, Vec *x)
{
  PetscInt     first, end;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, x, NULL));
  PetscCall(VecGetOwnershipRange(*x, &first, &end));
  PetscCall(VecGetArray(*x, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = RandomEntry(stream, i);
  PetscCall(VecRestoreArray(*x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateProduct(Mat A, Vec x, Vec *y)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, NULL, y));
  PetscCall(MatMult(A, x, *y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateRightHandSide(Mat A, Vec *b)
{
  Vec solution;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &solution));
  PetscCall(VecShift(solution, 1));
  PetscCall(CreateProduct(A, solution, b));
  PetscCall(VecDestroy(&solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateSineMode(Mat A, PetscInt mode, Vec *x)
{
  PetscInt     N, first, end;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, x, NULL));
  PetscCall(VecGetSize(*x, &N));
  PetscCall(VecGetOwnershipRange(*x, &first, &end));
  PetscCall(VecGetArray(*x, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = PetscSinReal(PETSC_PI * mode * (i + 1) / (N + 1));
  PetscCall(VecRestoreArray(*x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetVectorEntry(Vec x, PetscInt row, PetscScalar value)
{
  PetscFunctionBeginUser;
  PetscCall(VecSetValue(x, row, value, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(x));
  PetscCall(VecAssemblyEnd(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelativeDistance(Vec x, Vec y, PetscReal *distance)
{
  Vec       difference;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &difference));
  PetscCall(VecWAXPY(difference, -1, y, x));
  PetscCall(VecNorm(difference, NORM_2, distance));
  PetscCall(VecNorm(y, NORM_2, &norm));
  if (norm > 0) *distance /= norm;
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelativeResidual(Mat A, Vec b, Vec x, PetscReal *residual)
{
  Vec product;

  PetscFunctionBeginUser;
  PetscCall(CreateProduct(A, x, &product));
  PetscCall(RelativeDistance(product, b, residual));
  PetscCall(VecDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
