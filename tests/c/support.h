/*
  What the C tests share. Any PETSc error, a failed PetscCheck() included, aborts all ranks at once and prints its
  file, its line and the last options that were set. So a check may fail on one rank alone.
*/
#pragma once

#include <polynewton.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

// Cases, options and checks: support/harness.c

typedef struct {
  const char *name;
  PetscErrorCode (*run)(void);
} TestCase;

// The whole of main(): runs the case that the first argument names, and prints "passed".
PetscErrorCode RunTestCase(int argc, char **argv, const char help[], size_t count, const TestCase cases[]);
// Installs the error handler and registers the plug-in. Only a case that initialises PETSc again has to call it.
PetscErrorCode SetUpHarness(void);

// Gives `object` a database of its own: the POLYNEWTON_TEST_OPTIONS of the environment, then these.
// Most matrices here are so small that they would be factored, so that is off unless one of them turns it on.
PetscErrorCode SetOptions(PetscObject object, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
// Adds to PETSc's global database, for inner objects that do not inherit a private one.
PetscErrorCode SetGlobalOptions(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);

// The call must raise a PETSc error on this rank, with `text` in its message.
#define CheckError(call, text) \
  do { \
    PetscErrorCode code_; \
    const char    *message_; \
\
    PetscCall(CatchErrorsBegin()); \
    code_ = (call); \
    PetscCall(CatchErrorsEnd(&message_)); \
    PetscCheck(code_ != PETSC_SUCCESS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No error, but one with '%s' is due", text); \
    PetscCheck(strstr(message_, text), PETSC_COMM_SELF, PETSC_ERR_PLIB, "The error '%s' lacks '%s'", message_, text); \
  } while (0)

// Collective. The view of a PETSc object must hold `text`, or must not. As macros, these report the caller's line.
#define CheckViewHas(object, text) \
  do { \
    PetscBool found_; \
\
    PetscCall(ViewHas((PetscObject)(object), text, &found_)); \
    PetscCheck(found_, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The view lacks '%s'", text); \
  } while (0)

#define CheckViewLacks(object, text) \
  do { \
    PetscBool found_; \
\
    PetscCall(ViewHas((PetscObject)(object), text, &found_)); \
    PetscCheck(!found_, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The view has '%s'", text); \
  } while (0)

PetscErrorCode CatchErrorsBegin(void);
PetscErrorCode CatchErrorsEnd(const char *message[]);
PetscErrorCode ViewHas(PetscObject object, const char text[], PetscBool *found);
// Collective. It is empty on all ranks but the first, and lasts until the next view.
PetscErrorCode ViewAsText(PetscObject object, const char *text[]);
// Whether `address` is in the code of the plug-in's shared library.
PetscBool IsInPlugIn(const void *address);

// Solves: support/solvers.c

// In place of an empty format, of which compilers warn.
#define DEFAULT_OPTIONS " "

// CG with polynewton to a true residual of 1e-9, unless the options say otherwise.
PetscErrorCode CreateSolver(Mat A, KSP *ksp, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
// Solves, and checks the reason and that the true residual is below 1e-8. `iterations` may be NULL.
PetscErrorCode SolveAndCheck(KSP ksp, Vec b, PetscInt *iterations);
// The same for a random solution.
PetscErrorCode SolveForRandomSolution(KSP ksp, PetscInt *iterations);
// And with a new solver.
PetscErrorCode SolveWithOptions(Mat A, PetscInt *iterations, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
// A new vector z = P r, for the preconditioner P of `ksp`.
PetscErrorCode CreatePreconditioned(KSP ksp, Vec r, Vec *z);

// Vectors, each the same on any number of ranks: support/vectors.c

// Number `index` of a random stream, in [0, 1).
PetscReal Uniform(PetscInt stream, PetscInt index);
// Entry `index` of the vector that CreateRandomVector() makes from `stream`, in [-1, 1).
PetscReal RandomEntry(PetscInt stream, PetscInt index);

PetscErrorCode CreateRandomVector(Mat A, PetscInt stream, Vec *x);
// A new vector y = A x.
PetscErrorCode CreateProduct(Mat A, Vec x, Vec *y);
// A times a random solution.
PetscErrorCode CreateRightHandSide(Mat A, Vec *b);
// The eigenvector with `mode` half waves of a matrix from CreateTridiagonal().
PetscErrorCode CreateSineMode(Mat A, PetscInt mode, Vec *x);
// Collective. Inserts one entry and assembles.
PetscErrorCode SetVectorEntry(Vec x, PetscInt row, PetscScalar value);
// |x - y| / |y|, or |x| if y is zero.
PetscErrorCode RelativeDistance(Vec x, Vec y, PetscReal *distance);
// |A x - b| / |b|
PetscErrorCode RelativeResidual(Mat A, Vec b, Vec x, PetscReal *residual);

// Matrices, each the same on any number of ranks: support/matrices.c

// A 2D grid with this side is large enough for the kernel to round its values and to use single-precision vectors under CG.
#define LARGE_SIDE 120

typedef enum {
  BOUNDARY_ELIMINATED,
  BOUNDARY_NEUMANN
} Boundary;

// Diffusion on side^dimensions cells, with conductivities from 0.1 to 10.
PetscErrorCode CreateDiffusion(PetscInt side, PetscInt dimensions, Boundary boundary, Mat *A);
// Plane strain on length x height varying squares, clamped at one end; block size 2.
PetscErrorCode CreateElasticity(PetscInt length, PetscInt height, Mat *A);
// The same without the clamp, and so with one more column of nodes.
PetscErrorCode CreateFreeBody(PetscInt length, PetscInt height, Mat *A);
// N rows, n of them on this rank; n may be PETSC_DECIDE.
PetscErrorCode CreateTridiagonal(PetscInt n, PetscInt N, PetscScalar diagonal, PetscScalar beside, Mat *A);
// An AIJ matrix with the sizes of MatSetSizes(), not yet assembled.
PetscErrorCode CreateEmptyMatrix(PetscInt m, PetscInt n, PetscInt M, PetscInt N, PetscInt block_size, PetscInt row_length, Mat *A);
PetscErrorCode AssembleMatrix(Mat A);
// Collective. Inserts one entry, even outside the pattern, and assembles.
PetscErrorCode SetMatrixEntry(Mat A, PetscInt row, PetscInt column, PetscScalar value);
// Cuts `row` and the next out of a tridiagonal matrix and couples them, for the eigenvalues diagonal +- coupling.
PetscErrorCode IsolatePair(Mat A, PetscInt row, PetscScalar coupling);
// All of A by columns, on every rank. Free it with PetscFree().
PetscErrorCode GatherDense(Mat A, PetscScalar *dense[]);

// Shells: support/shell.c

// A shell around A. It counts its products in *products, if that is not NULL.
PetscErrorCode CreateShell(Mat A, PetscBool has_diagonal, PetscInt *products, Mat *shell);

// Formats the arguments that follow `format` into the array `text`, for the support library's own functions.
#define FormatArguments(text, format) \
  do { \
    va_list arguments_; \
\
    va_start(arguments_, format); \
    vsnprintf(text, sizeof(text), format, arguments_); \
    va_end(arguments_); \
  } while (0)
