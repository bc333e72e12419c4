static char help[] = "Tests matrices that are not what they claim, or that need vectors of their own kind. The first argument names a case.\n\n";

#include "support.h"

#include <petscdmda.h>

#define ROWS 90

typedef enum {
  VECTORS_GHOSTED,
  VECTORS_OF_DM,
  VECTORS_NESTED
} VectorKind;

// A shell that multiplies only the user's own vectors, while MatCreateVecs() gives it plain ones.
typedef struct {
  VectorKind kind;
  Mat        A;
} Choosy;

static PetscErrorCode CheckKind(Vec x, VectorKind kind)
{
  PetscBool is_of_kind;
  Vec       local;
  DM        dm;

  PetscFunctionBeginUser;
  switch (kind) {
  case VECTORS_GHOSTED:
    PetscCall(VecGhostGetLocalForm(x, &local));
    is_of_kind = (PetscBool)(local && local != x);
    PetscCall(VecGhostRestoreLocalForm(x, &local));
    break;
  case VECTORS_OF_DM:
    PetscCall(VecGetDM(x, &dm));
    is_of_kind = (PetscBool)(dm != NULL);
    break;
  default:
    PetscCall(PetscObjectTypeCompare((PetscObject)x, VECNEST, &is_of_kind));
  }
  PetscCheck(is_of_kind, PetscObjectComm((PetscObject)x), PETSC_ERR_ARG_WRONG, "The vector is not of the kind %d", (int)kind);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Choosy(Mat shell, Vec x, Vec y)
{
  Choosy *choosy;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &choosy));
  PetscCall(CheckKind(x, choosy->kind));
  PetscCall(CheckKind(y, choosy->kind));
  PetscCall(MatMult(choosy->A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatGetDiagonal_Choosy(Mat shell, Vec diagonal)
{
  Choosy *choosy;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &choosy));
  PetscCall(MatGetDiagonal(choosy->A, diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateChoosyShell(Choosy *choosy, PetscBool has_diagonal, Mat *shell)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(choosy->A, &n, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, choosy, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void *)MatMult_Choosy));
  if (has_diagonal) PetscCall(MatShellSetOperation(*shell, MATOP_GET_DIAGONAL, (void *)MatGetDiagonal_Choosy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// [A -I/2; -I/2 A], which is definite if the eigenvalues of A are above a half.
static PetscErrorCode CreateCoupledPair(Mat A, Mat *nest)
{
  Mat blocks[4] = {A, NULL, NULL, A};

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, ROWS, -0.5, 0, &blocks[1]));
  blocks[2] = blocks[1];
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, nest));
  PetscCall(AssembleMatrix(*nest));
  PetscCall(MatDestroy(&blocks[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// For a matrix of ROWS rows, or for a pair of them if it is nested.
static PetscErrorCode CreateVectorOfKind(VectorKind kind, Vec *x)
{
  PetscInt n = PETSC_DECIDE, N = ROWS, first_row = 0;
  Vec      parts[2];
  DM       dm;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &n, &N));
  switch (kind) {
  case VECTORS_GHOSTED:
    PetscCall(VecCreateGhost(PETSC_COMM_WORLD, n, N, 1, &first_row, x));
    break;
  case VECTORS_OF_DM:
    PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, N, 1, 1, NULL, &dm));
    PetscCall(DMSetUp(dm));
    PetscCall(DMCreateGlobalVector(dm, x));
    PetscCall(DMDestroy(&dm));
    break;
  default:
    for (PetscInt i = 0; i < 2; i++) PetscCall(VecCreateMPI(PETSC_COMM_WORLD, n, N, &parts[i]));
    PetscCall(VecCreateNest(PETSC_COMM_WORLD, 2, NULL, parts, x));
    for (PetscInt i = 0; i < 2; i++) PetscCall(VecDestroy(&parts[i]));
  }
  PetscCall(VecSet(*x, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Unlike SolveAndCheck(), it takes every vector from b.
static PetscErrorCode SolveInKind(KSP ksp, Vec b)
{
  Mat       A;
  Vec       x, product;
  PetscReal residual;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecDuplicate(b, &product));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatMult(A, x, product));
  PetscCall(RelativeDistance(product, b, &residual));
  PetscCheck(residual < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "True residual %g", (double)residual);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `inner` is the matrix that `shell` hides.
static PetscErrorCode CheckVectorsAreTaken(Mat shell, Mat inner, Vec b, const char options[])
{
  KSP ksp;
  PC  pc;
  Vec z;

  PetscFunctionBeginUser;
  // By a solve, and then by the set-up for new values.
  PetscCall(CreateSolver(shell, &ksp, "%s", options));
  PetscCall(SolveInKind(ksp, b));
  PetscCall(AssembleMatrix(shell));
  PetscCall(SolveInKind(ksp, b));
  PetscCall(KSPDestroy(&ksp));

  // By an application that follows a set-up without vectors.
  PetscCall(CreateSolver(shell, &ksp, "%s", options));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(CreatePreconditioned(ksp, b, &z));
  PetscCall(VecDestroy(&z));
  PetscCall(KSPDestroy(&ksp));

  // After a solve with a matrix that took any vector.
  PetscCall(CreateSolver(inner, &ksp, "%s", options));
  PetscCall(SolveInKind(ksp, b));
  PetscCall(KSPSetOperators(ksp, shell, shell));
  PetscCall(SolveInKind(ksp, b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTheCallersVectors(void)
{
  const char *const variants[] = {
    DEFAULT_OPTIONS,
    "-pc_polynewton_degree 7 -pc_polynewton_recurrence newton -ksp_type gmres",
    "-pc_polynewton_degree 6 -pc_polynewton_rank 2 -pc_polynewton_eigensolver dacg",
    "-pc_polynewton_degree 6 -pc_polynewton_eigenvalues 0.01,6",
  };
  Mat chain, pair;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, ROWS, 2.51, -1, &chain));
  PetscCall(CreateCoupledPair(chain, &pair));
  for (VectorKind kind = VECTORS_GHOSTED; kind <= VECTORS_NESTED; kind++) {
    Choosy choosy = {kind, kind == VECTORS_NESTED ? pair : chain};
    Vec    b;

    PetscCall(CreateVectorOfKind(kind, &b));
    for (PetscInt has_diagonal = 0; has_diagonal <= 1; has_diagonal++) {
      Mat shell;

      PetscCall(CreateChoosyShell(&choosy, (PetscBool)has_diagonal, &shell));
      for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) PetscCall(CheckVectorsAreTaken(shell, choosy.A, b, variants[v]));
      PetscCall(MatDestroy(&shell));
    }
    PetscCall(VecDestroy(&b));
  }
  PetscCall(MatDestroy(&pair));
  PetscCall(MatDestroy(&chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Destroys the wrapper.
static PetscErrorCode CheckSeed(Mat *wrapper, const char seed[])
{
  PetscInt n;
  Mat      identity;
  KSP      ksp;
  Vec      b;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(*wrapper, &b));
  PetscCall(CreateSolver(*wrapper, &ksp, "-pc_polynewton_degree 6 -ksp_error_if_not_converged"));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  // Newer versions of PETSc cannot view some of these matrices, so the PC is left with a plain one.
  PetscCall(MatGetLocalSize(*wrapper, &n, NULL));
  PetscCall(CreateTridiagonal(n, PETSC_DETERMINE, 1, 0, &identity));
  PetscCall(KSPSetOperators(ksp, identity, identity));
  PetscCall(MatDestroy(&identity));
  CheckViewHas(ksp, seed);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(wrapper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define NO_SEED "seed: none, as the matrix cannot give its diagonal"

// Each of these wrappers claims a diagonal, but has one only if `part` has.
static PetscErrorCode CheckWrappersOf(Mat part, Mat A, const char seed[])
{
  const Mat both[] = {A, part};
  Mat       wrapper, inner;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupledPair(part, &wrapper));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(MatCreateTranspose(part, &wrapper));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(MatCreateNormal(part, &wrapper));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 2, both, &wrapper));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(CreateShell(A, PETSC_TRUE, NULL, &wrapper));
  PetscCall(MatAXPY(wrapper, 1, part, DIFFERENT_NONZERO_PATTERN));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(CreateShell(part, PETSC_TRUE, NULL, &wrapper));
  PetscCall(CheckSeed(&wrapper, seed));

  PetscCall(MatCreateTranspose(part, &inner));
  PetscCall(CreateCoupledPair(inner, &wrapper));
  PetscCall(MatDestroy(&inner));
  PetscCall(CheckSeed(&wrapper, seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFalseDiagonals(void)
{
  Mat A, bare, wrapper, factors[2];
  KSP ksp;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, ROWS, 2.51, -1, &A));
  PetscCall(CreateShell(A, PETSC_FALSE, NULL, &bare));
  PetscCall(MatSetOption(bare, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(bare, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscCall(CheckWrappersOf(bare, A, NO_SEED));
  PetscCall(CheckWrappersOf(A, A, "seed: jacobi"));

  // The "diagonal" of a product would be the sum of its factors'.
  factors[0] = factors[1] = A;
  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 2, factors, &wrapper));
  PetscCall(MatCompositeSetType(wrapper, MAT_COMPOSITE_MULTIPLICATIVE));
  PetscCall(CheckSeed(&wrapper, NO_SEED));

  // This type has "aij" in its name, but no rows to give.
  PetscCall(MatCreateMAIJ(A, 2, &factors[0]));
  PetscCall(MatCreateNormal(factors[0], &wrapper));
  PetscCall(MatDestroy(&factors[0]));
  PetscCall(CheckSeed(&wrapper, NO_SEED));

  // The seed's matrix alone may be the false one.
  PetscCall(MatCreateTranspose(bare, &wrapper));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 6 -pc_use_amat"));
  PetscCall(KSPSetOperators(ksp, A, wrapper));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&wrapper));
  PetscCall(MatDestroy(&bare));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Makes A slightly unsymmetric, as some convection does.
static PetscErrorCode AddDrift(Mat A, PetscReal share)
{
  Vec left, right;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 5, &left));
  PetscCall(VecScale(left, share));
  PetscCall(VecShift(left, 1));
  PetscCall(VecDuplicate(left, &right));
  PetscCall(VecCopy(left, right));
  PetscCall(VecReciprocal(right));
  PetscCall(MatDiagonalScale(A, left, right));
  PetscCall(VecDestroy(&left));
  PetscCall(VecDestroy(&right));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// x'(P y) = (P'x)'y
static PetscErrorCode CheckAdjoint(KSP ksp, Mat A)
{
  PC          pc;
  Vec         x, y, Py, Ptx;
  PetscScalar forward, backward;
  PetscReal   x_norm, Py_norm, gap;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &x));
  PetscCall(CreateRandomVector(A, 2, &y));
  PetscCall(CreatePreconditioned(ksp, y, &Py));
  PetscCall(VecDuplicate(x, &Ptx));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCApplyTranspose(pc, x, Ptx));

  PetscCall(VecDot(x, Py, &forward));
  PetscCall(VecDot(Ptx, y, &backward));
  PetscCall(VecNorm(x, NORM_2, &x_norm));
  PetscCall(VecNorm(Py, NORM_2, &Py_norm));
  gap = PetscAbsScalar(forward - backward) / (x_norm * Py_norm);
  PetscCheck(gap < 1e-10, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The transpose is off by %g", (double)gap);

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&Py));
  PetscCall(VecDestroy(&Ptx));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTranspose(Mat A, const char options[])
{
  KSP ksp;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-ksp_type bicg -ksp_max_it 200 %s", options));
  // The second time, it must be the transpose of the new matrix's preconditioner.
  for (PetscInt step = 0; step < 2; step++) {
    PetscCall(SolveAndCheck(ksp, b, NULL));
    PetscCall(CheckAdjoint(ksp, A));
    PetscCall(MatScale(A, -2));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTrueTranspose(void)
{
  const MatType     formats[]  = {MATAIJ, MATBAIJ};
  const char *const variants[] = {
    DEFAULT_OPTIONS,
    "-pc_polynewton_degree 6",
    "-pc_polynewton_degree 6 -pc_polynewton_precision single",
    "-pc_polynewton_degree 6 -pc_polynewton_kernel matmult",
    "-pc_polynewton_degree 7 -pc_polynewton_recurrence newton -polynewton_seed_pc_type none",
    "-pc_polynewton_degree 6 -polynewton_seed_pc_type pbjacobi",
    "-pc_polynewton_degree 6 -polynewton_seed_pc_type pbjacobi -pc_polynewton_kernel matmult",
  };
  Mat source, A;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(8, 5, &source));
  PetscCall(AddDrift(source, 0.01));
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formats); f++) {
    for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) {
      PetscCall(MatConvert(source, formats[f], MAT_INITIAL_MATRIX, &A));
      PetscCall(CheckTranspose(A, variants[v]));
      PetscCall(MatDestroy(&A));
    }
  }
  PetscCall(MatDestroy(&source));

  // Large enough for the kernel to round its values.
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(AddDrift(A, 0.01));
  PetscCall(CheckTranspose(A, "-pc_polynewton_degree 20"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"the_callers_vectors", TestTheCallersVectors},
    {"false_diagonals", TestFalseDiagonals},
    {"true_transpose", TestTrueTranspose},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
