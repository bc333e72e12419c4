// Seeded random blocks of a fracture network's system, and their dense formulas.
#include "schur_model.h"
#include "support.h"

#include <petscblaslapack.h>

#define FRACTURES    9
#define MODEL_STREAM 7

// How far the random stream has been read.
static PetscInt draws;

// From [0, 1).
static PetscReal Draw(void)
{
  return Uniform(MODEL_STREAM, draws++);
}

// From 0 to count - 1.
static PetscInt DrawIndex(PetscInt count)
{
  return (PetscInt)(Draw() * count);
}

// The numbers of one fracture's heads and unknowns. Its traces lie in the first half of the heads.
typedef struct {
  PetscInt        head_count, unknown_count;
  const PetscInt *heads, *unknowns;
} Fracture;

static PetscInt DrawHead(const Fracture *fracture)
{
  return fracture->heads[DrawIndex(fracture->head_count)];
}

static PetscInt DrawTraceHead(const Fracture *fracture)
{
  return fracture->heads[DrawIndex(fracture->head_count) / 2];
}

static PetscErrorCode FillPermutation(PetscInt count, PetscBool is_shuffled, PetscInt order[])
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt other = is_shuffled ? DrawIndex(i + 1) : i;

    order[i]     = order[other];
    order[other] = i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddConductance(DenseBlock block, PetscInt i, PetscInt j, PetscReal conductance)
{
  PetscFunctionBeginUser;
  block[i][i] += conductance;
  block[j][j] += conductance;
  block[i][j] -= conductance;
  block[j][i] -= conductance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Fills the fracture's part of A and Gh.
static PetscErrorCode AddHeads(Model *model, const Fracture *fracture)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < fracture->head_count; i++) {
    const PetscInt head     = fracture->heads[i];
    const PetscInt previous = fracture->heads[PetscMax(i - 1, 0)];
    const PetscInt chord    = DrawHead(fracture);
    const PetscInt on_trace = DrawTraceHead(fracture);

    model->A[head][head] += 0.5;
    PetscCall(AddConductance(model->A, head, previous, Draw()));
    PetscCall(AddConductance(model->A, head, chord, Draw()));
    if (2 * i < fracture->head_count) PetscCall(AddConductance(model->Gh, head, on_trace, Draw()));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Fills the fracture's part of B and C. Only B reaches the unknowns of other fractures.
static PetscErrorCode AddUnknowns(Model *model, const Fracture *fracture, const PetscInt all_unknowns[])
{
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < fracture->unknown_count; j++) {
    const PetscInt unknown = fracture->unknowns[j];

    // B shares only the second of these two entries of C.
    for (PetscInt k = 0; k < 2; k++) {
      const PetscInt head = DrawTraceHead(fracture);
      PetscInt       any_head, any_unknown;

      model->C[head][unknown] = Draw();
      model->B[head][unknown] = k * Draw();

      any_head                        = DrawHead(fracture);
      any_unknown                     = all_unknowns[DrawIndex(model->unknowns)];
      model->B[any_head][any_unknown] = Draw();
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateModel(PetscInt seed, PetscBool is_shuffled, Model **result)
{
  Model   *model;
  Fracture fractures[FRACTURES];
  PetscInt heads[MAX_SIZE] = {0}, unknowns[MAX_SIZE] = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&model));
  draws = 100000 * seed;

  // The third fracture is a single head.
  for (PetscInt f = 0; f < FRACTURES; f++) {
    fractures[f].heads         = &heads[model->heads];
    fractures[f].unknowns      = &unknowns[model->unknowns];
    fractures[f].head_count    = f == 2 ? 1 : 2 + DrawIndex(38);
    fractures[f].unknown_count = f == FRACTURES - 1 ? 0 : 1 + DrawIndex(14);
    model->heads += fractures[f].head_count;
    model->unknowns += fractures[f].unknown_count;
  }
  model->unknowns += 1;
  model->alpha = 0.2 + Draw();
  PetscCall(FillPermutation(model->heads, is_shuffled, heads));
  PetscCall(FillPermutation(model->unknowns, is_shuffled, unknowns));

  for (PetscInt f = 0; f < FRACTURES; f++) {
    PetscCall(AddHeads(model, &fractures[f]));
    PetscCall(AddUnknowns(model, &fractures[f], unknowns));
  }

  // The heavy diagonal makes the complement definite.
  for (PetscInt j = 0; j < model->unknowns; j++) {
    const PetscInt other = DrawIndex(model->unknowns);

    model->Gu[j][j] += 70;
    model->Gu[j][other] += 0.5;
    model->Gu[other][j] += 0.5;
  }
  *result = model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// This rank's share of M rows, if rank `owner` has two thirds and the next rank but one has the rest.
static PetscErrorCode UnevenShare(PetscInt M, PetscMPIInt owner, PetscInt *m)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  *m = 0;
  if (rank == owner % size) *m += M - M / 3;
  if (rank == (owner + 2) % size) *m += M / 3;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Stores an entry wherever `values` or `pattern` has one. `pattern` may be NULL.
static PetscErrorCode CreateBlock(PetscInt m, PetscInt n, PetscInt M, PetscInt N, const DenseBlock values, const DenseBlock pattern, Mat *block)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(m, n, M, N, 1, 20, block));
  PetscCall(MatGetOwnershipRange(*block, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    for (PetscInt j = 0; j < N; j++) {
      if (values[i][j] != 0 || (pattern && pattern[i][j] != 0)) PetscCall(MatSetValue(*block, i, j, values[i][j], INSERT_VALUES));
    }
  }
  PetscCall(AssembleMatrix(*block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateBlocks(const Model *model, PetscBool is_uneven, Blocks *blocks)
{
  const PetscInt nh = model->heads, nu = model->unknowns;
  PetscInt       m_A = PETSC_DECIDE, m_Gh = PETSC_DECIDE, m_Gu = PETSC_DECIDE, m_B = PETSC_DECIDE;

  PetscFunctionBeginUser;
  if (is_uneven) {
    PetscCall(UnevenShare(nh, 0, &m_A));
    PetscCall(UnevenShare(nh, 1, &m_Gh));
    PetscCall(UnevenShare(nu, 2, &m_Gu));
    PetscCall(UnevenShare(nh, 3, &m_B));
  }
  PetscCall(CreateBlock(m_A, m_A, nh, nh, model->A, NULL, &blocks->A));
  PetscCall(CreateBlock(m_Gh, m_Gh, nh, nh, model->Gh, NULL, &blocks->Gh));
  PetscCall(CreateBlock(m_Gu, m_Gu, nu, nu, model->Gu, NULL, &blocks->Gu));
  PetscCall(CreateBlock(m_B, PETSC_DECIDE, nh, nu, model->B, NULL, &blocks->B));
  // C stores zeros in B's pattern, which must not join fractures.
  PetscCall(CreateBlock(PETSC_DECIDE, PETSC_DECIDE, nh, nu, model->C, model->B, &blocks->C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DestroyBlocks(Blocks *blocks)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&blocks->A));
  PetscCall(MatDestroy(&blocks->Gh));
  PetscCall(MatDestroy(&blocks->Gu));
  PetscCall(MatDestroy(&blocks->B));
  PetscCall(MatDestroy(&blocks->C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Overwrites a symmetric matrix of order N with its factors, and `count` right-hand sides with their solutions.
static PetscErrorCode SolveDense(PetscInt N, PetscScalar matrix[], PetscInt count, PetscScalar rhs[])
{
  PetscBLASInt  n, columns, info;
  PetscBLASInt *pivots;

  PetscFunctionBeginUser;
  PetscCall(PetscBLASIntCast(N, &n));
  PetscCall(PetscBLASIntCast(count, &columns));
  PetscCall(PetscMalloc1(N, &pivots));
  PetscCallBLAS("LAPACKgesv", LAPACKgesv_(&n, &columns, matrix, &n, pivots, rhs, &n, &info));
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK gave %d", (int)info);
  PetscCall(PetscFree(pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateDenseComplement(const Model *model, PetscScalar *S[])
{
  const PetscInt nh = model->heads, nu = model->unknowns;
  PetscScalar   *A, *Z;

  PetscFunctionBeginUser;
  // Z = inv(A) C, by columns.
  PetscCall(PetscMalloc2(nh * nh, &A, nh * nu, &Z));
  for (PetscInt i = 0; i < nh; i++) {
    for (PetscInt j = 0; j < nh; j++) A[j * nh + i] = model->A[i][j];
    for (PetscInt j = 0; j < nu; j++) Z[j * nh + i] = model->C[i][j];
  }
  PetscCall(SolveDense(nh, A, nu, Z));

  PetscCall(PetscMalloc1(nu * nu, S));
  for (PetscInt j = 0; j < nu; j++) {
    const PetscScalar *z = &Z[j * nh];

    for (PetscInt i = 0; i < nu; i++) (*S)[i * nu + j] = model->Gu[i][j];
    for (PetscInt k = 0; k < nh; k++) {
      // Entry (k, j) of Gh Z - alpha B.
      PetscScalar image = -model->alpha * model->B[k][j];

      for (PetscInt l = 0; l < nh; l++) image += model->Gh[k][l] * z[l];
      for (PetscInt i = 0; i < nu; i++) (*S)[i * nu + j] += Z[i * nh + k] * image - model->alpha * model->B[k][i] * z[k];
    }
  }
  PetscCall(PetscFree2(A, Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Puts `factor` times an M x N block at (row, column) of a symmetric matrix of the given order, and its mirror image.
static PetscErrorCode PlaceBlock(PetscInt order, PetscScalar whole[], PetscInt row, PetscInt column, PetscInt M, PetscInt N, PetscReal factor,
                                 const DenseBlock block)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < M; i++) {
    for (PetscInt j = 0; j < N; j++) {
      whole[(row + i) * order + column + j] = factor * block[i][j];
      whole[(column + j) * order + row + i] = factor * block[i][j];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateDenseSolution(const Model *model, PetscBool has_f, PetscScalar *solution[])
{
  const PetscInt nh = model->heads, nu = model->unknowns;
  const PetscInt h = 0, u = nh, p = nh + nu; // where each part starts
  const PetscInt order = 2 * nh + nu;
  PetscScalar   *whole, *rhs;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(order * order, &whole));
  PetscCall(PlaceBlock(order, whole, h, h, nh, nh, 1, model->Gh));
  PetscCall(PlaceBlock(order, whole, h, u, nh, nu, -model->alpha, model->B));
  PetscCall(PlaceBlock(order, whole, h, p, nh, nh, 1, model->A));
  PetscCall(PlaceBlock(order, whole, u, u, nu, nu, 1, model->Gu));
  PetscCall(PlaceBlock(order, whole, p, u, nh, nu, -1, model->C));

  PetscCall(PetscCalloc1(order, &rhs));
  if (has_f) {
    for (PetscInt i = 0; i < nh; i++) rhs[h + i] = RandomEntry(FH_STREAM, i);
    for (PetscInt i = 0; i < nu; i++) rhs[u + i] = RandomEntry(FU_STREAM, i);
  }
  for (PetscInt i = 0; i < nh; i++) rhs[p + i] = RandomEntry(Q_STREAM, i);

  PetscCall(SolveDense(order, whole, 1, rhs));
  PetscCall(PetscFree(whole));
  *solution = rhs;
  PetscFunctionReturn(PETSC_SUCCESS);
}
