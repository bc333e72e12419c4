// The eigenpairs of the low-rank correction: against LAPACK, and from one solve to the next.
#include "eigenpairs.h"
#include "support.h"

#include <petscblaslapack.h>

// All solutions of A v = lambda diag(A) v, in ascending order, on every rank.
typedef struct {
  PetscInt     count;
  PetscReal   *values;
  PetscScalar *vectors; // one after the other
} Spectrum;

static PetscErrorCode ComputeSpectrum(Mat A, Spectrum *spectrum)
{
  PetscBLASInt problem_type = 1, n, work_length, info;
  PetscScalar *diagonal, *work;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &spectrum->count, NULL));
  PetscCall(PetscBLASIntCast(spectrum->count, &n));
  work_length = 8 * n;
  PetscCall(PetscMalloc1(n, &spectrum->values));
  PetscCall(PetscCalloc2(n * n, &diagonal, work_length, &work));

  // LAPACK overwrites the matrix with its eigenvectors.
  PetscCall(GatherDense(A, &spectrum->vectors));
  for (PetscInt i = 0; i < n; i++) diagonal[i * n + i] = spectrum->vectors[i * n + i];
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCallBLAS("LAPACKsygv", LAPACKsygv_(&problem_type, "V", "L", &n, spectrum->vectors, &n, diagonal, &n, spectrum->values, work, &work_length, &info));
  PetscCall(PetscFPTrapPop());
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK gave %d", (int)info);

  PetscCall(PetscFree2(diagonal, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// v^T diag(A) w, where every rank holds all of w.
static PetscErrorCode WeightedOverlap(Mat A, Vec v, const PetscScalar w[], PetscScalar *overlap)
{
  Vec                weighted;
  const PetscScalar *values;
  PetscInt           first, end;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(v, &weighted));
  PetscCall(MatGetDiagonal(A, weighted));
  PetscCall(VecPointwiseMult(weighted, weighted, v));

  *overlap = 0;
  PetscCall(VecGetOwnershipRange(weighted, &first, &end));
  PetscCall(VecGetArrayRead(weighted, &values));
  for (PetscInt i = first; i < end; i++) *overlap += values[i - first] * w[i];
  PetscCall(VecRestoreArrayRead(weighted, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, overlap, 1, MPIU_SCALAR, MPIU_SUM, PETSC_COMM_WORLD));

  PetscCall(VecDestroy(&weighted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEigenpairs(Mat A, const Spectrum *exact, const char kernel[])
{
  const PetscReal smallest = exact->values[0];
  const PetscReal largest  = exact->values[exact->count - 1];
  KSP             ksp;
  PC              pc;
  Vec             v;
  PetscReal       lower, upper, value;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &v));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_rank 10 -pc_polynewton_eigensolver dacg -pc_polynewton_kernel %s", kernel));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));

  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));
  PetscCheck(PetscAbsReal(lower / smallest - 1) < 1e-4, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Lower bound %g for %g", (double)lower, (double)smallest);
  PetscCheck(largest <= upper && upper < 1.02 * largest, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Upper bound %g for %g", (double)upper, (double)largest);

  for (PetscInt k = 0; k < 10; k++) {
    const PetscReal expected = exact->values[k];
    PetscScalar     overlap;

    PetscCall(PCPolyNewtonGetEigenpair(pc, k, &value, v));
    PetscCheck(PetscAbsReal(value / expected - 1) < 1e-4, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Eigenvalue %" PetscInt_FMT " is %g in place of %g", k,
               (double)value, (double)expected);
    PetscCall(WeightedOverlap(A, v, &exact->vectors[k * exact->count], &overlap));
    PetscCheck(PetscAbsReal(PetscAbsScalar(overlap) - 1) < 1e-3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Eigenvector %" PetscInt_FMT " has the overlap %g", k,
               (double)overlap);
  }
  CheckError(PCPolyNewtonGetEigenpair(pc, 10, &value, NULL), "from 0 to 9");

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestEigenpairs(void)
{
  Mat      A;
  Spectrum exact;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(24, 5, &A));
  PetscCall(ComputeSpectrum(A, &exact));
  PetscCall(CheckEigenpairs(A, &exact, "auto"));
  PetscCall(CheckEigenpairs(A, &exact, "matmult"));
  PetscCall(PetscFree(exact.values));
  PetscCall(PetscFree(exact.vectors));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `donor` has computed five eigenvectors, with which it takes `computed` iterations at degree 7.
static PetscErrorCode CheckHandOver(Mat A, Vec b, PC donor, PetscInt computed)
{
  KSP            ksp;
  PC             pc;
  Vec            vectors[6];
  const PetscInt count = PETSC_STATIC_ARRAY_LENGTH(vectors);
  PetscInt       plain, given, kept;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 7"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveAndCheck(ksp, b, &plain));
  PetscCheck(computed < 0.8 * plain, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with vectors, %" PetscInt_FMT " without", computed, plain);

  // The vectors are not normalised, the last repeats the first, and they are gone before the solve.
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(VecDuplicate(b, &vectors[k]));
    PetscCall(PCPolyNewtonGetEigenpair(donor, k % 5, NULL, vectors[k]));
    PetscCall(VecScale(vectors[k], 1 + 100 * k));
  }
  PetscCall(PCPolyNewtonSetEigenvectors(pc, count, vectors));
  for (PetscInt k = 0; k < count; k++) PetscCall(VecDestroy(&vectors[k]));

  PetscCall(SolveAndCheck(ksp, b, &given));
  PetscCheck(PetscAbsInt(given - computed) <= 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations in place of %" PetscInt_FMT, given, computed);
  PetscCall(PCPolyNewtonGetRank(pc, &kept));
  PetscCheck(kept == 5, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The repeated vector must be dropped, but the rank is %" PetscInt_FMT, kept);

  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestEigenvectorsAreKeptAndCanBeHandedOver(void)
{
  Mat      A, shell;
  KSP      ksp;
  PC       pc;
  Vec      b;
  PetscInt products = 0, cold_products, first, second;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(60, 5, &A));
  PetscCall(CreateShell(A, PETSC_TRUE, &products, &shell));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(shell, &ksp, "-pc_polynewton_degree 7 -pc_polynewton_rank 5"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetUp(ksp));
  cold_products = products;
  PetscCall(SolveAndCheck(ksp, b, &first));

  // A second solve computes no vectors: each iteration has seven products in the PC and one in CG.
  products = 0;
  PetscCall(SolveAndCheck(ksp, b, &second));
  PetscCheck(second == first, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations after %" PetscInt_FMT, second, first);
  PetscCheck(products <= 8 * (first + 1), PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " products in a second solve", products);

  PetscCall(CheckHandOver(A, b, pc, first));

  // The set-up for a changed matrix starts from the old vectors.
  PetscCall(MatScale(shell, 1.5));
  products = 0;
  PetscCall(KSPSetUp(ksp));
  PetscCheck(3 * products < cold_products, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " products from the old vectors, %" PetscInt_FMT " from none",
             products, cold_products);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
