static char help[] = "Tests the results of the paper. The first argument names a case.\n\n";

#include "eigenpairs.h"
#include "support.h"

// A row of Table 1. Its eigenvalues are those of P A, counted from the smallest and divided by the largest.
typedef struct {
  PetscReal xi;
  PetscInt  iterations;
  PetscReal first, second, tenth;
  PetscReal last_digit; // of the second and the tenth, as printed
  PetscBool on_both_paths;
} TableRow;

static int CompareScalars(const void *a, const void *b)
{
  const PetscScalar left  = *(const PetscScalar *)a;
  const PetscScalar right = *(const PetscScalar *)b;

  return (left > right) - (left < right);
}

static PetscErrorCode CheckDigits(PetscReal found, PetscReal printed, PetscReal last_digit)
{
  PetscFunctionBeginUser;
  PetscCheck(PetscAbsReal(found - printed) <= 0.51 * last_digit, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%.6f in place of %g", (double)found, (double)printed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// On a diagonal matrix, P applied to the diagonal gives the eigenvalues of P A.
static PetscErrorCode CheckEigenvalues(KSP ksp, Vec diagonal, const TableRow *row)
{
  Vec          image, all;
  VecScatter   gather;
  PetscScalar *values;
  PetscInt     N;

  PetscFunctionBeginUser;
  PetscCall(CreatePreconditioned(ksp, diagonal, &image));
  PetscCall(VecScatterCreateToAll(image, &gather, &all));
  PetscCall(VecScatterBegin(gather, image, all, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(gather, image, all, INSERT_VALUES, SCATTER_FORWARD));

  PetscCall(VecGetSize(all, &N));
  PetscCall(VecGetArray(all, &values));
  qsort(values, (size_t)N, sizeof(*values), CompareScalars);
  PetscCall(CheckDigits(values[0] / values[N - 1], row->first, 1e-5));
  PetscCall(CheckDigits(values[1] / values[N - 1], row->second, row->last_digit));
  PetscCall(CheckDigits(values[9] / values[N - 1], row->tenth, row->last_digit));
  PetscCall(VecRestoreArray(all, &values));

  PetscCall(VecScatterDestroy(&gather));
  PetscCall(VecDestroy(&all));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTableRow(Mat A, Vec diagonal, const TableRow *row, const char form[])
{
  const char *common = "-ksp_rtol 1e-10 -polynewton_seed_pc_type none -pc_polynewton_eigenvalues 1,1e5 -pc_polynewton_levels 6";
  KSP         ksp;
  Vec         b;
  PetscInt    iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &b));
  PetscCall(CreateSolver(A, &ksp, "%s -pc_polynewton_xi %g %s", common, (double)row->xi, form));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(PetscAbsInt(iterations - row->iterations) <= 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations in place of %" PetscInt_FMT,
             iterations, row->iterations);
  PetscCall(CheckEigenvalues(ksp, diagonal, row));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTable1(void)
{
  const TableRow rows[] = {
    {.xi = 0, .iterations = 58, .first = 0.03987, .second = 0.03987, .tenth = 0.03987, .last_digit = 1e-5},
    {.xi = 1e-6, .iterations = 57, .first = 0.03984, .second = 0.0418, .tenth = 0.0418, .last_digit = 1e-4},
    {.xi = 1e-5, .iterations = 50, .first = 0.03961, .second = 0.05901, .tenth = 0.05901, .last_digit = 1e-5},
    {.xi = 1e-4, .iterations = 34, .first = 0.03742, .second = 0.07388, .tenth = 0.21046, .last_digit = 1e-5, .on_both_paths = PETSC_TRUE},
    {.xi = 1e-3, .iterations = 39, .first = 0.02511, .second = 0.04976, .tenth = 0.23084, .last_digit = 1e-5},
    {.xi = 1e-2, .iterations = 62, .first = 0.00898, .second = 0.01789, .tenth = 0.08664, .last_digit = 1e-5},
  };
  Mat      A;
  Vec      diagonal;
  PetscInt first, end;

  PetscFunctionBeginUser;
  // A = diag(1, 2, ..., 100000)
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 100000, 1, 0, &A));
  PetscCall(MatCreateVecs(A, &diagonal, NULL));
  PetscCall(VecGetOwnershipRange(diagonal, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(diagonal, i, i + 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(diagonal));
  PetscCall(VecAssemblyEnd(diagonal));
  PetscCall(MatDiagonalSet(A, diagonal, INSERT_VALUES));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rows); i++) {
    PetscCall(CheckTableRow(A, diagonal, &rows[i], "-pc_polynewton_recurrence chebyshev"));
    PetscCall(CheckTableRow(A, diagonal, &rows[i], "-pc_polynewton_recurrence newton"));
    if (rows[i].on_both_paths) {
      PetscCall(CheckTableRow(A, diagonal, &rows[i], "-pc_polynewton_recurrence chebyshev -pc_polynewton_kernel matmult"));
      PetscCall(CheckTableRow(A, diagonal, &rows[i], "-pc_polynewton_recurrence newton -pc_polynewton_kernel matmult"));
    }
  }

  PetscCall(VecDestroy(&diagonal));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProducts(Mat A, PetscInt degree, const char recurrence[])
{
  Mat      shell;
  KSP      ksp;
  Vec      r, z;
  PetscInt products = 0;

  PetscFunctionBeginUser;
  PetscCall(CreateShell(A, PETSC_TRUE, &products, &shell));
  PetscCall(CreateRandomVector(A, 1, &r));
  PetscCall(CreateSolver(shell, &ksp, "-pc_polynewton_degree %" PetscInt_FMT " -pc_polynewton_recurrence %s", degree, recurrence));
  PetscCall(KSPSetUp(ksp));

  products = 0;
  PetscCall(CreatePreconditioned(ksp, r, &z));
  PetscCheck(products == degree, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " products in one application", products);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscCall(MatDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDegreeCountsProducts(void)
{
  const PetscInt chebyshev[] = {0, 1, 2, 3, 10, 31, 1023};
  const PetscInt newton[]    = {0, 1, 3, 31, 1023};
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(12, 2, BOUNDARY_ELIMINATED, &A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(chebyshev); i++) PetscCall(CheckProducts(A, chebyshev[i], "chebyshev"));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(newton); i++) PetscCall(CheckProducts(A, newton[i], "newton"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTrend(Mat A, const char seed[])
{
  PetscInt before = 0;

  PetscFunctionBeginUser;
  for (PetscInt degree = 0; degree <= 31; degree = 2 * degree + 1) {
    char     options[256];
    PetscInt plain, corrected = 0;

    PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_polynewton_precision double -pc_polynewton_degree %" PetscInt_FMT " -polynewton_seed_pc_type %s",
                            degree, seed));
    PetscCall(SolveWithOptions(A, &plain, "%s", options));
    if (degree == 7) PetscCall(SolveWithOptions(A, &corrected, "%s -pc_polynewton_rank 10", options));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.7s, degree %" PetscInt_FMT ": %" PetscInt_FMT " iterations, %" PetscInt_FMT " with rank 10\n", seed, degree,
                          plain, corrected));

    // A few iterations remain at any degree.
    PetscCheck(degree == 0 || plain <= 0.6 * before + 4, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Twice the degree must nearly halve the iterations");
    PetscCheck(corrected < plain, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The correction must lower the iterations");
    before = plain;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Tables 2 and 4: the iterations nearly halve as the degree doubles, and ten eigenvectors lower them further.
static PetscErrorCode TestTrends(void)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(110, 70, &A));
  PetscCall(CheckTrend(A, "jacobi"));
  PetscCall(CheckTrend(A, "bjacobi -polynewton_seed_sub_pc_type icc"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"table_1", TestTable1},
    {"degree_counts_products", TestDegreeCountsProducts},
    {"trends", TestTrends},
    {"eigenpairs", TestEigenpairs},
    {"eigenvectors_are_kept_and_can_be_handed_over", TestEigenvectorsAreKeptAndCanBeHandedOver},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
