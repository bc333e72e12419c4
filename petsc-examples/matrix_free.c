static char help[] = "Solves a 2D Poisson problem whose matrix is only a function, with a polynomial of degree 15.\n\
  -n <points along each side>\n\n";

#include <petscdmda.h>
#include <polynewton.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

// The five-point Laplacian. The ghost points around the grid hold the boundary value 0.
static PetscErrorCode MatMult_Laplacian(Mat A, Vec x, Vec y)
{
  DM                  grid;
  DMDALocalInfo       part;
  Vec                 ghosted;
  const PetscScalar **u;
  PetscScalar       **result;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(A, &grid));
  PetscCall(DMDAGetLocalInfo(grid, &part));
  PetscCall(DMGetLocalVector(grid, &ghosted));
  PetscCall(VecZeroEntries(ghosted));
  PetscCall(DMGlobalToLocal(grid, x, INSERT_VALUES, ghosted));

  PetscCall(DMDAVecGetArrayRead(grid, ghosted, (void *)&u));
  PetscCall(DMDAVecGetArray(grid, y, &result));
  for (PetscInt j = part.ys; j < part.ys + part.ym; j++) {
    for (PetscInt i = part.xs; i < part.xs + part.xm; i++) result[j][i] = 4 * u[j][i] - u[j][i - 1] - u[j][i + 1] - u[j - 1][i] - u[j + 1][i];
  }
  PetscCall(DMDAVecRestoreArray(grid, y, &result));
  PetscCall(DMDAVecRestoreArrayRead(grid, ghosted, (void *)&u));

  PetscCall(DMRestoreLocalVector(grid, &ghosted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  DM        grid;
  Mat       A;
  Vec       exact, x, b;
  KSP       ksp;
  PC        pc;
  PetscInt  n = 200, rows, iterations;
  PetscReal error, lower, upper;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PolyNewtonRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));

  PetscCall(
    DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, n, n, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateGlobalVector(grid, &exact));
  PetscCall(VecDuplicate(exact, &x));
  PetscCall(VecDuplicate(exact, &b));

  // The matrix is a shell, and the exact solution is 1 everywhere.
  PetscCall(VecGetLocalSize(exact, &rows));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, rows, rows, n * n, n * n, grid, &A));
  PetscCall(MatShellSetOperation(A, MATOP_MULT, (void *)MatMult_Laplacian));
  PetscCall(VecSet(exact, 1));
  PetscCall(MatMult(A, exact, b));

  // The PC needs only products with the matrix, from which it estimates its bounds too.
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCPOLYNEWTON));
  PetscCall(PCPolyNewtonSetDegree(pc, 15));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Bounds [%.1e, %.2f], %" PetscInt_FMT " iterations, largest error %.1e\n", (double)lower, (double)upper, iterations,
                        (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
