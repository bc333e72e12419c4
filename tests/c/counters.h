// Counts of global reductions and of allocations, in a program that links counters.c.
#pragma once

#include <petscsys.h>

typedef struct {
  PetscInt reductions;
  PetscInt allocations;
} Counts;

// Counts from zero. Only the calling thread's allocations count, as MPI's own threads allocate whenever they like.
PetscErrorCode CountingBegin(void);
PetscErrorCode CountingEnd(Counts *counts);
