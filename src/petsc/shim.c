/* Only what needs the macros or private structures of PETSc and MPI: the logic is in Rust. */
#include "shim.h"

#include <string.h>

#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/vecimpl.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *OptionItems;
#else
typedef PetscOptionItems OptionItems;
#endif

#if PETSC_VERSION_LT(3, 24, 0)
  #define OPERATION(function) ((void (*)(void))(function))
#else
  #define OPERATION(function) ((PetscErrorCodeFn *)(void (*)(void))(function))
#endif

/*
  On the self communicator, so that the message shows whichever ranks raise it.
  PetscError() takes a frame off the stack of a debug build, and a Rust function has put none on.
*/
PetscErrorCode pn_error(int code, const char *function, const char *message)
{
  PetscFunctionBegin;
  return PetscError(PETSC_COMM_SELF, 0, function, "polynewton", (PetscErrorCode)code, PETSC_ERROR_INITIAL, "%s", message);
}

PetscErrorCode pn_traceback(int code, const char *function)
{
  PetscFunctionBegin;
  return PetscError(PETSC_COMM_SELF, 0, function, "polynewton", (PetscErrorCode)code, PETSC_ERROR_REPEAT, " ");
}

/* PETSc and its Python types give these codes when a matrix lacks an operation. */
int pn_is_lack_of_operation(int code)
{
  return code == PETSC_ERR_SUP || code == PETSC_ERR_ARG_WRONGSTATE;
}

static PetscErrorCode HideLackOfOperation(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType kind, const char *message, PETSC_UNUSED void *context)
{
  PetscFunctionBegin;
  if (pn_is_lack_of_operation(code)) PetscFunctionReturn(code);
  (void)PetscPopErrorHandler();
  (void)PetscError(comm, line, function, file, code, kind, "%s", message);
  (void)pn_silence_errors();
  return code;
}

/* Any other error still reaches the host's handler. */
PetscErrorCode pn_silence_errors(void)
{
  return PetscPushErrorHandler(HideLackOfOperation, NULL);
}

int pn_has_world(void)
{
  return PETSC_COMM_WORLD != MPI_COMM_NULL;
}

/* The MPI that is running, if its handles are not of the kind that we were compiled for. This query has the same signature in all. */
const char *pn_foreign_mpi(void)
{
  char version[65536] = "";
  int  length;

  if (MPI_Get_library_version(version, &length)) return NULL;
#if defined(OPEN_MPI)
  return strstr(version, "MPICH") ? "MPICH" : NULL;
#else
  return strstr(version, "Open MPI") == version ? "Open MPI" : NULL;
#endif
}

int pn_world_size(void)
{
  int size = 1;

  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

PetscErrorCode pn_index_bytes(size_t *bytes)
{
  return PetscDataTypeGetSize(PETSC_INT, bytes);
}

PetscErrorCode pn_object_state(PetscObject object, int64_t *id, int64_t *state)
{
  *id    = object->id;
  *state = object->state;
  return PETSC_SUCCESS;
}

PetscErrorCode pn_object_touch(PetscObject object)
{
  return PetscObjectStateIncrease(object);
}

PetscErrorCode pn_object_compose(PetscObject object, const char *name, void *(*function)(PetscObject))
{
  return PetscObjectComposeFunction(object, name, (void (*)(void))function);
}

PetscErrorCode pn_object_query(PetscObject object, const char *name, pn_ksp_solve *function)
{
  return PetscObjectQueryFunction(object, name, function);
}

typedef struct {
  void *data;
  void (*release)(void *);
} Kept;

static PetscErrorCode ReleaseKept(void *context)
{
#if PETSC_VERSION_LT(3, 23, 0)
  Kept *kept = (Kept *)context;
#else
  Kept *kept = *(Kept **)context;
#endif

  PetscFunctionBegin;
  kept->release(kept->data);
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has `release` called on `data` when the object is destroyed. */
PetscErrorCode pn_object_keep(PetscObject object, const char *name, void *data, void (*release)(void *))
{
  PetscContainer container;
  Kept          *kept;

  PetscFunctionBegin;
  PetscCall(PetscNew(&kept));
  kept->data    = data;
  kept->release = release;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, kept));
#if PETSC_VERSION_LT(3, 23, 0)
  PetscCall(PetscContainerSetUserDestroy(container, ReleaseKept));
#else
  PetscCall(PetscContainerSetCtxDestroy(container, (PetscCtxDestroyFn *)(void (*)(void))ReleaseKept));
#endif
  PetscCall(PetscObjectCompose(object, name, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What pn_object_keep() was given, or NULL. */
PetscErrorCode pn_object_kept(PetscObject object, const char *name, void **data)
{
  PetscContainer container;
  Kept          *kept = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery(object, name, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)&kept));
  *data = kept ? kept->data : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pn_object_call(PetscObject object, const char *name, void **result)
{
  void *(*function)(PetscObject) = NULL;

  PetscFunctionBegin;
  PetscValidHeader(object, 1);
  PetscCall(PetscObjectQueryFunction(object, name, &function));
  *result = function ? function(object) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void pn_pc_install(PC pc, const pn_pc_operations *operations, void *data)
{
  pc->data                = data;
  pc->ops->setup          = operations->setup;
  pc->ops->apply          = operations->apply;
  pc->ops->applytranspose = operations->apply;
  pc->ops->presolve       = operations->presolve;
  pc->ops->postsolve      = operations->postsolve;
  pc->ops->setfromoptions = (PetscErrorCode(*)(PC, OptionItems))operations->setfromoptions;
  pc->ops->view           = operations->view;
  pc->ops->reset          = operations->reset;
  pc->ops->destroy        = operations->destroy;
}

void pn_pc_install_transpose(PC pc, PetscErrorCode (*apply)(PC, Vec, Vec))
{
  pc->ops->applytranspose = apply;
}

void pn_pc_swap_reset(PC pc, PetscErrorCode (**reset)(PC))
{
  PetscErrorCode (*before)(PC) = pc->ops->reset;

  pc->ops->reset = *reset;
  *reset         = before;
}

PetscErrorCode pn_compose_method(PetscObject object, const char *name, pn_method method)
{
  return PetscObjectComposeFunction(object, name, method);
}

PetscErrorCode pn_query_method(PetscObject object, const char *name, pn_method *method)
{
  return PetscObjectQueryFunction(object, name, method);
}

PetscErrorCode pn_pc_find_type(const char *name, PetscErrorCode (**create)(PC))
{
  return PetscFunctionListFind(PCList, name, create);
}

void *pn_pc_data(PetscObject pc)
{
  return ((PC)pc)->data;
}

void pn_pc_set_failed(PC pc, PCFailedReason reason)
{
  pc->failedreason     = reason;
  pc->failedreasonrank = reason;
}

int pn_pc_failed(PC pc)
{
  return pc->failedreason != PC_NOERROR;
}

int pn_pc_errors_on_failure(PC pc)
{
  return pc->erroriffailure;
}

int pn_ksp_is_transposed(KSP ksp)
{
  return ksp->transpose_solve;
}

void pn_ksp_set_reason(KSP ksp, KSPConvergedReason reason)
{
  ksp->reason = reason;
}

void pn_ksp_clear_iterations(KSP ksp)
{
  ksp->its = 0;
}

PetscInt *pn_ksp_iterations(KSP ksp)
{
  return &ksp->its;
}

PetscInt *pn_ksp_iteration_limit(KSP ksp)
{
  return &ksp->max_it;
}

/* A test of convergence that is not PETSc's own leaves the goal at zero. */
void pn_ksp_residual_and_goal(KSP ksp, PetscReal *residual, PetscReal *goal)
{
  *residual = ksp->rnorm;
  *goal     = ksp->ttol;
}

pn_ksp_solve *pn_ksp_solve_operation(KSP ksp)
{
  return &ksp->ops->solve;
}

void pn_pc_leave_presolve(PC pc)
{
  if (pc->presolvedone > 0) pc->presolvedone--;
}

/* PCPreSolve() calls the hook of PCSetPreSolve(), where the version has one, only for a type without its own. */
PetscErrorCode pn_pc_user_presolve(PC pc, KSP ksp)
{
  PetscErrorCode (*own)(PC, KSP, Vec, Vec) = pc->ops->presolve;
  PetscErrorCode (*apply)(PC, Vec, Vec)    = pc->ops->apply;
  PetscErrorCode code;

  pc->ops->presolve = NULL;
  pc->presolvedone--;
  code = PCPreSolve(pc, ksp);
  /* The hook may have given the PC another type. */
  if (pc->ops->apply == apply) pc->ops->presolve = own;
  return code;
}

PetscErrorCode pn_mat_install(Mat mat, const pn_mat_operations *operations)
{
  PetscFunctionBegin;
  PetscCall(MatShellSetOperation(mat, MATOP_MULT, OPERATION(operations->mult)));
  PetscCall(MatShellSetOperation(mat, MATOP_MULT_TRANSPOSE, OPERATION(operations->mult)));
  PetscCall(MatShellSetOperation(mat, MATOP_GET_DIAGONAL, OPERATION(operations->getdiagonal)));
  PetscCall(MatShellSetOperation(mat, MATOP_SET_FROM_OPTIONS, OPERATION(operations->setfromoptions)));
  PetscCall(MatShellSetOperation(mat, MATOP_VIEW, OPERATION(operations->view)));
  PetscCall(MatShellSetOperation(mat, MATOP_DESTROY, OPERATION(operations->destroy)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void *pn_mat_context(PetscObject mat)
{
  void *context = NULL;

  return MatShellGetContext((Mat)mat, &context) ? NULL : context;
}

int pn_mat_errors_on_failure(Mat mat)
{
  return mat->erroriffailure;
}

/* Vectors from MatCreateVecs() share the matrix's layout, unless a shell has a function of its own for them. */
int pn_mat_has_own_vectors(Mat mat)
{
  PetscBool is_shell = PETSC_FALSE;

  (void)PetscObjectTypeCompare((PetscObject)mat, MATSHELL, &is_shell);
  return mat->cmap->refcnt > (mat->cmap == mat->rmap) || (is_shell && mat->ops->getvecs);
}

PetscErrorCode pn_mat_has_diagonal(Mat mat, PetscBool *has)
{
  return MatHasOperation(mat, MATOP_GET_DIAGONAL, has);
}

PetscErrorCode pn_mat_has_transposed_product(Mat mat, PetscBool *has)
{
  return MatHasOperation(mat, MATOP_MULT_TRANSPOSE, has);
}

PetscErrorCode pn_vec_set_inf(Vec x)
{
#if PETSC_VERSION_LT(3, 22, 0)
  return VecSetInf(x);
#else
  return VecFlag(x, 1);
#endif
}

PetscErrorCode pn_vec_dot_local(Vec x, Vec y, PetscScalar *dot)
{
  PetscFunctionBegin;
  PetscUseTypeMethod(x, dot_local, y, dot);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unlike a search for one option, this marks none as used. */
PetscErrorCode pn_options_have_prefix(PetscOptions options, const char *prefix, const char *start, PetscBool *have)
{
  char *all, wanted[PETSC_MAX_PATH_LEN], *found;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(wanted, sizeof(wanted), "-%s%s", prefix, start));
  PetscCall(PetscOptionsGetAll(options, &all));
  PetscCall(PetscStrtolower(wanted));
  PetscCall(PetscStrtolower(all));
  PetscCall(PetscStrstr(all, wanted, &found));
  *have = found ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pn_options_head(void *items, const char *title)
{
  OptionItems PetscOptionsObject = (OptionItems)items;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, title);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pn_options_string(void *items, const char *name, const char *help, const char *manual, const char *current, char *value, size_t length, PetscBool *given)
{
  OptionItems PetscOptionsObject = (OptionItems)items;

  return PetscOptionsString(name, help, manual, current, value, length, given);
}

PetscErrorCode pn_log_begin(PetscLogEvent event, PetscObject object)
{
  return PetscLogEventBegin(event, object, 0, 0, 0);
}

PetscErrorCode pn_log_end(PetscLogEvent event, PetscObject object)
{
  return PetscLogEventEnd(event, object, 0, 0, 0);
}

PetscErrorCode pn_log_register(const char *name, PetscClassId class_id, PetscLogEvent *event)
{
  return PetscLogEventRegister(name, class_id, event);
}

PetscErrorCode pn_log_flops(double flops)
{
  return PetscLogFlops(flops);
}

PetscErrorCode pn_cite(const char *entry)
{
  return PetscCitationsRegister(entry, NULL);
}

PetscErrorCode pn_info(PetscObject object, const char *message)
{
  return PetscInfo(object, "%s\n", message);
}

PetscErrorCode pn_mpi_error(int code)
{
  PetscFunctionBegin;
  PetscCallMPI(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void *pn_mpi_in_place(void)
{
  return MPI_IN_PLACE;
}

/* PETSc counts messages for -log_view in macros around MPI's functions, unless it is built without logging. */
#if !defined(MPI_Isend)
  #define COUNT(counter, amount) PETSC_SUCCESS
#elif PETSC_VERSION_LT(3, 19, 0)
  #define COUNT(counter, amount) (counter += (amount), PETSC_SUCCESS)
#else
  #define COUNT(counter, amount) PetscAddLogDouble(&counter, &counter##_th, amount)
#endif

PetscErrorCode pn_log_collective(PETSC_UNUSED MPI_Comm comm)
{
  return COUNT(petsc_allreduce_ct, PetscMPIParallelComm(comm));
}

PetscErrorCode pn_log_send(PETSC_UNUSED int bytes)
{
  PetscFunctionBegin;
  PetscCall(COUNT(petsc_isend_ct, 1));
  PetscCall(COUNT(petsc_isend_len, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pn_log_receive(PETSC_UNUSED int bytes)
{
  PetscFunctionBegin;
  PetscCall(COUNT(petsc_irecv_ct, 1));
  PetscCall(COUNT(petsc_irecv_len, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
