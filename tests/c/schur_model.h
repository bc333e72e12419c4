// Seeded random blocks of a fracture network's system, and their dense formulas.
#pragma once

#include <petscmat.h>

// No block has more rows or columns.
#define MAX_SIZE 400

// A random vector of each of these streams is a right-hand side of the whole system.
#define FH_STREAM 1
#define FU_STREAM 2
#define Q_STREAM  3

typedef PetscScalar DenseBlock[MAX_SIZE][MAX_SIZE];

// The arguments of MatCreateDFNSchur(), dense and on every rank.
typedef struct {
  PetscInt   heads, unknowns;
  PetscReal  alpha;
  DenseBlock A, Gh, Gu, B, C;
} Model;

// The same as PETSc's matrices.
typedef struct {
  Mat A, Gh, Gu, B, C;
} Blocks;

/*
  Nine fractures, each a chain with a few chords. The last has no traces, and the last unknown has no fracture.
  With `is_shuffled`, the numbers of a fracture's heads and unknowns are scattered. Free the model with PetscFree().
*/
PetscErrorCode CreateModel(PetscInt seed, PetscBool is_shuffled, Model **model);

// With `is_uneven`, each block is distributed in its own way, and some ranks get no rows.
PetscErrorCode CreateBlocks(const Model *model, PetscBool is_uneven, Blocks *blocks);
PetscErrorCode DestroyBlocks(Blocks *blocks);

// Gu - alpha B'Z - alpha Z'B + Z' Gh Z with Z = inv(A) C, by rows of length `unknowns`. Free it with PetscFree().
PetscErrorCode CreateDenseComplement(const Model *model, PetscScalar *S[]);

// h, u and p in turn, by LAPACK on the whole 3 x 3 system. Without `has_f`, fh and fu are zero. Free it with PetscFree().
PetscErrorCode CreateDenseSolution(const Model *model, PetscBool has_f, PetscScalar *solution[]);
