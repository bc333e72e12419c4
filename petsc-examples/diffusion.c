static char help[] = "Solves 3D diffusion with a varying conductivity by CG, with Jacobi, multigrid and polynewton.\n\
  -n <cells along each side>\n\n";

#include <petscdmda.h>
#include <petsctime.h>
#include <polynewton.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if defined(PETSC_HAVE_HYPRE)
  #define MULTIGRID PCHYPRE
// In three dimensions these are several times faster than PETSc's defaults for hypre.
static const char multigrid_options[] = "-pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
                                        "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1";
#else
  #define MULTIGRID PCGAMG
static const char multigrid_options[] = "-pc_gamg_esteig_ksp_type cg";
#endif

// From 0.1 to 10, with no two neighbours alike.
static PetscReal Conductivity(MatStencil cell)
{
  const PetscReal phase = 12.9898 * cell.i + 78.233 * cell.j + 37.719 * cell.k * (1 + cell.i % 7);

  return PetscPowReal(10, PetscSinReal(phase));
}

static PetscBool IsInside(MatStencil cell, PetscInt n)
{
  return (PetscBool)(0 <= cell.i && cell.i < n && 0 <= cell.j && cell.j < n && 0 <= cell.k && cell.k < n);
}

// Finite volumes on n x n x n cells, with the value 0 around the box.
static PetscErrorCode SetRow(Mat A, MatStencil cell, PetscInt n)
{
  const MatStencil steps[6]   = {{.i = -1}, {.i = 1}, {.j = -1}, {.j = 1}, {.k = -1}, {.k = 1}};
  const PetscReal  own        = Conductivity(cell);
  MatStencil       columns[7] = {cell};
  PetscScalar      values[7]  = {0};
  PetscInt         count      = 1;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6; face++) {
    const MatStencil other = {.i = cell.i + steps[face].i, .j = cell.j + steps[face].j, .k = cell.k + steps[face].k};

    if (IsInside(other, n)) {
      const PetscReal harmonic_mean = 2 / (1 / own + 1 / Conductivity(other));

      values[0] += harmonic_mean;
      columns[count] = other;
      values[count]  = -harmonic_mean;
      count++;
    } else {
      // The boundary is half a cell away.
      values[0] += 2 * own;
    }
  }
  PetscCall(MatSetValuesStencil(A, 1, &cell, count, columns, values, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(DM grid, Mat A)
{
  DMDALocalInfo part;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &part));
  for (PetscInt k = part.zs; k < part.zs + part.zm; k++) {
    for (PetscInt j = part.ys; j < part.ys + part.ym; j++) {
      for (PetscInt i = part.xs; i < part.xs + part.xm; i++) {
        const MatStencil cell = {.i = i, .j = j, .k = k};

        PetscCall(SetRow(A, cell, part.mx));
      }
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Prints and returns the time of set-up and solve together.
static PetscErrorCode Solve(Mat A, Vec b, PCType type, PetscLogDouble *seconds)
{
  KSP            ksp;
  PC             pc;
  Vec            x, residual;
  PetscInt       iterations;
  PetscReal      residual_norm, b_norm;
  PetscLogDouble start, end;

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

  PetscCall(PetscTime(&start));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(PetscTime(&end));
  *seconds = end - start;

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(MatResidual(A, b, x, residual));
  PetscCall(VecNorm(residual, NORM_2, &residual_norm));
  PetscCall(VecNorm(b, NORM_2, &b_norm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "CG with %-10s %7.2f s, %4" PetscInt_FMT " iterations, true relative residual %.1e\n", type, *seconds, iterations,
                        (double)(residual_norm / b_norm)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  DM             grid;
  Mat            A;
  Vec            b;
  PetscInt       n = 100;
  PetscLogDouble jacobi, multigrid, polynewton;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PolyNewtonRegister());
  PetscCall(PetscOptionsInsertString(NULL, multigrid_options));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));

  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, n, n, n, PETSC_DECIDE, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &A));
  PetscCall(DMCreateGlobalVector(grid, &b));
  PetscCall(Assemble(grid, A));
  PetscCall(VecSet(b, 1));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "3D diffusion with %" PetscInt_FMT " unknowns; times include the set-up\n", n * n * n));
  PetscCall(Solve(A, b, PCJACOBI, &jacobi));
  PetscCall(Solve(A, b, MULTIGRID, &multigrid));
  PetscCall(Solve(A, b, PCPOLYNEWTON, &polynewton));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Speed-up: %.1f over Jacobi, %.1f over multigrid\n", jacobi / polynewton, multigrid / polynewton));

  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
