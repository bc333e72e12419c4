/* What the C tests share. An error aborts the program, so calls are not checked one by one. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <polynewton.h>

#define WORLD        PETSC_COMM_WORLD
#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define EACH(index, array) for (int index = 0; index < COUNT(array); index++)

#define Expect(condition, ...) ((condition) ? (void)0 : Fail(__FILE__, __LINE__, #condition, __VA_ARGS__))
void Fail(const char *file, int line, const char *condition, const char *format, ...) __attribute__((format(printf, 4, 5), noreturn));

/* The call must raise a PETSc error on this rank, with `text` in its message. */
#define ExpectError(call, text) (CatchErrors(), CheckCaught(call, text, __FILE__, __LINE__))
void CatchErrors(void);
void CheckCaught(PetscErrorCode code, const char *text, const char *file, int line);

typedef struct {
  const char *name;
  void (*run)(void);
} Case;

/* Runs the case that the first argument names. */
int  RunCase(int argc, char **argv, const Case cases[], int count);
void Begin(void);
#define MAIN(...) \
  int main(int argc, char **argv) \
  { \
    const Case cases[] = {__VA_ARGS__}; \
    return RunCase(argc, argv, cases, COUNT(cases)); \
  }
#define CASE(function) {#function, function}

int    Ranks(void);
double Uniform(int stream, PetscInt index);
Vec    RandomVector(Mat A, int stream);
Vec    Times(Mat A, Vec x);
Vec    RandomRightHandSide(Mat A);
double Norm(Vec x);
/* |x - y| / |y| */
double Distance(Vec x, Vec y);
double Residual(Mat A, Vec b, Vec x);

/* Gives `object` a database of its own: the POLYNEWTON_TEST_OPTIONS of the environment, then these. */
void SetOptions(void *object, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* CG with polynewton to a true residual of 1e-9, unless the options say otherwise. */
KSP NewSolver(Mat A, const char *format, ...) __attribute__((format(printf, 2, 3)));
PC  PcOf(KSP ksp);
/* Solves, checks the reason and that the true residual is below 1e-8, and returns the iterations. */
int SolveWell(KSP ksp, Vec b);
/* The same with a new solver and a random solution. */
int Iterations(Mat A, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Whether the view of a PC or a Mat holds `text`. */
int Shows(void *object, const char *text);

typedef enum { ELIMINATED, NEUMANN } Boundary;

/* Diffusion on side^dimensions cells, with conductivities from 0.1 to 10. */
Mat Diffusion(PetscInt side, int dimensions, Boundary boundary);
/* Plane strain on length x height varying squares, clamped at one end; block size 2. */
Mat Elasticity(PetscInt length, PetscInt height);
/* `local` may be PETSC_DECIDE. */
Mat Tridiagonal(PetscInt local, PetscInt size, double diagonal, double beside);
Mat EmptyMatrix(PetscInt local_rows, PetscInt local_columns, PetscInt rows, PetscInt columns, PetscInt block, PetscInt row_length);
void Assemble(Mat A);
/* Inserts one entry, even outside the pattern. */
void SetEntry(Mat A, PetscInt row, PetscInt column, double value);
/* A shell that counts its products with A in *products, if that is not NULL. */
Mat Shell(Mat A, int has_diagonal, int *products);
/* All of A by columns, on every rank; free() it. */
double *Dense(Mat A);

#endif
