static char help[] = "A PETSc program that knows nothing of the plug-in. It fails unless its solve finds the exact solution.\n\n";

#include <petscksp.h>

int main(int argc, char **argv)
{
  const PetscInt N = 300;
  Mat            A;
  Vec            x, b;
  KSP            ksp;
  PetscInt       first, end;
  PetscReal      error;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));

  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    if (row > 0) PetscCall(MatSetValue(A, row, row - 1, -1, INSERT_VALUES));
    PetscCall(MatSetValue(A, row, row, 2, INSERT_VALUES));
    if (row + 1 < N) PetscCall(MatSetValue(A, row, row + 1, -1, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(x, 1));
  PetscCall(MatMult(A, x, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  // A PETSC_SNIPPET that is defined on the command line runs here.
#if defined(PETSC_SNIPPET)
  #include PETSC_SNIPPET
#endif
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(VecShift(x, -1));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCheck(error < 1e-6, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The largest error is %g", (double)error);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(PetscFinalize());
  return 0;
}
