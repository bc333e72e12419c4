// A MatShell that hides an assembled matrix and counts its products.
#include "support.h"

typedef struct {
  Mat       A;
  PetscInt *products;
} Wrapper;

static PetscErrorCode MatMult_Wrapper(Mat shell, Vec x, Vec y)
{
  Wrapper *wrapper;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &wrapper));
  if (wrapper->products) *wrapper->products += 1;
  PetscCall(MatMult(wrapper->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatGetDiagonal_Wrapper(Mat shell, Vec diagonal)
{
  Wrapper *wrapper;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &wrapper));
  PetscCall(MatGetDiagonal(wrapper->A, diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_Wrapper(Mat shell)
{
  Wrapper *wrapper;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &wrapper));
  PetscCall(MatDestroy(&wrapper->A));
  PetscCall(PetscFree(wrapper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateShell(Mat A, PetscBool has_diagonal, PetscInt *products, Mat *shell)
{
  Wrapper *wrapper;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(PetscNew(&wrapper));
  wrapper->A        = A;
  wrapper->products = products;

  // The type of an operation differs between versions of PETSc, and void * converts to each.
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, wrapper, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void *)MatMult_Wrapper));
  PetscCall(MatShellSetOperation(*shell, MATOP_DESTROY, (void *)MatDestroy_Wrapper));
  if (has_diagonal) PetscCall(MatShellSetOperation(*shell, MATOP_GET_DIAGONAL, (void *)MatGetDiagonal_Wrapper));
  PetscFunctionReturn(PETSC_SUCCESS);
}
