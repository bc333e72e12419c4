static char help[] = "Solves 3D diffusion with a varying conductivity by CG, with Jacobi and then with polynewton.\n\
  -n <cells along each side>\n\n";

#include <petscdmda.h>
#include <polynewton.h>

/* From 0.1 to 10, with no two neighbours alike. */
static PetscReal Conductivity(MatStencil cell)
{
  return PetscPowReal(10, PetscSinReal(12.9898 * cell.i + 78.233 * cell.j + 37.719 * cell.k * (1 + cell.i % 7)));
}

/* Finite volumes, with the value 0 around the box. */
static PetscErrorCode Assemble(DM grid, Mat A)
{
  DMDALocalInfo part;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &part));
  for (PetscInt at = 0; at < part.xm * part.ym * part.zm; at++) {
    MatStencil  cell = {.i = part.xs + at % part.xm, .j = part.ys + at / part.xm % part.ym, .k = part.zs + at / (part.xm * part.ym)};
    MatStencil  columns[7] = {cell};
    PetscScalar values[7]  = {0};
    PetscInt    count      = 1;

    for (PetscInt face = 0; face < 6; face++) {
      MatStencil other = cell;
      PetscInt  *index = face < 2 ? &other.i : face < 4 ? &other.j : &other.k;

      *index += face % 2 ? 1 : -1;
      if (*index < 0 || *index >= part.mx) {
        values[0] += 2 * Conductivity(cell);
      } else {
        columns[count] = other;
        values[count]  = -2 / (1 / Conductivity(cell) + 1 / Conductivity(other));
        values[0] -= values[count++];
      }
    }
    PetscCall(MatSetValuesStencil(A, 1, &cell, count, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Prints and returns the time of set-up and solve together. */
static PetscErrorCode Solve(Mat A, Vec b, PCType type, PetscLogDouble *seconds)
{
  KSP       ksp;
  PC        pc;
  Vec       x, residual;
  PetscInt  iterations;
  PetscReal norm, size;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &residual));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscCall(KSPSetFromOptions(ksp));

  *seconds = -MPI_Wtime();
  PetscCall(KSPSolve(ksp, b, x));
  *seconds += MPI_Wtime();

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(MatResidual(A, b, x, residual));
  PetscCall(VecNorm(residual, NORM_2, &norm));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "CG with %-10s %7.2f s, %4" PetscInt_FMT " iterations, true relative residual %.1e\n", type, *seconds, iterations, (double)(norm / size)));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM             grid;
  Mat            A;
  Vec            b;
  PetscInt       n = 100;
  PetscLogDouble jacobi, polynewton;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PolyNewtonRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, n, n, n, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &A));
  PetscCall(DMCreateGlobalVector(grid, &b));
  PetscCall(Assemble(grid, A));
  PetscCall(VecSet(b, 1));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "3D diffusion with %" PetscInt_FMT " unknowns; times include the set-up\n", n * n * n));
  PetscCall(Solve(A, b, PCJACOBI, &jacobi));
  PetscCall(Solve(A, b, PCPOLYNEWTON, &polynewton));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Speed-up: %.1f\n", jacobi / polynewton));

  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
