/* Counts global reductions through MPI's profiling interface, and allocations through glibc's own entry points. */
#include "support.h"

/* PETSc wraps these in macros for its log. */
#undef MPI_Allreduce
#undef MPI_Iallreduce
#undef MPI_Alltoall

static long reductions, allocations;

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm)
{
  reductions++;
  return PMPI_Allreduce(in, out, count, type, operation, comm);
}

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm, MPI_Request *request)
{
  reductions++;
  return PMPI_Iallreduce(in, out, count, type, operation, comm, request);
}

int MPI_Alltoall(const void *in, int sent, MPI_Datatype sent_type, void *out, int received, MPI_Datatype received_type, MPI_Comm comm)
{
  reductions++;
  return PMPI_Alltoall(in, sent, sent_type, out, received, received_type, comm);
}

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), *__libc_memalign(size_t, size_t);

/* MPI's own threads allocate whenever they like. */
static _Thread_local int is_counted;

void *malloc(size_t size)
{
  allocations += is_counted;
  return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
  allocations += is_counted;
  return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
  allocations += is_counted;
  return __libc_realloc(old, size);
}

void *memalign(size_t alignment, size_t size)
{
  allocations += is_counted;
  return __libc_memalign(alignment, size);
}

static void one_application(void)
{
  const char *options[] = {"", "-pc_polynewton_kernel matmult", "-pc_polynewton_recurrence newton", "-pc_polynewton_recurrence newton -pc_polynewton_kernel matmult", "-pc_polynewton_rank 3"};
  Mat         A         = Diffusion(120, 2, ELIMINATED);
  Vec         r = RandomVector(A, 1), z = RandomVector(A, 1);

  EACH(option, options) for (int degree = 3; degree <= 63; degree += 60) {
    /* A debug build of PETSc checks the arguments of its Vec operations by reductions of its own. */
    if (PetscDefined(USE_DEBUG) && option > 0) continue;
    KSP ksp = NewSolver(A, "-pc_polynewton_degree %d %s", degree, options[option]);

    is_counted  = 1;
    allocations = 0;
    PCApply(PcOf(ksp), r, z);
    Expect(allocations > 0, "the set-up's allocations are seen");
    reductions = allocations = 0;
    PCApply(PcOf(ksp), r, z);
    is_counted = 0;
    Expect(reductions == (Ranks() > 1), "%ld reductions", reductions);
    /* MPI_Allreduce may allocate. */
    Expect(allocations <= (Ranks() > 1), "%ld allocations", allocations);
    KSPDestroy(&ksp);
  }
  VecDestroy(&r);
  VecDestroy(&z);
  MatDestroy(&A);
}

/* -side 1000 gives the figure of the manual. */
static void whole_solve(void)
{
  const char *options[] = {"-pc_type jacobi", "-pc_polynewton_degree 31", ""};
  PetscInt    side      = 300;
  long        counts[3];

  PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL);
  Mat A = Diffusion(side, 2, ELIMINATED);
  Vec b = RandomVector(A, 1);

  EACH(option, options) {
    KSP ksp = NewSolver(A, "-ksp_rtol 9e-9 %s", options[option]);

    reductions = 0;
    SolveWell(ksp, b);
    counts[option] = reductions;
    KSPDestroy(&ksp);
  }
  PetscPrintf(WORLD, "reductions: %ld with Jacobi, %ld at degree 31, %ld at the default degree\n", counts[0], counts[1], counts[2]);
  Expect(counts[1] > 0 && counts[0] >= 15 * counts[1], "15 times fewer");
  VecDestroy(&b);
  MatDestroy(&A);
}

MAIN(CASE(one_application), CASE(whole_solve))
