static char help[] = "Tests the levels on other types of matrix and vector, and their view. The first argument names a case.\n\n";

#define _GNU_SOURCE
#include "support.h"

#include <dlfcn.h>
#include <petsc/private/vecimpl.h>

#define AGGREGATES "-pc_polynewton_coarse aggregates "
#define VECCOUNTED "counted"

// The times that the plug-in has asked for the array of a vector of that type, as a device would have to copy it.
static PetscInt host_accesses;

#define COUNT_CALLS_OF(function, Array) \
  PetscErrorCode function(Vec x, Array array) \
  { \
    PetscErrorCode (*petscs)(Vec, Array); \
\
    *(void **)&petscs = dlsym(RTLD_NEXT, #function); \
    if (IsInPlugIn(__builtin_return_address(0)) && !strcmp(((PetscObject)x)->type_name, VECCOUNTED)) host_accesses++; \
    return petscs(x, array); \
  }
COUNT_CALLS_OF(VecGetArray, PetscScalar **)
COUNT_CALLS_OF(VecGetArrayWrite, PetscScalar **)
COUNT_CALLS_OF(VecGetArrayRead, const PetscScalar **)

static PetscErrorCode VecDuplicate_Counted(Vec x, Vec *copy)
{
  PetscFunctionBeginUser;
  PetscCall(VecCreate(PetscObjectComm((PetscObject)x), copy));
  PetscCall(PetscLayoutReference(x->map, &(*copy)->map));
  PetscCall(VecSetType(*copy, VECCOUNTED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VecDuplicateVecs_Counted(Vec x, PetscInt count, Vec *copies[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, copies));
  for (PetscInt i = 0; i < count; i++) PetscCall(VecDuplicate(x, &(*copies)[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VecCreate_Counted(Vec x)
{
  PetscFunctionBeginUser;
  PetscCall(VecSetType(x, VECSTANDARD));
  x->ops->duplicate     = VecDuplicate_Counted;
  x->ops->duplicatevecs = VecDuplicateVecs_Counted;
  PetscCall(PetscObjectChangeTypeName((PetscObject)x, VECCOUNTED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAnApplicationLeavesVectorsOnTheirDevice(void)
{
  Mat      A;
  KSP      ksp;
  Vec      b;
  PetscInt on_host, on_device;

  PetscFunctionBeginUser;
  PetscCall(VecRegister(VECCOUNTED, VecCreate_Counted));
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(SolveWithOptions(A, &on_host, AGGREGATES));
  PetscCall(MatSetVecType(A, VECCOUNTED));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, AGGREGATES));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  CheckViewHas(ksp, "kernel: matmult");
  PetscCheck(host_accesses > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Not even the accesses of the set-up were counted");

  host_accesses = 0;
  PetscCall(SolveAndCheck(ksp, b, &on_device));
  PetscCheck(host_accesses == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " accesses in a solve", host_accesses);
  PetscCheck(on_device <= on_host + 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " on the host", on_device, on_host);
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// On several ranks, PETSc 3.18's conversion to SELL gives a matrix without a layout.
static PetscErrorCode CreateConverted(Mat A, MatType type, Mat *converted)
{
  PetscInt n, first, end;

  PetscFunctionBeginUser;
  if (strcmp(type, MATSELL)) {
    PetscCall(MatConvert(A, type, MAT_INITIAL_MATRIX, converted));
  } else {
    PetscCall(MatGetLocalSize(A, &n, NULL));
    PetscCall(MatCreateSELL(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 5, NULL, 5, NULL, converted));
    PetscCall(MatGetOwnershipRange(A, &first, &end));
    for (PetscInt row = first; row < end; row++) {
      const PetscInt    *columns;
      const PetscScalar *values;

      PetscCall(MatGetRow(A, row, &n, &columns, &values));
      PetscCall(MatSetValues(*converted, 1, &row, n, columns, values, INSERT_VALUES));
      PetscCall(MatRestoreRow(A, row, &n, &columns, &values));
    }
    PetscCall(AssembleMatrix(*converted));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConvertibleTypesGetTheCoarseSpace(void)
{
  const MatType types[] = {MATSELL, MATIS, MATAIJPERM};
  Mat           A;
  Vec           b;
  PetscInt      expected;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(LARGE_SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveWithOptions(A, &expected, DEFAULT_OPTIONS));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(types); i++) {
    Mat      converted;
    KSP      ksp;
    PetscInt iterations;

    PetscCall(CreateConverted(A, types[i], &converted));
    PetscCall(CreateSolver(converted, &ksp, DEFAULT_OPTIONS));
    PetscCall(SolveAndCheck(ksp, b, &iterations));
    CheckViewHas(ksp, "a hierarchy of");
    PetscCheck(iterations <= expected + 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s takes %" PetscInt_FMT " iterations", types[i], iterations);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&converted));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTheViewIsShortAndStartsWithTheVerdict(void)
{
  Mat         A;
  KSP         ksp;
  Vec         b;
  const char *view;
  int         lines = 0;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(400, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, DEFAULT_OPTIONS));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  CheckViewHas(ksp, "type: polynewton\n    a hierarchy of");
  CheckViewLacks(ksp, "not been set up");
  PetscCall(ViewAsText((PetscObject)ksp, &view));
  for (; *view; view++) lines += *view == '\n';
  PetscCheck(lines <= 45, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The view has %d lines", lines);
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"an_application_leaves_vectors_on_their_device", TestAnApplicationLeavesVectorsOnTheirDevice},
    {"convertible_types_get_the_coarse_space", TestConvertibleTypesGetTheCoarseSpace},
    {"the_view_is_short_and_starts_with_the_verdict", TestTheViewIsShortAndStartsWithTheVerdict},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
