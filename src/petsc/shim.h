/* What Rust cannot call directly: PETSc's and MPI's macros, private structs, and whatever differs between versions. */
#include <fenv.h>
#include <petscksp.h>

/* A composed function of any signature. */
typedef void (*pn_method)(void);

typedef struct {
  PetscErrorCode (*setup)(PC);
  PetscErrorCode (*apply)(PC, Vec, Vec);
  PetscErrorCode (*presolve)(PC, KSP, Vec, Vec);
  PetscErrorCode (*postsolve)(PC, KSP, Vec, Vec);
  PetscErrorCode (*setfromoptions)(PC, void *);
  PetscErrorCode (*view)(PC, PetscViewer);
  PetscErrorCode (*reset)(PC);
  PetscErrorCode (*destroy)(PC);
} pn_pc_operations;

typedef struct {
  PetscErrorCode (*mult)(Mat, Vec, Vec);
  PetscErrorCode (*getdiagonal)(Mat, Vec);
  PetscErrorCode (*setfromoptions)(Mat, void *);
  PetscErrorCode (*view)(Mat, PetscViewer);
  PetscErrorCode (*destroy)(Mat);
} pn_mat_operations;

#if PETSC_VERSION_LT(3, 20, 0)
/* The library has it, and the headers do not. */
PETSC_EXTERN PetscErrorCode MatMPISELLGetSeqSELL(Mat, Mat *, Mat *, const PetscInt *[]);
#endif

typedef PetscErrorCode (*pn_ksp_solve)(KSP);

PetscErrorCode pn_error(int code, const char *function, const char *message);
PetscErrorCode pn_traceback(int code, const char *function);
int            pn_is_lack_of_operation(int code);
PetscErrorCode pn_silence_errors(void);
int            pn_has_world(void);
const char    *pn_foreign_mpi(void);
int            pn_world_size(void);
PetscErrorCode pn_index_bytes(size_t *bytes);

PetscErrorCode pn_object_state(PetscObject object, int64_t *id, int64_t *state);
PetscErrorCode pn_object_touch(PetscObject object);
PetscErrorCode pn_object_compose(PetscObject object, const char *name, void *(*function)(PetscObject));
PetscErrorCode pn_object_query(PetscObject object, const char *name, pn_ksp_solve *function);
PetscErrorCode pn_object_keep(PetscObject object, const char *name, void *data, void (*release)(void *));
PetscErrorCode pn_object_kept(PetscObject object, const char *name, void **data);
PetscErrorCode pn_object_call(PetscObject object, const char *name, void **result);

void           pn_pc_install(PC pc, const pn_pc_operations *operations, void *data);
void           pn_pc_install_transpose(PC pc, PetscErrorCode (*apply)(PC, Vec, Vec));
void           pn_pc_swap_reset(PC pc, PetscErrorCode (**reset)(PC));
PetscErrorCode pn_compose_method(PetscObject object, const char *name, pn_method method);
PetscErrorCode pn_query_method(PetscObject object, const char *name, pn_method *method);
PetscErrorCode pn_pc_find_type(const char *name, PetscErrorCode (**create)(PC));
void          *pn_pc_data(PetscObject pc);
void           pn_pc_set_failed(PC pc, PCFailedReason reason);
int            pn_pc_failed(PC pc);
int            pn_pc_errors_on_failure(PC pc);
int            pn_ksp_is_transposed(KSP ksp);
void           pn_ksp_set_reason(KSP ksp, KSPConvergedReason reason);
void           pn_ksp_clear_iterations(KSP ksp);
PetscInt      *pn_ksp_iterations(KSP ksp);
PetscInt      *pn_ksp_iteration_limit(KSP ksp);
void           pn_ksp_residual_and_goal(KSP ksp, PetscReal *residual, PetscReal *goal);
pn_ksp_solve  *pn_ksp_solve_operation(KSP ksp);
void           pn_pc_leave_presolve(PC pc);
PetscErrorCode pn_pc_user_presolve(PC pc, KSP ksp);

PetscErrorCode pn_mat_install(Mat mat, const pn_mat_operations *operations);
void          *pn_mat_context(PetscObject mat);
int            pn_mat_errors_on_failure(Mat mat);
int            pn_mat_has_own_vectors(Mat mat);
PetscErrorCode pn_mat_has_diagonal(Mat mat, PetscBool *has);
PetscErrorCode pn_mat_has_transposed_product(Mat mat, PetscBool *has);
PetscErrorCode pn_vec_set_inf(Vec x);
PetscErrorCode pn_vec_dot_local(Vec x, Vec y, PetscScalar *dot);

PetscErrorCode pn_options_have_prefix(PetscOptions options, const char *prefix, const char *start, PetscBool *have);
PetscErrorCode pn_options_head(void *items, const char *title);
PetscErrorCode pn_options_string(void *items, const char *name, const char *help, const char *manual, const char *current, char *value, size_t length, PetscBool *given);

PetscErrorCode pn_log_begin(PetscLogEvent event, PetscObject object);
PetscErrorCode pn_log_end(PetscLogEvent event, PetscObject object);
PetscErrorCode pn_log_register(const char *name, PetscClassId class_id, PetscLogEvent *event);
PetscErrorCode pn_log_flops(double flops);
PetscErrorCode pn_cite(const char *entry);
PetscErrorCode pn_info(PetscObject object, const char *message);

PetscErrorCode pn_mpi_error(int code);
void          *pn_mpi_in_place(void);
PetscErrorCode pn_log_collective(MPI_Comm comm);
PetscErrorCode pn_log_send(int bytes);
PetscErrorCode pn_log_receive(int bytes);
