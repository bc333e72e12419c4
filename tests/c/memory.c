static char help[] = "Denies each large allocation of a set-up in turn, on the last rank. The first argument names a case.\n\n";

#include "support.h"

#include <errno.h>
#include <malloc.h>

#define LARGE  (160 << 10)
#define FACTOR "-pc_polynewton_direct auto -pc_polynewton_solves 100"

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

// Counts the plug-in's large allocations down. The one that brings it to zero is denied.
static long countdown;

#define IsDenied(bytes) ((bytes) >= LARGE && countdown > 0 && IsInPlugIn(__builtin_return_address(0)) && --countdown == 0)

void *malloc(size_t bytes)
{
  return IsDenied(bytes) ? NULL : __libc_malloc(bytes);
}

void *calloc(size_t count, size_t size)
{
  return IsDenied(count * size) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *place, size_t bytes)
{
  return bytes > malloc_usable_size(place) && IsDenied(bytes) ? NULL : __libc_realloc(place, bytes);
}

int posix_memalign(void **place, size_t alignment, size_t bytes)
{
  *place = IsDenied(bytes) ? NULL : __libc_memalign(alignment, bytes);
  return *place ? 0 : ENOMEM;
}

// Every rank must get PETSc's memory error each time, and the same solver must work once nothing is denied.
static PetscErrorCode DenyEachAllocation(Mat A, const char options[])
{
  PetscMPIInt rank, size;
  KSP         ksp;
  Vec         b;
  int         was_denied = 1;
  long        turn;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  for (turn = 1; was_denied; turn++) {
    const char    *message;
    PetscErrorCode code;

    PetscCall(CatchErrorsBegin());
    // The first rank has the factors.
    countdown  = rank == (strstr(options, FACTOR) ? 0 : size - 1) ? turn : -1;
    code       = KSPSetUp(ksp);
    was_denied = countdown == 0;
    countdown  = 0;
    PetscCall(CatchErrorsEnd(&message));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &was_denied, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
    PetscCheck(code == (was_denied ? PETSC_ERR_MEM : PETSC_SUCCESS), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Allocation %ld gives error %d: %s", turn, (int)code,
               message);
  }
  PetscCheck(turn > 8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Only %ld allocations were seen", turn);
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOnAGrid(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(320, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(DenyEachAllocation(A, DEFAULT_OPTIONS));
  PetscCall(DenyEachAllocation(A, "-pc_polynewton_degree 20 -pc_polynewton_eigenvalues 0,2"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOfAFactor(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(210, 2, BOUNDARY_NEUMANN, &A));
  // The first factor of a thread gets a buffer from faer, for which there is only the headroom.
  PetscCall(SolveWithOptions(A, NULL, FACTOR));
  PetscCall(DenyEachAllocation(A, FACTOR));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWithBlocks(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(300, 150, &A));
  PetscCall(DenyEachAllocation(A, DEFAULT_OPTIONS));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWithScatteredRows(void)
{
  Mat       A, shuffled;
  IS        order;
  PetscInt  first, end, *rows;
  const int side = 301, step = 40009;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(side, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &rows));
  for (PetscInt row = first; row < end; row++) rows[row - first] = (PetscInt)((PetscInt64)row * step % (side * side));
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, rows, PETSC_OWN_POINTER, &order));
  PetscCall(ISSetPermutation(order));
  PetscCall(MatPermute(A, order, order, &shuffled));
  PetscCall(DenyEachAllocation(shuffled, DEFAULT_OPTIONS));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(&shuffled));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"on_a_grid", TestOnAGrid},
    {"of_a_factor", TestOfAFactor},
    {"with_blocks", TestWithBlocks},
    {"with_scattered_rows", TestWithScatteredRows},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
