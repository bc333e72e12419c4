#include "support.h"

#include <stdarg.h>

#define FORMAT(text) \
  char    text[2048]; \
  va_list arguments; \
  va_start(arguments, format); \
  vsnprintf(text, sizeof(text), format, arguments); \
  va_end(arguments)

static char         last_options[4096], caught[2048];
static PetscOptions databases[4096];
static int          database_count;

void Fail(const char *file, int line, const char *condition, const char *format, ...)
{
  FORMAT(detail);
  fprintf(stderr, "%s:%d: expected %s: %s\n  last options: %s\n", file, line, condition, detail, last_options);
  MPI_Abort(MPI_COMM_WORLD, 1);
  exit(1);
}

static PetscErrorCode Handle(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType kind, const char *message, void *is_expected)
{
  (void)comm;
  if (!is_expected) Fail(file, line, "no error", "%s(): %s", function, message);
  if (kind == PETSC_ERROR_INITIAL) snprintf(caught, sizeof(caught), "%s", message);
  return code;
}

void CatchErrors(void)
{
  caught[0] = 0;
  PetscPushErrorHandler(Handle, caught);
}

void CheckCaught(PetscErrorCode code, const char *text, const char *file, int line)
{
  PetscPopErrorHandler();
  if (!code || !strstr(caught, text)) Fail(file, line, "an error", "with '%s', but got code %d and '%s'", text, (int)code, caught);
}

static PetscErrorCode DestroyDatabases(void)
{
  while (database_count) PetscOptionsDestroy(&databases[--database_count]);
  return PetscPopErrorHandler();
}

void Begin(void)
{
  PetscPushErrorHandler(Handle, NULL);
  PetscRegisterFinalize(DestroyDatabases);
  PolyNewtonRegister();
}

int RunCase(int argc, char **argv, const Case cases[], int count)
{
  int found = 0;

  MPI_Init(&argc, &argv);
  if (PetscInitialize(&argc, &argv, NULL, NULL)) return 1;
  Begin();
  for (int i = 0; i < count; i++) {
    if (argc < 2 || strcmp(cases[i].name, argv[1])) continue;
    cases[i].run();
    found = 1;
  }
  Expect(found, "the first argument must name a case");
  PetscPrintf(WORLD, "passed\n");
  return PetscFinalize() || MPI_Finalize();
}

int Ranks(void)
{
  int size;

  MPI_Comm_size(WORLD, &size);
  return size;
}

double Uniform(int stream, PetscInt index)
{
  uint64_t bits = (uint64_t)index * 2654435761u + (uint64_t)stream * 0x51ed270b9f3c1a57u + 1;

  for (int round = 0; round < 3; round++) bits = (bits ^ bits >> 29) * 0xd6e8feb86659fd93u;
  return (double)(bits >> 11) / 9007199254740992.0;
}

Vec RandomVector(Mat A, int stream)
{
  Vec          x;
  PetscInt     first, end;
  PetscScalar *values;

  MatCreateVecs(A, &x, NULL);
  VecGetOwnershipRange(x, &first, &end);
  VecGetArray(x, &values);
  for (PetscInt i = first; i < end; i++) values[i - first] = 2 * Uniform(stream, i) - 1;
  VecRestoreArray(x, &values);
  return x;
}

Vec Times(Mat A, Vec x)
{
  Vec y;

  MatCreateVecs(A, NULL, &y);
  MatMult(A, x, y);
  return y;
}

Vec RandomRightHandSide(Mat A)
{
  Vec x = RandomVector(A, 1), b;

  VecShift(x, 1);
  b = Times(A, x);
  VecDestroy(&x);
  return b;
}

double Norm(Vec x)
{
  PetscReal norm;

  VecNorm(x, NORM_2, &norm);
  return norm;
}

double Distance(Vec x, Vec y)
{
  Vec    difference;
  double distance;

  VecDuplicate(x, &difference);
  VecWAXPY(difference, -1, y, x);
  distance = Norm(difference) / (Norm(y) > 0 ? Norm(y) : 1);
  VecDestroy(&difference);
  return distance;
}

double Residual(Mat A, Vec b, Vec x)
{
  Vec    product  = Times(A, x);
  double residual = Distance(product, b);

  VecDestroy(&product);
  return residual;
}

void SetOptions(void *object, const char *format, ...)
{
  const char *common = getenv("POLYNEWTON_TEST_OPTIONS");

  FORMAT(text);
  Expect(database_count < COUNT(databases), "too many databases");
  snprintf(last_options, sizeof(last_options), "%s %s", common ? common : "", text);
  PetscOptionsCreate(&databases[database_count]);
  PetscOptionsInsertString(databases[database_count], last_options);
  PetscObjectSetOptions((PetscObject)object, databases[database_count++]);
}

KSP NewSolver(Mat A, const char *format, ...)
{
  KSP ksp;

  FORMAT(text);
  KSPCreate(WORLD, &ksp);
  SetOptions(ksp, "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-9 -ksp_atol 0 -pc_type polynewton %s", text);
  KSPSetOperators(ksp, A, A);
  KSPSetFromOptions(ksp);
  return ksp;
}

PC PcOf(KSP ksp)
{
  PC pc;

  KSPGetPC(ksp, &pc);
  return pc;
}

int SolveWell(KSP ksp, Vec b)
{
  Mat                A;
  Vec                x;
  KSPConvergedReason reason;
  PetscInt           iterations;

  KSPGetOperators(ksp, &A, NULL);
  VecDuplicate(b, &x);
  KSPSolve(ksp, b, x);
  KSPGetConvergedReason(ksp, &reason);
  KSPGetIterationNumber(ksp, &iterations);
  Expect(reason > 0, "%s after %d iterations", KSPConvergedReasons[reason], (int)iterations);
  Expect(Residual(A, b, x) < 1e-8, "after %d iterations", (int)iterations);
  VecDestroy(&x);
  return (int)iterations;
}

int Iterations(Mat A, const char *format, ...)
{
  FORMAT(text);
  KSP ksp        = NewSolver(A, "%s", text);
  Vec b          = RandomRightHandSide(A);
  int iterations = SolveWell(ksp, b);

  VecDestroy(&b);
  KSPDestroy(&ksp);
  return iterations;
}

int Shows(void *object, const char *text)
{
  static char contents[1 << 16];
  PetscViewer viewer;
  FILE       *file = tmpfile();
  int         found;

  PetscViewerASCIIOpenWithFILE(WORLD, file, &viewer);
  PetscObjectView((PetscObject)object, viewer);
  PetscViewerDestroy(&viewer);
  rewind(file);
  contents[fread(contents, 1, sizeof(contents) - 1, file)] = 0;
  fclose(file);
  found = strstr(contents, text) != NULL;
  MPI_Bcast(&found, 1, MPI_INT, 0, WORLD);
  return found;
}
