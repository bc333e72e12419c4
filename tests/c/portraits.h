// What PETSc's objects hold, in words, so that a test can show how one has changed.
#pragma once

#include <petscksp.h>

typedef struct {
  char text[2048];
} Portrait;

// Each adds a line to a portrait, which starts as {""}.
PetscErrorCode PortrayMatrix(Mat A, Portrait *portrait);
PetscErrorCode PortrayVector(Vec x, Portrait *portrait);
PetscErrorCode PortraySolver(KSP ksp, Portrait *portrait);

// `context` says in the message what has happened between the two.
PetscErrorCode CheckSamePortraits(const Portrait *before, const Portrait *after, const char context[]);
