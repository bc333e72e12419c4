// Portraits of PETSc's objects. Much of what must not change has no getter, so they read private structs.
#include "portraits.h"
#include "support.h"

#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>

static PetscErrorCode PETSC_ATTRIBUTE_FORMAT(2, 3) Append(Portrait *portrait, const char format[], ...)
{
  char piece[256];

  PetscFunctionBeginUser;
  FormatArguments(piece, format);
  PetscCall(PetscStrlcat(portrait->text, piece, sizeof(portrait->text)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// FNV-1a
static unsigned Hash(const void *data, size_t size)
{
  const unsigned char *bytes = data;
  unsigned             hash  = 2166136261u;

  for (size_t i = 0; i < size; i++) hash = (hash ^ bytes[i]) * 16777619u;
  return hash;
}

static PetscErrorCode AppendValues(Vec x, Portrait *portrait)
{
  const PetscScalar *values;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArrayRead(x, &values));
  PetscCall(Append(portrait, "values %x\n", Hash(values, (size_t)n * sizeof(*values))));
  PetscCall(VecRestoreArrayRead(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortrayMatrix(Mat A, Portrait *portrait)
{
  const PetscObject object = (PetscObject)A;
  Vec               x, product;

  PetscFunctionBeginUser;
  PetscCall(Append(portrait, "%s: state %ld, nonzero state %ld, ", object->type_name, (long)object->state, (long)A->nonzerostate));
  PetscCall(Append(portrait, "assemblies %ld, errors %d, ", (long)A->num_ass, (int)A->erroriffailure));
  PetscCall(Append(portrait, "symmetric %d, definite %d, ", (int)A->symmetric, (int)A->spd));
  PetscCall(Append(portrait, "null space %p, operations %x, ", (void *)A->nullsp, Hash(A->ops, sizeof(*A->ops))));

  PetscCall(CreateRandomVector(A, 7, &x));
  PetscCall(CreateProduct(A, x, &product));
  PetscCall(AppendValues(product, portrait));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortrayVector(Vec x, Portrait *portrait)
{
  PetscFunctionBeginUser;
  PetscCall(Append(portrait, "vector: state %ld, ", (long)((PetscObject)x)->state));
  PetscCall(AppendValues(x, portrait));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortraySolver(KSP ksp, Portrait *portrait)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(Append(portrait, "KSP: zero guess %d, errors %d, norm %d, ", (int)ksp->guess_zero, (int)ksp->errorifnotconverged, (int)ksp->normtype));
  PetscCall(Append(portrait, "tolerances %g %g %g %ld, ", (double)ksp->rtol, (double)ksp->abstol, (double)ksp->divtol, (long)ksp->max_it));
  PetscCall(Append(portrait, "test %x, monitors %ld, ", Hash(&ksp->converged, sizeof(ksp->converged)), (long)ksp->numbermonitors));
  PetscCall(Append(portrait, "references %ld, operations %x\n", (long)((PetscObject)ksp)->refct, Hash(ksp->ops, sizeof(*ksp->ops))));

  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(Append(portrait, "PC: errors %d, reused %d, ", (int)pc->erroriffailure, (int)pc->reusepreconditioner));
  PetscCall(Append(portrait, "solves under way %ld, operations %x\n", (long)pc->presolvedone, Hash(pc->ops, sizeof(*pc->ops))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckSamePortraits(const Portrait *before, const Portrait *after, const char context[])
{
  PetscBool is_same;

  PetscFunctionBeginUser;
  PetscCall(PetscStrcmp(before->text, after->text, &is_same));
  PetscCheck(is_same, PETSC_COMM_SELF, PETSC_ERR_PLIB, "After %s,\n%shas become\n%s", context, before->text, after->text);
  PetscFunctionReturn(PETSC_SUCCESS);
}
