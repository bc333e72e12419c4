static char help[] = "Flow along a chain of one-dimensional fractures, through the matrix-free Schur complement.\n\
  -fractures <count>\n\n";

/*
  Each fracture is a string of NODES heads, joined by unit conductances. The last head of one fracture meets the
  first of the next in a trace, which has an unknown on each side: 2t and 2t + 1 for trace t. The chain hangs by
  unit conductances between the heads 1 and 0, so the exact head falls by the same amount along each conductance.
*/
#include <polynewton.h>

#define NODES 20

static PetscErrorCode CreateBlock(PetscInt rows, PetscInt columns, Mat *block)
{
  return MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, columns, 3, NULL, 3, NULL, block);
}

int main(int argc, char **argv)
{
  Mat       A, Gh, Gu, B, C, S;
  Vec       q, h, r, u;
  KSP       ksp;
  PC        pc;
  PetscInt  fractures = 30, first, end, iterations;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PolyNewtonRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-fractures", &fractures, NULL));
  const PetscInt  heads = fractures * NODES, unknowns = 2 * (fractures - 1);
  const PetscReal robin = 1.0 / NODES, weight = PetscSqrtReal(robin);

  PetscCall(CreateBlock(heads, heads, &A));
  PetscCall(CreateBlock(heads, heads, &Gh));
  PetscCall(CreateBlock(unknowns, unknowns, &Gu));
  PetscCall(CreateBlock(heads, unknowns, &B));
  PetscCall(CreateBlock(heads, unknowns, &C));
  PetscCall(MatCreateVecs(A, &h, &q));

  /* Each rank fills its own rows. They may end in the middle of a fracture. */
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    for (PetscInt other = row - 1; other <= row + 1; other += 2) {
      if (other < 0 || other == heads) {
        PetscCall(MatSetValue(A, row, row, 1, ADD_VALUES));
        PetscCall(VecSetValue(q, row, other < 0, ADD_VALUES));
      } else if (other / NODES == row / NODES) {
        PetscCall(MatSetValue(A, row, row, 1, ADD_VALUES));
        PetscCall(MatSetValue(A, row, other, -1, ADD_VALUES));
      } else {
        const PetscInt trace = PetscMin(row, other) / NODES, own = 2 * trace + (other < row);

        PetscCall(MatSetValue(A, row, row, robin, ADD_VALUES));
        PetscCall(MatSetValue(Gh, row, row, 2 * robin, ADD_VALUES));
        PetscCall(MatSetValue(C, row, own, weight, ADD_VALUES));
        for (PetscInt side = 2 * trace; side < 2 * trace + 2; side++) {
          PetscCall(MatSetValue(B, row, side, weight, ADD_VALUES));
          PetscCall(MatSetValue(Gu, own, side, 1, ADD_VALUES));
        }
      }
    }
  }
  Mat blocks[] = {A, Gh, Gu, B, C};

  for (int i = 0; i < 5; i++) PetscCall(MatAssemblyBegin(blocks[i], MAT_FINAL_ASSEMBLY));
  for (int i = 0; i < 5; i++) PetscCall(MatAssemblyEnd(blocks[i], MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(q));
  PetscCall(VecAssemblyEnd(q));

  PetscCall(MatCreateDFNSchur(A, Gh, Gu, B, C, 1.0, &S));
  PetscCall(MatCreateVecs(S, &u, &r));
  PetscCall(MatDFNSchurFormRHS(S, NULL, NULL, q, r));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCPOLYNEWTON));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, r, u));
  PetscCall(MatDFNSchurRecover(S, NULL, q, u, h, NULL));

  for (PetscInt row = first; row < end; row++) PetscCall(VecSetValue(h, row, (row + 1.0 - row / NODES) / (heads - fractures + 2) - 1, ADD_VALUES));
  PetscCall(VecAssemblyBegin(h));
  PetscCall(VecAssemblyEnd(h));
  PetscCall(VecNorm(h, NORM_INFINITY, &error));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations, largest error %.1e\n", iterations, (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  for (int i = 0; i < 5; i++) PetscCall(MatDestroy(&blocks[i]));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&h));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(PetscFinalize());
  return 0;
}
