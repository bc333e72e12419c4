/* The results of the paper, and the eigensolvers against LAPACK. */
#include "support.h"

#include <petscblaslapack.h>

static int Ascending(const void *a, const void *b)
{
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* On a diagonal matrix, P applied to the diagonal gives the eigenvalues of P A. */
static void ExpectEigenvalues(KSP ksp, Vec diagonal, const double expected[3], double last_digit_of_second)
{
  Vec          image, all;
  VecScatter   gather;
  PetscScalar *values;
  PetscInt     size;

  VecDuplicate(diagonal, &image);
  PCApply(PcOf(ksp), diagonal, image);
  VecScatterCreateToAll(image, &gather, &all);
  VecScatterBegin(gather, image, all, INSERT_VALUES, SCATTER_FORWARD);
  VecScatterEnd(gather, image, all, INSERT_VALUES, SCATTER_FORWARD);
  VecGetSize(all, &size);
  VecGetArray(all, &values);
  qsort(values, (size_t)size, sizeof(double), Ascending);
  for (int k = 0; k < 3; k++) {
    double found = values[k == 2 ? 9 : k] / values[size - 1];

    Expect(fabs(found - expected[k]) <= 0.51 * (k ? last_digit_of_second : 1e-5), "%.6f in place of %g", found, expected[k]);
  }
  VecRestoreArray(all, &values);
  VecScatterDestroy(&gather);
  VecDestroy(&all);
  VecDestroy(&image);
}

static void table_1(void)
{
  const struct {
    double xi;
    int    iterations;
    double eigenvalues[3];
  } rows[] = {
    {0,    58, {.03987, .03987, .03987}},
    {1e-6, 57, {.03984, .0418, .0418}  },
    {1e-5, 50, {.03961, .05901, .05901}},
    {1e-4, 34, {.03742, .07388, .21046}},
    {1e-3, 39, {.02511, .04976, .23084}},
    {1e-2, 62, {.00898, .01789, .08664}},
  };
  const char *forms[] = {"chebyshev", "newton", "chebyshev -pc_polynewton_kernel matmult", "newton -pc_polynewton_kernel matmult"};
  Mat         A       = Tridiagonal(PETSC_DECIDE, 100000, 1, 0);
  Vec         b = RandomVector(A, 1), diagonal = RandomVector(A, 1);
  PetscInt    first, end;

  VecGetOwnershipRange(diagonal, &first, &end);
  for (PetscInt i = first; i < end; i++) VecSetValue(diagonal, i, i + 1, INSERT_VALUES);
  VecAssemblyBegin(diagonal);
  VecAssemblyEnd(diagonal);
  MatDiagonalSet(A, diagonal, INSERT_VALUES);
  EACH(row, rows) EACH(form, forms) {
    if (form >= 2 && row != 3) continue;
    KSP ksp        = NewSolver(A, "-ksp_rtol 1e-10 -polynewton_seed_pc_type none -pc_polynewton_eigenvalues 1,1e5 -pc_polynewton_levels 6 -pc_polynewton_xi %g -pc_polynewton_recurrence %s", rows[row].xi, forms[form]);
    int iterations = SolveWell(ksp, b);

    Expect(abs(iterations - rows[row].iterations) <= 1, "%d iterations", iterations);
    ExpectEigenvalues(ksp, diagonal, rows[row].eigenvalues, row == 1 ? 1e-4 : 1e-5);
    KSPDestroy(&ksp);
  }
  VecDestroy(&b);
  VecDestroy(&diagonal);
  MatDestroy(&A);
}

static void degree_counts_products(void)
{
  const int degrees[] = {0, 1, 2, 3, 10, 31, 1023};
  int       products  = 0;
  Mat       A = Diffusion(12, 2, ELIMINATED), shell = Shell(A, 1, &products);
  Vec       r = RandomVector(A, 1), z = RandomVector(A, 2);

  EACH(i, degrees) for (int newton = 0; newton <= !(degrees[i] & (degrees[i] + 1)); newton++) {
    KSP ksp = NewSolver(shell, "-pc_polynewton_degree %d -pc_polynewton_recurrence %s", degrees[i], newton ? "newton" : "chebyshev");

    KSPSetUp(ksp);
    products = 0;
    PCApply(PcOf(ksp), r, z);
    Expect(products == degrees[i], "%d products", products);
    KSPDestroy(&ksp);
  }
  VecDestroy(&r);
  VecDestroy(&z);
  MatDestroy(&shell);
  MatDestroy(&A);
}

/* Tables 2 and 4: the iterations nearly halve as the degree doubles, and ten eigenvectors lower them further. */
static void trends(void)
{
  const char *seeds[] = {"jacobi", "bjacobi -polynewton_seed_sub_pc_type icc"};
  Mat         A       = Elasticity(110, 70);

  EACH(seed, seeds) {
    int before = 0;

    for (int degree = 0; degree <= 31; degree = 2 * degree + 1) {
      int plain     = Iterations(A, "-pc_polynewton_precision double -pc_polynewton_degree %d -polynewton_seed_pc_type %s", degree, seeds[seed]);
      int corrected = degree == 7 ? Iterations(A, "-pc_polynewton_precision double -pc_polynewton_degree %d -pc_polynewton_rank 10 -polynewton_seed_pc_type %s", degree, seeds[seed]) : 0;

      PetscPrintf(WORLD, "%.7s, degree %d: %d iterations, %d with rank 10\n", seeds[seed], degree, plain, corrected);
      /* A few iterations remain at any degree. */
      Expect(degree == 0 || plain <= 0.6 * before + 4, "%d iterations after %d", plain, before);
      Expect(corrected < plain, "%d iterations against %d", corrected, plain);
      before = plain;
    }
  }
  MatDestroy(&A);
}

/* The eigenvalues of A v = lambda diag(A) v; the vectors overwrite the dense A. */
static double *DenseEigenvalues(double *a, PetscInt size)
{
  PetscBLASInt n = (PetscBLASInt)size, kind = 1, room = 8 * n, info;
  double      *m = calloc((size_t)(n * n), sizeof(double)), *values = malloc((size_t)n * sizeof(double)), *work = malloc((size_t)room * sizeof(double));

  for (int i = 0; i < n; i++) m[i * (n + 1)] = a[i * (n + 1)];
  PetscFPTrapPush(PETSC_FP_TRAP_OFF);
  LAPACKsygv_(&kind, "V", "L", &n, a, &n, m, &n, values, work, &room, &info);
  PetscFPTrapPop();
  Expect(info == 0, "LAPACK gave %d", (int)info);
  free(m);
  free(work);
  return values;
}

static void eigenpairs(void)
{
  const char *paths[] = {"auto", "matmult"};
  Mat         A       = Elasticity(24, 5);
  Vec         v = RandomVector(A, 1), diagonal = RandomVector(A, 1);
  PetscInt    size, first, end;

  MatGetSize(A, &size, NULL);
  MatGetOwnershipRange(A, &first, &end);
  MatGetDiagonal(A, diagonal);
  double *vectors = Dense(A), *values = DenseEigenvalues(vectors, size);

  EACH(path, paths) {
    KSP       ksp = NewSolver(A, "-pc_polynewton_rank 10 -pc_polynewton_eigensolver dacg -pc_polynewton_kernel %s", paths[path]);
    PetscReal lower, upper, value;

    KSPSetUp(ksp);
    PCPolyNewtonGetEigenvalues(PcOf(ksp), &lower, &upper);
    Expect(fabs(lower / values[0] - 1) < 1e-4 && upper >= values[size - 1] && upper < 1.02 * values[size - 1], "[%g, %g]", lower, upper);
    for (int k = 0; k < 10; k++) {
      const PetscScalar *weighted;
      double             overlap = 0;

      PCPolyNewtonGetEigenpair(PcOf(ksp), k, &value, v);
      VecPointwiseMult(v, v, diagonal);
      VecGetArrayRead(v, &weighted);
      for (PetscInt i = first; i < end; i++) overlap += weighted[i - first] * vectors[k * size + i];
      VecRestoreArrayRead(v, &weighted);
      MPI_Allreduce(MPI_IN_PLACE, &overlap, 1, MPI_DOUBLE, MPI_SUM, WORLD);
      Expect(fabs(value / values[k] - 1) < 1e-4 && fabs(fabs(overlap) - 1) < 1e-3, "pair %d: %g for %g, overlap %g", k, value, values[k], overlap);
    }
    ExpectError(PCPolyNewtonGetEigenpair(PcOf(ksp), 10, &value, NULL), "from 0 to 9");
    KSPDestroy(&ksp);
  }
  free(values);
  free(vectors);
  VecDestroy(&v);
  VecDestroy(&diagonal);
  MatDestroy(&A);
}

static void eigenvectors_are_kept_and_can_be_handed_over(void)
{
  int products = 0, cold, computed;
  Mat A = Elasticity(60, 5), shell = Shell(A, 1, &products);
  KSP first = NewSolver(shell, "-pc_polynewton_degree 7 -pc_polynewton_rank 5"), second = NewSolver(A, "-pc_polynewton_degree 7");
  Vec b = RandomRightHandSide(A), vectors[6];

  KSPSetUp(first);
  cold     = products;
  computed = SolveWell(first, b);
  products = 0;
  Expect(SolveWell(first, b) == computed && products <= 8 * (computed + 1), "%d products in a second solve", products);
  for (int k = 0; k < 6; k++) {
    VecDuplicate(b, &vectors[k]);
    PCPolyNewtonGetEigenpair(PcOf(first), k % 5, NULL, vectors[k]);
    VecScale(vectors[k], 1 + 100 * k);
  }
  MatScale(shell, 1.5);
  products = 0;
  KSPSetUp(first);
  Expect(3 * products < cold, "%d products from the old vectors, %d from none", products, cold);

  int      plain = SolveWell(second, b);
  PetscInt rank;

  PCPolyNewtonSetEigenvectors(PcOf(second), 6, vectors);
  for (int k = 0; k < 6; k++) VecDestroy(&vectors[k]);
  Expect(abs(SolveWell(second, b) - computed) <= 3 && computed < 0.8 * plain, "%d and %d iterations", computed, plain);
  PCPolyNewtonGetRank(PcOf(second), &rank);
  Expect(rank == 5, "the repeated vector is dropped, but the rank is %d", (int)rank);
  KSPDestroy(&first);
  KSPDestroy(&second);
  VecDestroy(&b);
  MatDestroy(&shell);
  MatDestroy(&A);
}

MAIN(CASE(table_1), CASE(degree_counts_products), CASE(trends), CASE(eigenpairs), CASE(eigenvectors_are_kept_and_can_be_handed_over))
