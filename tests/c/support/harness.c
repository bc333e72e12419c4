// Runs a case, keeps its options, and turns any error into the end of all ranks.
#define _GNU_SOURCE
#include "support.h"

#include <dlfcn.h>

static char         last_options[4096];
static char         caught_message[2048];
static PetscOptions databases[4096];
static size_t       database_count;

// It does not return, as the other ranks may be waiting in a collective call.
static PetscErrorCode AbortOnError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType kind,
                                   const char *message, void *ctx)
{
  (void)comm;
  (void)kind;
  (void)ctx;
  fprintf(stderr, "%s:%d: %s(): %s\n  last options: %s\n", file, line, function, message, last_options);
  MPI_Abort(MPI_COMM_WORLD, 1);
  return code;
}

static PetscErrorCode RecordError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType kind,
                                  const char *message, void *ctx)
{
  (void)comm;
  (void)line;
  (void)function;
  (void)file;
  (void)ctx;
  if (kind == PETSC_ERROR_INITIAL) snprintf(caught_message, sizeof(caught_message), "%s", message);
  return code;
}

// The next two functions have no frames on the stack of a debug PETSc, so a call that unbalances it is noticed.
PetscErrorCode CatchErrorsBegin(void)
{
  caught_message[0] = '\0';
  return PetscPushErrorHandler(RecordError, NULL);
}

PetscErrorCode CatchErrorsEnd(const char *message[])
{
  *message = caught_message;
  return PetscPopErrorHandler();
}

static PetscErrorCode TearDownHarness(void)
{
  PetscFunctionBeginUser;
  for (size_t i = 0; i < database_count; i++) PetscCall(PetscOptionsDestroy(&databases[i]));
  database_count = 0;
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetUpHarness(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(AbortOnError, NULL));
  PetscCall(PetscRegisterFinalize(TearDownHarness));
  PetscCall(PolyNewtonRegister());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCase(const char name[], size_t count, const TestCase cases[], const TestCase **found)
{
  PetscFunctionBeginUser;
  *found = NULL;
  for (size_t i = 0; i < count; i++) {
    PetscBool is_same;

    PetscCall(PetscStrcmp(cases[i].name, name, &is_same));
    if (is_same) *found = &cases[i];
  }
  PetscCheck(*found, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The first argument must name a case, but is '%s'", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// It has no PetscFunctionBeginUser, as PetscFinalize() empties the stack of calls.
PetscErrorCode RunTestCase(int argc, char **argv, const char help[], size_t count, const TestCase cases[])
{
  const TestCase *chosen;

  // PETSc leaves an MPI running that it did not start, so a case can initialise PETSc again.
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return PETSC_ERR_MPI;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SetUpHarness());
  PetscCall(FindCase(argc > 1 ? argv[1] : "", count, cases, &chosen));
  PetscCall(chosen->run());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "passed\n"));
  PetscCall(PetscFinalize());
  return MPI_Finalize() == MPI_SUCCESS ? PETSC_SUCCESS : PETSC_ERR_MPI;
}

PetscErrorCode SetOptions(PetscObject object, const char format[], ...)
{
  const char  *common = getenv("POLYNEWTON_TEST_OPTIONS");
  char         options[2048];
  PetscOptions database;

  PetscFunctionBeginUser;
  FormatArguments(options, format);
  PetscCall(PetscSNPrintf(last_options, sizeof(last_options), "-pc_polynewton_direct never %s %s", common ? common : "", options));
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsInsertString(database, last_options));
  PetscCall(PetscObjectSetOptions(object, database));

  // The object does not own its database, which must outlive it.
  PetscCheck(database_count < PETSC_STATIC_ARRAY_LENGTH(databases), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Too many databases");
  databases[database_count++] = database;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetGlobalOptions(const char format[], ...)
{
  PetscFunctionBeginUser;
  FormatArguments(last_options, format);
  PetscCall(PetscOptionsInsertString(NULL, last_options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IsInPlugIn(const void *address)
{
  Dl_info found;

  return dladdr(address, &found) && strstr(found.dli_fname, "libpolynewton") ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode ViewAsText(PetscObject object, const char *text[])
{
  static char contents[1 << 16];
  FILE       *file = tmpfile();
  PetscViewer viewer;
  size_t      length;

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "No temporary file for the view");
  PetscCall(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer));
  PetscCall(PetscObjectView(object, viewer));
  PetscCall(PetscViewerDestroy(&viewer));

  rewind(file);
  length           = fread(contents, 1, sizeof(contents) - 1, file);
  contents[length] = '\0';
  fclose(file);

  *text = contents;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ViewHas(PetscObject object, const char text[], PetscBool *found)
{
  const char *contents;

  PetscFunctionBeginUser;
  PetscCall(ViewAsText(object, &contents));
  *found = strstr(contents, text) ? PETSC_TRUE : PETSC_FALSE;
  PetscCallMPI(MPI_Bcast(found, (PetscMPIInt)sizeof(*found), MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}
