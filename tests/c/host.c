static char help[] = "Tests that the program which hosts the plug-in keeps its objects, its hooks and its communicators.\n\
The first argument names a case.\n\n";

#include "matrix_kinds.h"
#include "portraits.h"
#include "support.h"

// All that a user hands to the plug-in. The solver may be NULL.
typedef struct {
  const UserMatrix *matrix;
  Vec               b;
  KSP               ksp;
} UserObjects;

static PetscErrorCode Portray(const UserObjects *objects, Portrait *portrait)
{
  PetscFunctionBeginUser;
  portrait->text[0] = '\0';
  PetscCall(PortrayMatrix(objects->matrix->whole, portrait));
  PetscCall(PortrayMatrix(objects->matrix->stored, portrait));
  PetscCall(PortrayVector(objects->b, portrait));
  if (objects->ksp) PetscCall(PortraySolver(objects->ksp, portrait));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnchanged(const UserObjects *objects, const Portrait *before, const char context[])
{
  Portrait after;

  PetscFunctionBeginUser;
  PetscCall(Portray(objects, &after));
  PetscCall(CheckSamePortraits(before, &after, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// KSPSetUp() hands this flag down, whatever the type of the PC.
static PetscErrorCode SetErrorFlags(KSP ksp, PetscBool wants_errors)
{
  PC  pc;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPSetErrorIfNotConverged(ksp, wants_errors));
  PetscCall(PCSetErrorIfFailure(pc, wants_errors));
  PetscCall(MatSetErrorIfFailure(A, wants_errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPlainSolves(const UserMatrix *matrix, Vec b, const char options[])
{
  UserObjects objects = {matrix, b, NULL};
  Portrait    before;
  PC          pc;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(matrix->whole, &objects.ksp, "%s", options));
  PetscCall(SetErrorFlags(objects.ksp, PETSC_FALSE));
  PetscCall(Portray(&objects, &before));
  PetscCall(SolveAndCheck(objects.ksp, b, NULL));
  PetscCall(CheckUnchanged(&objects, &before, "a solve"));

  // PETSc knows nothing of this set-up, and so leaves the matrix's own flag alone.
  PetscCall(KSPGetPC(objects.ksp, &pc));
  PetscCall(PCPolyNewtonSetDegree(pc, 5));
  PetscCall(MatSetErrorIfFailure(matrix->whole, PETSC_TRUE));
  PetscCall(Portray(&objects, &before));
  PetscCall(SolveAndCheck(objects.ksp, b, NULL));
  PetscCall(CheckUnchanged(&objects, &before, "a second set-up"));

  PetscCall(KSPDestroy(&objects.ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// More than the two solves that PETSc lets be under way at once.
#define ATTEMPTS 3

static PetscErrorCode CheckRefusedSolves(const UserMatrix *matrix, Vec b)
{
  UserObjects objects = {matrix, b, NULL};
  Portrait    before;
  PC          pc;
  Vec         x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(CreateSolver(matrix->whole, &objects.ksp, "-pc_polynewton_degree 4"));
  PetscCall(SetErrorFlags(objects.ksp, PETSC_TRUE));
  PetscCall(Portray(&objects, &before));
  PetscCall(SolveAndCheck(objects.ksp, b, NULL));

  PetscCall(KSPGetPC(objects.ksp, &pc));
  PetscCall(PCPolyNewtonSetEigenvalues(pc, 0.01, 0.5));
  for (PetscInt attempt = 0; attempt < ATTEMPTS; attempt++) {
    CheckError(KSPSolve(objects.ksp, b, x), "the upper bound 0.5 is too low");
    PetscCall(CheckUnchanged(&objects, &before, "a refusal"));
  }

  PetscCall(PCPolyNewtonSetEigenvalues(pc, 0.01, 5));
  PetscCall(SolveAndCheck(objects.ksp, b, NULL));
  PetscCall(CheckUnchanged(&objects, &before, "a solve that follows refusals"));

  PetscCall(KSPDestroy(&objects.ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interrupt(KSP ksp, PetscInt iteration, PetscReal norm, void *is_armed)
{
  PetscFunctionBeginUser;
  (void)norm;
  PetscCheck(!*(PetscBool *)is_armed || iteration == 0, PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER, "Interrupted");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInterruptedSolves(const UserMatrix *matrix, Vec b, const char options[])
{
  UserObjects objects  = {matrix, b, NULL};
  PetscBool   is_armed = PETSC_TRUE;
  Portrait    before;
  Vec         x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(CreateSolver(matrix->whole, &objects.ksp, "%s", options));
  PetscCall(KSPMonitorSet(objects.ksp, Interrupt, &is_armed, NULL));
  PetscCall(SetErrorFlags(objects.ksp, PETSC_TRUE));
  PetscCall(Portray(&objects, &before));
  for (PetscInt attempt = 0; attempt < ATTEMPTS; attempt++) {
    CheckError(KSPSolve(objects.ksp, b, x), "Interrupted");
    // KSPSolve() has left its own lock behind, as it does with any PC.
    PetscCall(VecLockReadPop(b));
    PetscCall(CheckUnchanged(&objects, &before, "an interrupted solve"));
  }

  // It must not be taken for a guess.
  is_armed = PETSC_FALSE;
  PetscCall(VecSet(x, NAN));
  PetscCall(KSPSolve(objects.ksp, b, x));
  PetscCall(CheckUnchanged(&objects, &before, "a solve that follows interrupted ones"));

  PetscCall(KSPDestroy(&objects.ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseInPreconditioner(const UserMatrix *matrix, Vec b)
{
  PetscFunctionBeginUser;
  PetscCall(CheckPlainSolves(matrix, b, DEFAULT_OPTIONS));
  PetscCall(CheckPlainSolves(matrix, b, "-ksp_type gmres -pc_polynewton_rank 1"));
  PetscCall(CheckRefusedSolves(matrix, b));
  PetscCall(CheckInterruptedSolves(matrix, b, "-pc_polynewton_degree 2"));
  PetscCall(CheckInterruptedSolves(matrix, b, "-pc_polynewton_degree 2 -ksp_type gmres"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// With K for each of the five blocks, and this alpha, the complement is K too.
#define ALPHA 0.5

static PetscErrorCode UseInComplement(const UserMatrix *matrix, Vec b)
{
  const UserObjects objects = {matrix, b, NULL};
  const Mat         K       = matrix->whole;
  Portrait          before;
  Mat               S;
  KSP               ksp;
  Vec               r, h;
  PetscBool         is_same;

  PetscFunctionBeginUser;
  PetscCall(Portray(&objects, &before));
  PetscCall(MatCreateDFNSchur(K, K, K, K, K, ALPHA, &S));
  PetscCall(MatMultEqual(S, K, 2, &is_same));
  PetscCheck(is_same, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The complement is wrong for\n%s", before.text);

  PetscCall(MatCreateVecs(S, &h, &r));
  PetscCall(MatDFNSchurFormRHS(S, b, b, b, r));
  PetscCall(MatDFNSchurRecover(S, b, b, b, h, NULL));
  PetscCall(CreateSolver(S, &ksp, "-ksp_error_if_not_converged"));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  CheckViewHas(S, "patterns analysed 1, factorisations 1");
  PetscCall(CheckUnchanged(&objects, &before, "its use in a complement"));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&h));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OfferToComplement(const UserMatrix *matrix, Vec b)
{
  const UserObjects objects = {matrix, b, NULL};
  const Mat         K       = matrix->whole;
  Portrait          before;
  Mat               S;

  PetscFunctionBeginUser;
  PetscCall(Portray(&objects, &before));
  CheckError(MatCreateDFNSchur(K, K, K, K, K, ALPHA, &S), "not positive definite");
  PetscCall(CheckUnchanged(&objects, &before, "a refused complement"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUse(Mat source, MatrixKind kind, PetscErrorCode (*use)(const UserMatrix *, Vec))
{
  UserMatrix matrix;
  Vec        b;

  PetscFunctionBeginUser;
  PetscCall(CreateUserMatrix(source, kind, &matrix));
  PetscCall(CreateRightHandSide(matrix.whole, &b));
  PetscCall(use(&matrix, b));
  PetscCall(CheckOptionsAreKept(source, kind, &matrix));
  PetscCall(VecDestroy(&b));
  PetscCall(DestroyUserMatrix(&matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNothingOfTheUsersChanges(void)
{
  const MatType  formats[] = {MATAIJ, MATBAIJ, MATSBAIJ, MATSELL, MATDENSE};
  const PetscInt fixed[]   = {2, 3};
  Mat            definite, mixed;

  PetscFunctionBeginUser;
  // Each rank gets whole slices of 8 rows, without which the transposed product of SELL is wrong in PETSc 3.18.
  // Boundary rows of the other sign make a solve start from a guess of its own, and a complement refuse its blocks.
  PetscCall(CreateElasticity(6, 3, &definite));
  PetscCall(CreateElasticity(6, 3, &mixed));
  PetscCall(MatZeroRowsColumns(mixed, 2, fixed, -1, NULL, NULL));

  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formats); f++) {
    for (WrapperKind wrapper = WRAPPER_NONE; wrapper < WRAPPER_COUNT; wrapper++) {
      const MatrixKind kind = {formats[f], wrapper};

      PetscCall(CheckUse(mixed, kind, UseInPreconditioner));
      PetscCall(CheckUse(definite, kind, UseInComplement));
      PetscCall(CheckUse(mixed, kind, OfferToComplement));
    }
  }
  PetscCall(MatDestroy(&definite));
  PetscCall(MatDestroy(&mixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSetUps(PetscInt expected, MatrixKind kind)
{
  PetscLogEvent      event;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId("PolyNewtonCheck", &event));
  PetscCall(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &info));
  PetscCheck(info.count == expected, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%d set-ups in place of %" PetscInt_FMT ", at %s in wrapper %d", (int)info.count,
             expected, kind.format, (int)kind.wrapper);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOneSetUpForEachChange(void)
{
  const MatType formats[] = {MATAIJ, MATBAIJ, MATSBAIJ, MATSELL, MATDENSE};
  PetscInt      set_ups   = 0;
  Mat           source;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(CreateElasticity(8, 2, &source));
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formats); f++) {
    for (WrapperKind wrapper = WRAPPER_NONE; wrapper < WRAPPER_COUNT; wrapper++) {
      const MatrixKind kind = {formats[f], wrapper};
      UserMatrix       matrix;
      KSP              ksp;
      Vec              b, z;

      PetscCall(CreateUserMatrix(source, kind, &matrix));
      PetscCall(CreateRightHandSide(matrix.whole, &b));
      PetscCall(CreateSolver(matrix.whole, &ksp, "-pc_polynewton_degree 6"));
      for (PetscInt step = 0; step < 2; step++) {
        PetscCall(SolveAndCheck(ksp, b, NULL));
        PetscCall(CreatePreconditioned(ksp, b, &z));
        PetscCall(VecDestroy(&z));
        PetscCall(SolveAndCheck(ksp, b, NULL));
        PetscCall(CheckSetUps(++set_ups, kind));
        PetscCall(MatScale(matrix.stored, 3));
      }
      PetscCall(KSPDestroy(&ksp));
      PetscCall(VecDestroy(&b));
      PetscCall(DestroyUserMatrix(&matrix));
    }
  }
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMultiple(MPI_Comm comm, Mat source, PetscScalar factor, Mat *A)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(source, &n, NULL));
  PetscCall(MatCreateAIJ(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 5, NULL, 5, NULL, A));
  PetscCall(CopyRows(source, *A));
  PetscCall(MatScale(*A, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each matrix has its own communicator, which the user frees when the solver gets the next matrix.
static PetscErrorCode SolveOnPassingCommunicators(Mat source, PetscBool uses_complement, const char options[])
{
  MPI_Comm earlier = MPI_COMM_NULL;
  KSP      ksp;
  Vec      b;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(source, &b));
  PetscCall(CreateSolver(source, &ksp, "%s", options));
  for (PetscInt step = 1; step <= 3; step++) {
    MPI_Comm comm;
    Mat      A, S = NULL;

    PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &comm));
    PetscCall(CreateMultiple(comm, source, step, &A));
    if (uses_complement) PetscCall(MatCreateDFNSchur(A, source, source, source, source, 0, &S));
    PetscCall(KSPSetOperators(ksp, S ? S : A, S ? S : A));
    PetscCall(MatDestroy(&A));
    PetscCall(MatDestroy(&S));
    if (earlier != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&earlier));
    earlier = comm;
    PetscCall(SolveAndCheck(ksp, b, NULL));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCallMPI(MPI_Comm_free(&earlier));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFreedCommunicators(void)
{
  const char *const variants[] = {
    DEFAULT_OPTIONS,
    "-pc_polynewton_degree 6",
    // Jacobi would keep the first communicator alive by its diagonal.
    "-pc_polynewton_degree 6 -polynewton_seed_pc_type none",
    "-pc_polynewton_degree 6 -pc_polynewton_rank 2",
    "-pc_polynewton_degree 6 -pc_polynewton_kernel matmult",
    "-pc_polynewton_degree 6 -ksp_reuse_preconditioner",
    "-pc_polynewton_degree 6 -ksp_reuse_preconditioner -pc_polynewton_kernel matmult",
  };
  Mat source;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(12, 2, BOUNDARY_ELIMINATED, &source));
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) PetscCall(SolveOnPassingCommunicators(source, PETSC_FALSE, variants[v]));
  PetscCall(SolveOnPassingCommunicators(source, PETSC_TRUE, DEFAULT_OPTIONS));
  PetscCall(MatDestroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountCall(KSP ksp, Vec b, Vec x, void *calls)
{
  PetscFunctionBeginUser;
  (void)ksp;
  (void)b;
  (void)x;
  *(PetscInt *)calls += 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolverHooksRun(Mat A, Vec b)
{
  PetscInt before = 0, after = 0;
  KSP      ksp;
  PC       pc;
  Vec      x;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 4"));
  PetscCall(KSPSetPreSolve(ksp, CountCall, &before));
  PetscCall(KSPSetPostSolve(ksp, CountCall, &after));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  // They also enclose a solve that the PC refuses.
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCPolyNewtonSetEigenvalues(pc, 0.01, 0.5));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCheck(before == 2 && after == 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The hooks ran %" PetscInt_FMT " and %" PetscInt_FMT " times", before, after);

  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// PETSc's manual lets the user enclose solves, also the first, in these two calls.
static PetscErrorCode CheckPreSolveByHand(Mat A, Vec b)
{
  Portrait before = {""}, after = {""};
  KSP      ksp;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, DEFAULT_OPTIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PortraySolver(ksp, &before));
  for (PetscInt solves = 2; solves >= 0; solves--) {
    PetscCall(PCPreSolve(pc, ksp));
    for (PetscInt i = 0; i < solves; i++) PetscCall(SolveAndCheck(ksp, b, NULL));
    PetscCall(PCPostSolve(pc, ksp));
  }
  PetscCall(PortraySolver(ksp, &after));
  PetscCall(CheckSamePortraits(&before, &after, "PCPreSolve() by hand"));

  // The next type knows nothing of what this one has begun.
  PetscCall(PCPreSolve(pc, ksp));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(PCPostSolve(pc, ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Newer versions of PETSc have no PCSetPreSolve().
#if PETSC_VERSION_LT(3, 23, 0)
static PetscInt doublings;

static PetscErrorCode DoubleMatrix(PC pc, KSP ksp)
{
  Mat A;

  PetscFunctionBeginUser;
  (void)ksp;
  doublings++;
  PetscCall(PCGetOperators(pc, &A, NULL));
  PetscCall(MatScale(A, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Object(PC pc, KSP ksp)
{
  PetscFunctionBeginUser;
  (void)ksp;
  SETERRQ(PetscObjectComm((PetscObject)pc), PETSC_ERR_USER, "Objection");
}

static PetscErrorCode CheckPreSolveHookRuns(Mat A, Vec b)
{
  KSP ksp;
  PC  pc;
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &x));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 6 -polynewton_seed_pc_type none"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetPreSolve(pc, Object));
  for (PetscInt attempt = 0; attempt < ATTEMPTS; attempt++) CheckError(KSPSolve(ksp, b, x), "Objection");

  PetscCall(PCSetPreSolve(pc, DoubleMatrix));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCheck(doublings == 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The hook ran %" PetscInt_FMT " times in two solves", doublings);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

static PetscErrorCode TestHooks(void)
{
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(12, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CheckSolverHooksRun(A, b));
#if PETSC_VERSION_LT(3, 23, 0)
  PetscCall(CheckPreSolveHookRuns(A, b));
#endif
  PetscCall(CheckPreSolveByHand(A, b));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"nothing_of_the_users_changes", TestNothingOfTheUsersChanges},
    {"one_set_up_for_each_change", TestOneSetUpForEachChange},
    {"freed_communicators", TestFreedCommunicators},
    {"hooks", TestHooks},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
