static char help[] = "Tests the Schur complement against dense formulas, on seeded random blocks. The first argument names a case.\n\n";

#include "schur_model.h"
#include "support.h"

static PetscErrorCode CreateComplement(const Blocks *blocks, PetscReal alpha, Mat *S)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateDFNSchur(blocks->A, blocks->Gh, blocks->Gu, blocks->B, blocks->C, alpha, S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Every rank holds all of `expected`.
static PetscErrorCode CheckValues(Vec x, const PetscScalar expected[], PetscReal tolerance, const char name[])
{
  const PetscScalar *values;
  PetscInt           first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &values));
  for (PetscInt i = first; i < end; i++) {
    const PetscReal error = PetscAbsScalar(values[i - first] - expected[i]);

    PetscCheck(error < tolerance, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Row %" PetscInt_FMT " of %s is %g away from %g", i, name, (double)error,
               (double)expected[i]);
  }
  PetscCall(VecRestoreArrayRead(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckComplement(Mat S, const Model *model)
{
  const PetscInt nu                = model->unknowns;
  PetscScalar    product[MAX_SIZE] = {0}, diagonal[MAX_SIZE] = {0}, xSy, ySx;
  PetscScalar   *dense;
  Vec            x, y, Sx, Sy;
  PetscReal      norm;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(S, 1, &x));
  PetscCall(CreateRandomVector(S, 2, &y));
  PetscCall(CreateDenseComplement(model, &dense));
  for (PetscInt i = 0; i < nu; i++) {
    diagonal[i] = dense[i * nu + i];
    for (PetscInt j = 0; j < nu; j++) product[i] += dense[i * nu + j] * RandomEntry(1, j);
  }

  PetscCall(CreateProduct(S, x, &Sx));
  PetscCall(CreateProduct(S, y, &Sy));
  PetscCall(CheckValues(Sx, product, 1e-11, "the product"));

  PetscCall(VecDot(x, Sy, &xSy));
  PetscCall(VecDot(y, Sx, &ySx));
  PetscCall(VecNorm(Sx, NORM_2, &norm));
  PetscCheck(PetscAbsScalar(xSy - ySx) < 1e-13 * norm, PETSC_COMM_SELF, PETSC_ERR_PLIB, "x'Sy and y'Sx differ by %g", (double)(xSy - ySx));

  PetscCall(MatMultTranspose(S, x, y));
  PetscCall(CheckValues(y, product, 1e-11, "the transposed product"));
  PetscCall(MatGetDiagonal(S, y));
  PetscCall(CheckValues(y, diagonal, 1e-11, "the diagonal"));

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&Sx));
  PetscCall(VecDestroy(&Sy));
  PetscCall(PetscFree(dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckForm(Mat S, const Model *model, MatDFNSchurForm form, PetscInt threads)
{
  MatDFNSchurForm found_form;
  PetscInt        found_threads;

  PetscFunctionBeginUser;
  PetscCall(MatDFNSchurSetForm(S, form));
  PetscCall(MatDFNSchurSetThreads(S, threads));
  PetscCall(CheckComplement(S, model));

  PetscCall(MatDFNSchurGetForm(S, &found_form));
  PetscCheck(found_form == form, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong form %d", (int)found_form);
  PetscCall(MatDFNSchurGetThreads(S, &found_threads));
  PetscCheck(found_threads == threads, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong threads %" PetscInt_FMT, found_threads);
  if (form == MAT_DFN_SCHUR_SPARSE) CheckViewHas(S, " 0 of them dense");
  if (form == MAT_DFN_SCHUR_DENSE) CheckViewHas(S, " 9 of them dense");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestProductIsTheDenseFormula(void)
{
  PetscFunctionBeginUser;
  for (PetscInt seed = 0; seed < 8; seed++) {
    const PetscBool is_shuffled = (PetscBool)(seed % 2 == 1);
    const PetscBool is_uneven   = (PetscBool)(seed % 4 >= 2);
    Model          *model;
    Blocks          blocks;
    Mat             S;
    PetscBool       is_known, is_symmetric;

    // The complement keeps its own references to the blocks.
    PetscCall(CreateModel(seed, is_shuffled, &model));
    PetscCall(CreateBlocks(model, is_uneven, &blocks));
    PetscCall(CreateComplement(&blocks, model->alpha, &S));
    PetscCall(DestroyBlocks(&blocks));

    PetscCall(MatIsSymmetricKnown(S, &is_known, &is_symmetric));
    PetscCheck(is_known && is_symmetric, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The complement is not marked as symmetric");
    CheckViewHas(S, "9 fractures");

    for (PetscInt threads = 1; threads <= 2; threads++) {
      PetscCall(CheckForm(S, model, MAT_DFN_SCHUR_AUTO, threads));
      PetscCall(CheckForm(S, model, MAT_DFN_SCHUR_SPARSE, threads));
      PetscCall(CheckForm(S, model, MAT_DFN_SCHUR_DENSE, threads));
    }

    PetscCall(MatDestroy(&S));
    PetscCall(PetscFree(model));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Without `has_f`, the optional vectors fh, fu and p are NULL.
static PetscErrorCode CheckWholeSystem(const Model *model, PetscBool has_f)
{
  Blocks       blocks;
  Mat          S;
  KSP          ksp;
  Vec          fh = NULL, fu = NULL, p = NULL, q, r, h, u;
  PetscScalar *exact;

  PetscFunctionBeginUser;
  PetscCall(CreateBlocks(model, PETSC_TRUE, &blocks));
  PetscCall(CreateComplement(&blocks, model->alpha, &S));
  PetscCall(CreateRandomVector(blocks.A, Q_STREAM, &q));
  if (has_f) {
    PetscCall(CreateRandomVector(blocks.A, FH_STREAM, &fh));
    PetscCall(CreateRandomVector(S, FU_STREAM, &fu));
  }

  // What the outputs hold before must not matter.
  PetscCall(CreateRandomVector(S, 1, &r));
  PetscCall(CreateRandomVector(S, 1, &u));
  PetscCall(CreateRandomVector(blocks.A, 1, &h));
  if (has_f) PetscCall(CreateRandomVector(blocks.A, 1, &p));

  PetscCall(CreateSolver(S, &ksp, "-ksp_rtol 1e-13"));
  PetscCall(MatDFNSchurFormRHS(S, fh, fu, q, r));
  PetscCall(KSPSolve(ksp, r, u));
  PetscCall(MatDFNSchurRecover(S, fh, q, u, h, p));

  PetscCall(CreateDenseSolution(model, has_f, &exact));
  PetscCall(CheckValues(h, exact, 1e-9, "h"));
  PetscCall(CheckValues(u, &exact[model->heads], 1e-9, "u"));
  if (has_f) PetscCall(CheckValues(p, &exact[model->heads + model->unknowns], 1e-9, "p"));

  PetscCall(PetscFree(exact));
  PetscCall(VecDestroy(&fh));
  PetscCall(VecDestroy(&fu));
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&h));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&p));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscCall(DestroyBlocks(&blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSolvesTheWholeSystem(void)
{
  PetscFunctionBeginUser;
  for (PetscInt seed = 0; seed < 4; seed++) {
    const PetscBool is_shuffled = (PetscBool)(seed % 2 == 1);
    const PetscBool has_f       = (PetscBool)(seed < 2);
    Model          *model;

    PetscCall(CreateModel(seed, is_shuffled, &model));
    PetscCall(CheckWholeSystem(model, has_f));
    PetscCall(PetscFree(model));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Scales a block and its dense copy alike.
static PetscErrorCode ScaleBlock(Mat block, DenseBlock dense, PetscReal factor)
{
  PetscFunctionBeginUser;
  PetscCall(MatScale(block, factor));
  for (PetscInt i = 0; i < MAX_SIZE; i++) {
    for (PetscInt j = 0; j < MAX_SIZE; j++) dense[i][j] *= factor;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The preconditioner and the complement must both be those of the model as it is now.
static PetscErrorCode CheckSolveFollows(KSP ksp, Mat S, const Model *model)
{
  Vec      b;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(S, 1, &b));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations < 10, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, so the preconditioner is stale", iterations);
  PetscCall(CheckComplement(S, model));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestFollowsItsBlocks(void)
{
  Model   *model;
  Blocks   blocks;
  Mat      S;
  KSP      ksp;
  Vec      b;
  PetscInt last;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(1, PETSC_FALSE, &model));
  PetscCall(CreateBlocks(model, PETSC_FALSE, &blocks));
  PetscCall(CreateComplement(&blocks, model->alpha, &S));
  PetscCall(CreateRandomVector(S, 1, &b));
  PetscCall(CreateSolver(S, &ksp, "-pc_polynewton_degree 15"));
  PetscCall(SolveAndCheck(ksp, b, NULL));

  // The solve is the first to meet some of the changes, and a product the first to meet the others.
  PetscCall(ScaleBlock(blocks.A, model->A, 1.25));
  PetscCall(CheckSolveFollows(ksp, S, model));

  PetscCall(ScaleBlock(blocks.Gh, model->Gh, 1.25));
  PetscCall(CheckComplement(S, model));
  PetscCall(CheckSolveFollows(ksp, S, model));

  PetscCall(ScaleBlock(blocks.Gu, model->Gu, 30));
  PetscCall(CheckSolveFollows(ksp, S, model));

  PetscCall(ScaleBlock(blocks.B, model->B, 1.25));
  PetscCall(CheckComplement(S, model));
  PetscCall(CheckSolveFollows(ksp, S, model));

  PetscCall(ScaleBlock(blocks.C, model->C, 1.25));
  PetscCall(CheckSolveFollows(ksp, S, model));

  // New values reuse the symbolic work.
  CheckViewHas(S, "patterns analysed 1, factorisations 6");

  // A new entry joins two fractures.
  last              = model->heads - 1;
  model->A[0][last] = -0.1;
  model->A[last][0] = -0.1;
  PetscCall(SetMatrixEntry(blocks.A, 0, last, -0.1));
  PetscCall(SetMatrixEntry(blocks.A, last, 0, -0.1));
  PetscCall(CheckComplement(S, model));
  CheckViewHas(S, "patterns analysed 2");
  CheckViewHas(S, "8 fractures");

  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscCall(DestroyBlocks(&blocks));
  PetscCall(PetscFree(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// With B = 0, Gu = 0 and more unknowns than heads on some fractures, S has a null space.
static PetscErrorCode TestSemiDefinite(void)
{
  Model   *model;
  Blocks   blocks;
  Mat      S;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(3, PETSC_TRUE, &model));
  PetscCall(PetscMemzero(model->B, sizeof(model->B)));
  PetscCall(PetscMemzero(model->Gu, sizeof(model->Gu)));
  for (PetscInt i = 0; i < model->heads; i++) model->Gh[i][i] += 1;

  // An unknown without an entry in C would leave a zero on the diagonal of S.
  for (PetscInt j = 0; j < model->unknowns; j++) {
    PetscBool has_entry = PETSC_FALSE;

    for (PetscInt i = 0; i < model->heads; i++) {
      if (model->C[i][j] != 0) has_entry = PETSC_TRUE;
    }
    if (!has_entry) model->Gu[j][j] = 1;
  }
  PetscCall(CreateBlocks(model, PETSC_FALSE, &blocks));
  PetscCall(CreateComplement(&blocks, 1, &S));

  PetscCall(SolveWithOptions(S, &iterations, DEFAULT_OPTIONS));
  PetscCheck(iterations > 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The solve is trivial");
  PetscCall(SolveWithOptions(S, &iterations, "-pc_polynewton_degree 63"));
  PetscCheck(iterations > 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The solve is trivial");

  PetscCall(MatDestroy(&S));
  PetscCall(DestroyBlocks(&blocks));
  PetscCall(PetscFree(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `other` is a 7 x 7 matrix.
static PetscErrorCode CheckBadArguments(const Blocks *blocks, PetscInt heads, Mat other)
{
  Mat  A = blocks->A, Gh = blocks->Gh, Gu = blocks->Gu, B = blocks->B, C = blocks->C, S;
  char message[128];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(message, sizeof(message), "Gh is 7 x 7, but must be %" PetscInt_FMT " x %" PetscInt_FMT, heads, heads));
  CheckError(MatCreateDFNSchur(A, other, Gu, B, C, 1, &S), message);
  CheckError(MatCreateDFNSchur(A, Gh, other, B, C, 1, &S), "and Gu has 7");
  CheckError(MatCreateDFNSchur(A, Gh, Gu, NULL, C, 1, &S), "B is NULL");
  CheckError(MatCreateDFNSchur(A, Gh, Gu, B, C, NAN, &S), "alpha is NaN");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBadUse(const Blocks *blocks, PetscInt heads, Mat other)
{
  Mat S;
  KSP ksp;
  Vec on_unknowns, r, q;

  PetscFunctionBeginUser;
  PetscCall(CreateComplement(blocks, 90, &S));
  PetscCall(CreateSolver(S, &ksp, "-ksp_error_if_not_converged"));
  CheckError(KSPSetUp(ksp), "alpha is too large: alpha is 90");

  PetscCall(CreateRandomVector(S, 1, &on_unknowns));
  PetscCall(CreateRandomVector(S, 1, &r));
  PetscCall(CreateRandomVector(blocks->A, 1, &q));
  CheckError(MatDFNSchurFormRHS(S, NULL, NULL, on_unknowns, r), "q has");
  CheckError(MatDFNSchurFormRHS(other, NULL, NULL, q, r), "a matrix from MatCreateDFNSchur()");
  PetscCall(SetVectorEntry(q, heads - 1, NAN));
  CheckError(MatDFNSchurFormRHS(S, NULL, NULL, q, r), "q has a NaN or Inf entry");

  PetscCall(VecDestroy(&on_unknowns));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&q));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Spoils the blocks, in their last row.
static PetscErrorCode CheckBadEntries(const Blocks *blocks, PetscInt heads)
{
  const PetscInt last = heads - 1;
  Mat            S;
  char           message[128];

  PetscFunctionBeginUser;
  PetscCall(SetMatrixEntry(blocks->A, last, last, -1));
  PetscCall(PetscSNPrintf(message, sizeof(message), "to %" PetscInt_FMT " (counted from 0) is not positive definite", last));
  CheckError(CreateComplement(blocks, 1, &S), message);

  PetscCall(SetMatrixEntry(blocks->A, last, last, 9));
  PetscCall(SetMatrixEntry(blocks->A, last, last - 1, 0.3));
  CheckError(CreateComplement(blocks, 1, &S), "is not symmetric");

  PetscCall(SetMatrixEntry(blocks->C, last, 0, NAN));
  PetscCall(PetscSNPrintf(message, sizeof(message), "C has a NaN or Inf entry in row %" PetscInt_FMT ", column 0", last));
  CheckError(CreateComplement(blocks, 1, &S), message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadBlocks(void)
{
  Model *model;
  Blocks blocks;
  Mat    other;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(2, PETSC_FALSE, &model));
  PetscCall(CreateBlocks(model, PETSC_FALSE, &blocks));
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 7, 1, 0, &other));

  PetscCall(CheckBadArguments(&blocks, model->heads, other));
  PetscCall(CheckBadUse(&blocks, model->heads, other));
  PetscCall(CheckBadEntries(&blocks, model->heads));

  PetscCall(MatDestroy(&other));
  PetscCall(DestroyBlocks(&blocks));
  PetscCall(PetscFree(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"product_is_the_dense_formula", TestProductIsTheDenseFormula},
    {"solves_the_whole_system", TestSolvesTheWholeSystem},
    {"follows_its_blocks", TestFollowsItsBlocks},
    {"semi_definite", TestSemiDefinite},
    {"bad_blocks", TestBadBlocks},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
