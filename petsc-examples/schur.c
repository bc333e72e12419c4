static char help[] = "Flow along a chain of one-dimensional fractures, through the matrix-free Schur complement.\n\
  -fractures <count>\n\n";

/*
  Each fracture is a string of NODES heads, joined by unit conductances. The last head of one fracture meets the
  first of the next in a trace, which has an unknown on each side: 2t and 2t + 1 for trace t. The chain hangs by
  unit conductances between the heads 1 and 0, so the exact head falls by the same amount along each conductance.
*/
#include <polynewton.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#define NODES 20

// The blocks and the right-hand side of the system that MatCreateDFNSchur() describes.
typedef struct {
  Mat A, Gh, Gu, B, C;
  Vec q;
} Chain;

static PetscErrorCode CreateBlock(PetscInt rows, PetscInt columns, Mat *block)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, columns, 3, NULL, 3, NULL, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleBlock(Mat block)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(block, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(block, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The terms of head `row` for the trace in which it meets head `other`.
static PetscErrorCode AddTrace(Chain *chain, PetscInt row, PetscInt other)
{
  const PetscReal robin  = 1.0 / NODES;
  const PetscReal weight = PetscSqrtReal(robin);
  const PetscInt  trace  = PetscMin(row, other) / NODES;
  const PetscInt  own    = row < other ? 2 * trace : 2 * trace + 1;

  PetscFunctionBeginUser;
  PetscCall(MatSetValue(chain->A, row, row, robin, ADD_VALUES));
  PetscCall(MatSetValue(chain->Gh, row, row, 2 * robin, ADD_VALUES));
  PetscCall(MatSetValue(chain->C, row, own, weight, ADD_VALUES));
  for (PetscInt side = 2 * trace; side <= 2 * trace + 1; side++) {
    PetscCall(MatSetValue(chain->B, row, side, weight, ADD_VALUES));
    PetscCall(MatSetValue(chain->Gu, own, side, 1, ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateChain(PetscInt fractures, Chain *chain)
{
  const PetscInt heads    = fractures * NODES;
  const PetscInt unknowns = 2 * (fractures - 1);
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateBlock(heads, heads, &chain->A));
  PetscCall(CreateBlock(heads, heads, &chain->Gh));
  PetscCall(CreateBlock(unknowns, unknowns, &chain->Gu));
  PetscCall(CreateBlock(heads, unknowns, &chain->B));
  PetscCall(CreateBlock(heads, unknowns, &chain->C));
  PetscCall(MatCreateVecs(chain->A, NULL, &chain->q));

  // Each rank fills its own rows. They may end in the middle of a fracture.
  PetscCall(MatGetOwnershipRange(chain->A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    for (PetscInt other = row - 1; other <= row + 1; other += 2) {
      if (other < 0 || other == heads) {
        const PetscScalar fixed_head = other < 0 ? 1 : 0;

        PetscCall(MatSetValue(chain->A, row, row, 1, ADD_VALUES));
        PetscCall(VecSetValue(chain->q, row, fixed_head, ADD_VALUES));
      } else if (other / NODES == row / NODES) {
        PetscCall(MatSetValue(chain->A, row, row, 1, ADD_VALUES));
        PetscCall(MatSetValue(chain->A, row, other, -1, ADD_VALUES));
      } else {
        PetscCall(AddTrace(chain, row, other));
      }
    }
  }

  PetscCall(AssembleBlock(chain->A));
  PetscCall(AssembleBlock(chain->Gh));
  PetscCall(AssembleBlock(chain->Gu));
  PetscCall(AssembleBlock(chain->B));
  PetscCall(AssembleBlock(chain->C));
  PetscCall(VecAssemblyBegin(chain->q));
  PetscCall(VecAssemblyEnd(chain->q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyChain(Chain *chain)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&chain->A));
  PetscCall(MatDestroy(&chain->Gh));
  PetscCall(MatDestroy(&chain->Gu));
  PetscCall(MatDestroy(&chain->B));
  PetscCall(MatDestroy(&chain->C));
  PetscCall(VecDestroy(&chain->q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubtractExactHeads(PetscInt fractures, Vec h)
{
  const PetscInt conductances = fractures * (NODES - 1) + 2;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(h, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    // The head does not fall across a trace.
    const PetscInt  upstream = row + 1 - row / NODES;
    const PetscReal exact    = 1 - (PetscReal)upstream / conductances;

    PetscCall(VecSetValue(h, row, -exact, ADD_VALUES));
  }
  PetscCall(VecAssemblyBegin(h));
  PetscCall(VecAssemblyEnd(h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const PetscReal alpha = 1;
  Chain           chain;
  Mat             S;
  Vec             h, r, u;
  KSP             ksp;
  PC              pc;
  PetscInt        fractures = 30, iterations;
  PetscReal       error;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PolyNewtonRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-fractures", &fractures, NULL));
  PetscCall(CreateChain(fractures, &chain));

  // Reduce the system to S u = r, on the unknowns of the traces.
  PetscCall(MatCreateDFNSchur(chain.A, chain.Gh, chain.Gu, chain.B, chain.C, alpha, &S));
  PetscCall(MatCreateVecs(S, &u, &r));
  PetscCall(MatDFNSchurFormRHS(S, NULL, NULL, chain.q, r));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCPOLYNEWTON));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, r, u));

  // The heads follow from u.
  PetscCall(MatCreateVecs(chain.A, &h, NULL));
  PetscCall(MatDFNSchurRecover(S, NULL, chain.q, u, h, NULL));

  PetscCall(SubtractExactHeads(fractures, h));
  PetscCall(VecNorm(h, NORM_INFINITY, &error));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations, largest error %.1e\n", iterations, (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscCall(VecDestroy(&h));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&u));
  PetscCall(DestroyChain(&chain));
  PetscCall(PetscFinalize());
  return 0;
}
