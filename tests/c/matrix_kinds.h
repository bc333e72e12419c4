// One symmetric matrix in each of PETSc's formats, bare or in a wrapper, with options that are not the defaults.
#pragma once

#include <petscmat.h>

typedef enum {
  WRAPPER_NONE,
  WRAPPER_NEST,
  WRAPPER_SHELL,
  WRAPPER_TRANSPOSE,
  WRAPPER_COMPOSITE,
  WRAPPER_COUNT
} WrapperKind;

typedef struct {
  MatType     format;
  WrapperKind wrapper;
} MatrixKind;

typedef struct {
  Mat stored; // It holds the entries.
  Mat whole;  // The same matrix, or its wrapper. A nest has `stored` twice on its diagonal.
} UserMatrix;

// Inserts this rank's rows of `source` into A, and assembles it.
PetscErrorCode CopyRows(Mat source, Mat A);

// `source` is an AIJ matrix with block size 2.
PetscErrorCode CreateUserMatrix(Mat source, MatrixKind kind, UserMatrix *matrix);
PetscErrorCode DestroyUserMatrix(UserMatrix *matrix);

/*
  The options of a format have no getters, so this changes `matrix` as a next time step would, in ways that depend on
  them. A new matrix of that kind must come out the same.
*/
PetscErrorCode CheckOptionsAreKept(Mat source, MatrixKind kind, const UserMatrix *matrix);
