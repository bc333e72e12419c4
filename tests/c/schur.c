/* The Schur complement against dense formulas, on seeded random blocks. */
#include "support.h"

#include <petscblaslapack.h>

#define FRACTURES 9
#define MOST      400
#define AT(matrix, row, column) (matrix)[(row) * MOST + (column)]

enum { A, GH, GU, B, C };

/* The blocks by rows, on every rank. */
typedef struct {
  int    heads, unknowns;
  double alpha, block[5][MOST * MOST];
} Model;

static int    draws;
static double Draw(void)
{
  return Uniform(7, draws++);
}

static void Shuffle(int *order, int count, int is_shuffled)
{
  for (int i = 0; i < count; i++) {
    int other = is_shuffled ? (int)(Draw() * (i + 1)) : i;

    order[i]     = order[other];
    order[other] = i;
  }
}

/* Chains with a few chords as fractures. The last has no traces, and the last unknown no fracture. */
static Model *NewModel(int seed, int is_shuffled)
{
  Model *model = calloc(1, sizeof(Model));
  int    first_head[FRACTURES + 1] = {0}, first_unknown[FRACTURES + 1] = {0}, head[MOST] = {0}, unknown[MOST] = {0};

  draws = 100000 * seed;
  for (int f = 0; f < FRACTURES; f++) {
    first_head[f + 1]    = first_head[f] + (f == 2 ? 1 : 2 + (int)(38 * Draw()));
    first_unknown[f + 1] = first_unknown[f] + (f == FRACTURES - 1 ? 0 : 1 + (int)(14 * Draw()));
  }
  model->heads    = first_head[FRACTURES];
  model->unknowns = first_unknown[FRACTURES] + 1;
  model->alpha    = 0.2 + Draw();
  Shuffle(head, model->heads, is_shuffled);
  Shuffle(unknown, model->unknowns, is_shuffled);
  for (int f = 0; f < FRACTURES; f++) {
    int *own = head + first_head[f], count = first_head[f + 1] - first_head[f];

    for (int i = 0; i < count; i++) {
      int others[] = {own[i ? i - 1 : 0], own[(int)(Draw() * count)], own[(int)(Draw() * count / 2)]};

      AT(model->block[A], own[i], own[i]) += 0.5;
      EACH(k, others) {
        double *block = model->block[k < 2 ? A : GH], weight = k < 2 || 2 * i < count ? Draw() : 0;

        AT(block, own[i], own[i]) += weight, AT(block, others[k], others[k]) += weight;
        AT(block, own[i], others[k]) -= weight, AT(block, others[k], own[i]) -= weight;
      }
    }
    for (int j = first_unknown[f]; j < first_unknown[f + 1]; j++) {
      for (int k = 0; k < 2; k++) {
        int row = own[(int)(Draw() * count / 2)];

        AT(model->block[C], row, unknown[j]) = Draw();
        AT(model->block[B], row, unknown[j]) = k * Draw();
        AT(model->block[B], own[(int)(Draw() * count)], unknown[(int)(Draw() * model->unknowns)]) = Draw();
      }
    }
  }
  for (int j = 0; j < model->unknowns; j++) {
    int other = (int)(Draw() * model->unknowns);

    AT(model->block[GU], j, j) += 70;
    AT(model->block[GU], j, other) += 0.5, AT(model->block[GU], other, j) += 0.5;
  }
  return model;
}

/* With `is_uneven`, each block is distributed in its own way, and some ranks get no rows. */
static void ToMatrices(const Model *model, int is_uneven, Mat matrices[5])
{
  int rank;

  MPI_Comm_rank(WORLD, &rank);
  for (int k = 0; k < 5; k++) {
    int      rows = k == GU ? model->unknowns : model->heads, columns = k <= GH ? model->heads : model->unknowns;
    PetscInt local = is_uneven && k != C ? (rank == k % Ranks() ? rows - rows / 3 : 0) + (rank == (k + 2) % Ranks() ? rows / 3 : 0) : PETSC_DECIDE, first, end;

    matrices[k] = EmptyMatrix(local, k <= GU ? local : PETSC_DECIDE, rows, columns, 1, 20);
    MatGetOwnershipRange(matrices[k], &first, &end);
    /* C stores zeros in B's pattern, which must not join fractures. */
    for (PetscInt i = first; i < end; i++)
      for (int j = 0; j < columns; j++)
        if (AT(model->block[k], i, j) != 0 || (k == C && AT(model->block[B], i, j) != 0)) MatSetValue(matrices[k], i, j, AT(model->block[k], i, j), INSERT_VALUES);
    Assemble(matrices[k]);
  }
}

static Mat Complement(Mat matrices[5], double alpha)
{
  Mat S;

  MatCreateDFNSchur(matrices[A], matrices[GH], matrices[GU], matrices[B], matrices[C], alpha, &S);
  return S;
}

static void DestroyAll(Mat matrices[5])
{
  for (int k = 0; k < 5; k++) MatDestroy(&matrices[k]);
}

/* Overwrites `count` right-hand sides, each `stride` numbers apart, with their solutions. */
static void SolveDense(const double *matrix, int size, int stride, double *rhs, int count)
{
  PetscBLASInt n = size, lda = stride, columns = count, info, *pivots = malloc(sizeof(PetscBLASInt) * (size_t)size);
  double      *copy = malloc(sizeof(double) * (size_t)(stride * size));

  memcpy(copy, matrix, sizeof(double) * (size_t)(stride * size));
  LAPACKgesv_(&n, &columns, copy, &lda, pivots, rhs, &lda, &info);
  Expect(info == 0, "LAPACK gave %d", (int)info);
  free(copy);
  free(pivots);
}

/* Gu - alpha B'Z - alpha Z'B + Z' Gh Z with Z = inv(A) C */
static double *DenseComplement(const Model *model)
{
  double *S = calloc(MOST * MOST, sizeof(double)), *Zt = calloc(MOST * MOST, sizeof(double));

  for (int i = 0; i < model->heads; i++)
    for (int j = 0; j < model->unknowns; j++) AT(Zt, j, i) = AT(model->block[C], i, j);
  SolveDense(model->block[A], model->heads, MOST, Zt, model->unknowns);
  for (int j = 0; j < model->unknowns; j++)
    for (int k = 0; k < model->heads; k++) {
      double image = -model->alpha * AT(model->block[B], k, j);

      for (int l = 0; l < model->heads; l++) image += AT(model->block[GH], k, l) * AT(Zt, j, l);
      for (int i = 0; i < model->unknowns; i++) AT(S, i, j) += AT(Zt, i, k) * image - model->alpha * AT(model->block[B], k, i) * AT(Zt, j, k) + (k ? 0 : AT(model->block[GU], i, j));
    }
  free(Zt);
  return S;
}

static void ExpectValues(Vec x, const double *expected, int stride, double tolerance, const char *what)
{
  const PetscScalar *values;
  PetscInt           first, end;

  VecGetOwnershipRange(x, &first, &end);
  VecGetArrayRead(x, &values);
  for (PetscInt i = first; i < end; i++) Expect(fabs(values[i - first] - expected[i * stride]) < tolerance, "%s: %g in place of %g in row %d", what, values[i - first], expected[i * stride], (int)i);
  VecRestoreArrayRead(x, &values);
}

static void ExpectComplement(Mat S, const Model *model)
{
  double *dense = DenseComplement(model), product[MOST] = {0}, xy, yx;
  Vec     x = RandomVector(S, 1), y = RandomVector(S, 2), sx = Times(S, x), sy = Times(S, y);

  for (int i = 0; i < model->unknowns; i++)
    for (int j = 0; j < model->unknowns; j++) product[i] += AT(dense, i, j) * (2 * Uniform(1, j) - 1);
  ExpectValues(sx, product, 1, 1e-11, "the product");
  VecDot(x, sy, &xy);
  VecDot(y, sx, &yx);
  Expect(fabs(xy - yx) < 1e-13 * Norm(sx), "symmetry: %g and %g", xy, yx);
  MatMultTranspose(S, x, y);
  ExpectValues(y, product, 1, 1e-11, "the transpose");
  MatGetDiagonal(S, y);
  ExpectValues(y, dense, MOST + 1, 1e-11, "the diagonal");
  Vec vectors[] = {x, y, sx, sy};

  EACH(i, vectors) VecDestroy(&vectors[i]);
  free(dense);
}

static void product_is_the_dense_formula(void)
{
  for (int seed = 0; seed < 8; seed++) {
    Model    *model = NewModel(seed, seed % 2);
    Mat       matrices[5];
    PetscBool is_known, is_symmetric;

    ToMatrices(model, seed / 2 % 2, matrices);
    Mat S = Complement(matrices, model->alpha);

    DestroyAll(matrices);
    MatIsSymmetricKnown(S, &is_known, &is_symmetric);
    Expect(is_known && is_symmetric && Shows(S, "9 fractures"), "the flag and the fractures");
    for (int variant = 0; variant < 6; variant++) {
      MatDFNSchurForm form;
      PetscInt        threads;

      MatDFNSchurSetForm(S, (MatDFNSchurForm)(variant % 3));
      MatDFNSchurSetThreads(S, 1 + variant / 3);
      ExpectComplement(S, model);
      MatDFNSchurGetForm(S, &form);
      MatDFNSchurGetThreads(S, &threads);
      Expect((int)form == variant % 3 && threads == 1 + variant / 3, "the getters");
      Expect(form == MAT_DFN_SCHUR_AUTO || Shows(S, form == MAT_DFN_SCHUR_DENSE ? " 9 of them dense" : " 0 of them dense"), "the forced form");
    }
    MatDestroy(&S);
    free(model);
  }
}

/* Against LAPACK on the whole 3 x 3 system. */
static void solves_the_whole_system(void)
{
  for (int seed = 0; seed < 4; seed++) {
    Model  *model = NewModel(seed, seed % 2);
    int     nh = model->heads, nu = model->unknowns, n = 2 * nh + nu, has_f = seed < 2;
    double *whole = calloc((size_t)(n * n), sizeof(double)), *exact = calloc((size_t)n, sizeof(double));
    Mat     matrices[5];

    for (int i = 0; i < nh; i++) {
      for (int j = 0; j < nh; j++) whole[i * n + j] = AT(model->block[GH], i, j), whole[i * n + nh + nu + j] = whole[(nh + nu + j) * n + i] = AT(model->block[A], i, j);
      for (int j = 0; j < nu; j++) {
        whole[i * n + nh + j] = whole[(nh + j) * n + i] = -model->alpha * AT(model->block[B], i, j);
        whole[(nh + nu + i) * n + nh + j] = whole[(nh + j) * n + nh + nu + i] = -AT(model->block[C], i, j);
      }
      exact[i] = has_f * (2 * Uniform(1, i) - 1), exact[nh + nu + i] = 2 * Uniform(3, i) - 1;
    }
    for (int i = 0; i < nu; i++) {
      for (int j = 0; j < nu; j++) whole[(nh + i) * n + nh + j] = AT(model->block[GU], i, j);
      exact[nh + i] = has_f * (2 * Uniform(2, i) - 1);
    }
    SolveDense(whole, n, n, exact, 1);

    ToMatrices(model, 1, matrices);
    Mat S   = Complement(matrices, model->alpha);
    KSP ksp = NewSolver(S, "-ksp_rtol 1e-13");
    Vec fh = RandomVector(matrices[A], 1), fu = RandomVector(S, 2), q = RandomVector(matrices[A], 3), h = RandomVector(matrices[A], 1), p = RandomVector(matrices[A], 1), r = RandomVector(S, 1), u = RandomVector(S, 1);

    MatDFNSchurFormRHS(S, has_f ? fh : NULL, has_f ? fu : NULL, q, r);
    KSPSolve(ksp, r, u);
    MatDFNSchurRecover(S, has_f ? fh : NULL, q, u, h, has_f ? p : NULL);
    ExpectValues(h, exact, 1, 1e-9, "h");
    ExpectValues(u, exact + nh, 1, 1e-9, "u");
    if (has_f) ExpectValues(p, exact + nh + nu, 1, 1e-9, "p");
    Vec vectors[] = {fh, fu, q, h, p, r, u};

    EACH(i, vectors) VecDestroy(&vectors[i]);
    KSPDestroy(&ksp);
    MatDestroy(&S);
    DestroyAll(matrices);
    free(whole);
    free(exact);
    free(model);
  }
}

static void follows_its_blocks(void)
{
  Model *model = NewModel(1, 0);
  Mat    matrices[5];

  ToMatrices(model, 0, matrices);
  Mat S   = Complement(matrices, model->alpha);
  KSP ksp = NewSolver(S, "-pc_polynewton_degree 15");
  Vec b   = RandomVector(S, 1);

  SolveWell(ksp, b);
  for (int k = 0; k < 5; k++) {
    double factor = k == GU ? 30 : 1.25;

    MatScale(matrices[k], factor);
    for (int i = 0; i < MOST * MOST; i++) model->block[k][i] *= factor;
    if (k % 2) ExpectComplement(S, model);
    Expect(SolveWell(ksp, b) < 10, "the preconditioner follows too");
    ExpectComplement(S, model);
  }
  Expect(Shows(S, "patterns analysed 1, factorisations 6"), "new values reuse the symbolic work");
  AT(model->block[A], 0, model->heads - 1) = AT(model->block[A], model->heads - 1, 0) = -0.1;
  SetEntry(matrices[A], 0, model->heads - 1, -0.1);
  SetEntry(matrices[A], model->heads - 1, 0, -0.1);
  ExpectComplement(S, model);
  Expect(Shows(S, "patterns analysed 2") && Shows(S, "8 fractures"), "a new entry joins two fractures");
  VecDestroy(&b);
  KSPDestroy(&ksp);
  MatDestroy(&S);
  DestroyAll(matrices);
  free(model);
}

/* With B = 0, Gu = 0 and more unknowns than heads on some fractures, S has a null space. */
static void semi_definite(void)
{
  Model *model = NewModel(3, 1);
  Mat    matrices[5];

  memset(model->block[B], 0, sizeof(model->block[B]));
  for (int j = 0; j < model->unknowns; j++) {
    int is_named = 0;

    for (int i = 0; i < model->heads; i++) is_named |= AT(model->block[C], i, j) != 0;
    for (int k = 0; k < model->unknowns; k++) AT(model->block[GU], j, k) = j == k && !is_named;
  }
  for (int i = 0; i < model->heads; i++) AT(model->block[GH], i, i) += 1;
  ToMatrices(model, 0, matrices);
  Mat S = Complement(matrices, 1);

  Expect(Iterations(S, " ") > 1 && Iterations(S, "-pc_polynewton_degree 63") > 1, "a real solve");
  MatDestroy(&S);
  DestroyAll(matrices);
  free(model);
}

static void bad_blocks(void)
{
  Model *model = NewModel(2, 0);
  Mat    m[5], S, other = Tridiagonal(PETSC_DECIDE, 7, 1, 0);
  char   text[128];
  int    last = model->heads - 1;

  ToMatrices(model, 0, m);
  snprintf(text, sizeof(text), "Gh is 7 x 7, but must be %d x %d", model->heads, model->heads);
  ExpectError(MatCreateDFNSchur(m[A], other, m[GU], m[B], m[C], 1, &S), text);
  ExpectError(MatCreateDFNSchur(m[A], m[GH], other, m[B], m[C], 1, &S), "and Gu has 7");
  ExpectError(MatCreateDFNSchur(m[A], m[GH], m[GU], NULL, m[C], 1, &S), "B is NULL");
  ExpectError(MatCreateDFNSchur(m[A], m[GH], m[GU], m[B], m[C], NAN, &S), "alpha is NaN");

  S       = Complement(m, 90);
  Vec b   = RandomVector(S, 1), x = RandomVector(S, 1), q = RandomVector(m[A], 1);
  KSP ksp = NewSolver(S, "-ksp_error_if_not_converged");

  ExpectError(KSPSetUp(ksp), "alpha is too large: alpha is 90");
  ExpectError(MatDFNSchurFormRHS(S, NULL, NULL, b, x), "q has");
  ExpectError(MatDFNSchurFormRHS(other, NULL, NULL, q, x), "a matrix from MatCreateDFNSchur()");
  VecSetValue(q, last, NAN, INSERT_VALUES);
  VecAssemblyBegin(q);
  VecAssemblyEnd(q);
  ExpectError(MatDFNSchurFormRHS(S, NULL, NULL, q, x), "q has a NaN or Inf entry");
  MatDestroy(&other);
  SetEntry(m[A], last, last, -1);
  snprintf(text, sizeof(text), "to %d (counted from 0) is not positive definite", last);
  ExpectError(MatCreateDFNSchur(m[A], m[GH], m[GU], m[B], m[C], 1, &other), text);
  SetEntry(m[A], last, last, 9);
  SetEntry(m[A], last, last - 1, 0.3);
  ExpectError(MatCreateDFNSchur(m[A], m[GH], m[GU], m[B], m[C], 1, &other), "is not symmetric");
  SetEntry(m[C], last, 0, NAN);
  snprintf(text, sizeof(text), "C has a NaN or Inf entry in row %d, column 0", last);
  ExpectError(MatCreateDFNSchur(m[A], m[GH], m[GU], m[B], m[C], 1, &other), text);
  KSPDestroy(&ksp);
  VecDestroy(&b);
  VecDestroy(&x);
  VecDestroy(&q);
  MatDestroy(&S);
  DestroyAll(m);
  free(model);
}

MAIN(CASE(product_is_the_dense_formula), CASE(solves_the_whole_system), CASE(follows_its_blocks), CASE(semi_definite), CASE(bad_blocks))
