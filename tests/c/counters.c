// Counts global reductions through MPI's profiling interface, and allocations through glibc's own entry points.
#include "counters.h"
#include "support.h"

// PETSc wraps these in macros for its log.
#undef MPI_Allreduce
#undef MPI_Iallreduce
#undef MPI_Alltoall

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

static Counts                  so_far;
static _Thread_local PetscBool is_counted;

PetscErrorCode CountingBegin(void)
{
  PetscFunctionBeginUser;
  so_far.reductions  = 0;
  so_far.allocations = 0;
  is_counted         = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CountingEnd(Counts *counts)
{
  PetscFunctionBeginUser;
  is_counted = PETSC_FALSE;
  *counts    = so_far;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm)
{
  so_far.reductions++;
  return PMPI_Allreduce(in, out, count, type, operation, comm);
}

// PETSc prefers this one where MPI has it.
#if MPI_VERSION >= 4
  #undef MPI_Allreduce_c
int MPI_Allreduce_c(const void *in, void *out, MPI_Count count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm)
{
  so_far.reductions++;
  return PMPI_Allreduce_c(in, out, count, type, operation, comm);
}
#endif

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm, MPI_Request *request)
{
  so_far.reductions++;
  return PMPI_Iallreduce(in, out, count, type, operation, comm, request);
}

int MPI_Alltoall(const void *in, int sent, MPI_Datatype sent_type, void *out, int received, MPI_Datatype received_type, MPI_Comm comm)
{
  so_far.reductions++;
  return PMPI_Alltoall(in, sent, sent_type, out, received, received_type, comm);
}

void *malloc(size_t bytes)
{
  if (is_counted) so_far.allocations++;
  return __libc_malloc(bytes);
}

void *calloc(size_t count, size_t bytes)
{
  if (is_counted) so_far.allocations++;
  return __libc_calloc(count, bytes);
}

void *realloc(void *old, size_t bytes)
{
  if (is_counted) so_far.allocations++;
  return __libc_realloc(old, bytes);
}

void *memalign(size_t alignment, size_t bytes)
{
  if (is_counted) so_far.allocations++;
  return __libc_memalign(alignment, bytes);
}
