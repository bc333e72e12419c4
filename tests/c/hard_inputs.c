/* Definite systems that break naive polynomial preconditioners. Each must converge. */
#include "support.h"

#define SIDE 120

/* By CG and by GMRES, on both paths. Destroys A. */
static void SolveEveryWay(Mat A, const char *options)
{
  Iterations(A, "%s", options);
  Iterations(A, "%s -pc_polynewton_kernel matmult", options);
  Iterations(A, "%s -ksp_type gmres -ksp_gmres_restart 200", options);
  MatDestroy(&A);
}

/* One pair of rows gets an eigenvalue just above the bulk, which ends at 1.8. */
static void isolated_top_eigenvalue(void)
{
  const double tops[] = {1.801, 1.82, 1.9, 1.999};

  EACH(top, tops) for (int degree = 31; degree <= 127; degree += 96) for (int is_shell = 0; is_shell < 2; is_shell++) {
    Mat       A = Tridiagonal(PETSC_DECIDE, 30000, 1, 0.4);
    PetscReal upper;

    for (PetscInt k = 0; k < 3; k++) {
      SetEntry(A, 19999 + k, 20000 + k, k == 1 ? tops[top] - 1 : 0);
      SetEntry(A, 20000 + k, 19999 + k, k == 1 ? tops[top] - 1 : 0);
    }
    Mat shell = Shell(A, 1, NULL);
    KSP ksp   = NewSolver(is_shell ? shell : A, "-pc_polynewton_degree %d", degree);
    Vec b     = RandomRightHandSide(A);

    SolveWell(ksp, b);
    PCPolyNewtonGetEigenvalues(PcOf(ksp), NULL, &upper);
    Expect(upper >= tops[top], "the bound %g is below %g", upper, tops[top]);
    VecDestroy(&b);
    KSPDestroy(&ksp);
    MatDestroy(&shell);
    MatDestroy(&A);
  }
}

/* Nothing tells PETSc that the shell has changed, so only the guard can notice. */
static void silently_changed_shell(void)
{
  Mat A = Diffusion(30, 2, ELIMINATED), shell = Shell(A, 0, NULL);
  KSP ksp = NewSolver(shell, "-pc_polynewton_degree 31");
  Vec b   = RandomRightHandSide(A);
  int first = SolveWell(ksp, b);

  MatScale(A, 1.5);
  Expect(SolveWell(ksp, b) <= first + 3, "the bounds are repaired");
  VecDestroy(&b);
  KSPDestroy(&ksp);
  MatDestroy(&shell);
  MatDestroy(&A);
}

static void tiny_and_empty(void)
{
  const char *options[] = {"", "-pc_polynewton_degree 63", "-pc_polynewton_degree 1023 -polynewton_seed_pc_type none", "-pc_polynewton_rank 5", "-pc_polynewton_eigensolver dacg -pc_polynewton_recurrence newton"};
  int         rank;

  MPI_Comm_rank(WORLD, &rank);
  EACH(option, options) {
    SolveEveryWay(Tridiagonal(PETSC_DECIDE, 1, 3, 0), options[option]);
    SolveEveryWay(Tridiagonal(PETSC_DECIDE, 2, 2, -1.9), options[option]);
    SolveEveryWay(Tridiagonal(PETSC_DECIDE, 5, 2, -1), options[option]);
    SolveEveryWay(Tridiagonal(PETSC_DECIDE, 100, 1, 0), options[option]);
    SolveEveryWay(Tridiagonal(rank == Ranks() - 1 ? 60 : 0, 60, 2, -1), options[option]);
    SolveEveryWay(Tridiagonal(rank == 0 ? 60 : 0, 60, 2, -1), options[option]);
  }
  Mat none = Tridiagonal(0, 0, 1, 0);

  Iterations(none, "-ksp_atol 1e-50");
  MatDestroy(&none);
}

static void singular(void)
{
  const char *options[] = {"", "-pc_polynewton_degree 127", "-pc_polynewton_rank 3"};

  EACH(option, options) for (int is_attached = 0; is_attached < 2; is_attached++) for (int side = 3; side <= SIDE; side += SIDE - 3) {
    Mat          A = Diffusion(side, 2, NEUMANN);
    MatNullSpace constants;

    MatNullSpaceCreate(WORLD, PETSC_TRUE, 0, NULL, &constants);
    if (is_attached) MatSetNullSpace(A, constants);
    MatNullSpaceDestroy(&constants);
    if (option == 0 || side == 3) SolveEveryWay(A, options[option]);
    else Iterations(A, "%s", options[option]), MatDestroy(&A);
  }
}

static void unit_dirichlet_rows(void)
{
  const double scales[]  = {1, 1e9, 1e-9};
  const char  *options[] = {"", "-pc_polynewton_kernel matmult", "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-13", "-ksp_type gmres -ksp_norm_type preconditioned -ksp_rtol 1e-13", "-polynewton_seed_pc_type sor"};

  EACH(scale, scales) for (int keeps_columns = 0; keeps_columns < 2; keeps_columns++) {
    Mat      A = Diffusion(SIDE, 2, NEUMANN);
    PetscInt first, end, count = 0, rows[2 * SIDE];

    MatScale(A, scales[scale]);
    MatGetOwnershipRange(A, &first, &end);
    for (PetscInt row = first; row < end; row++)
      if (row % SIDE == 0 || row < SIDE) rows[count++] = row;
    (keeps_columns ? MatZeroRows : MatZeroRowsColumns)(A, count, rows, 1, NULL, NULL);
    Vec exact = RandomVector(A, 1), b = Times(A, exact), x = RandomVector(A, 1);

    EACH(option, options) {
      KSP       ksp = NewSolver(A, "%s", options[option]);
      PetscBool has_guess;

      /* MINRES measures in a norm that weighs the two kinds of row apart. */
      if (option == 2 && scale > 0) {
        KSPDestroy(&ksp);
        continue;
      }
      Expect(SolveWell(ksp, b) < 300, "scale %g", scales[scale]);
      KSPGetInitialGuessNonzero(ksp, &has_guess);
      Expect(!has_guess && Shows(PcOf(ksp), "239 boundary rows") == keeps_columns, "scale %g, columns kept: %d", scales[scale], keeps_columns);
      /* The residual cannot see the small rows; the error can. */
      KSPSetNormType(ksp, KSP_NORM_PRECONDITIONED);
      KSPSetTolerances(ksp, 1e-11, 0, 1e30, 1000);
      KSPSolve(ksp, b, x);
      Expect(Distance(x, exact) < 1e-6, "scale %g, columns kept: %d", scales[scale], keeps_columns);
      KSPDestroy(&ksp);
    }
    VecDestroy(&exact);
    VecDestroy(&b);
    VecDestroy(&x);
    MatDestroy(&A);
  }
}

/* In a matrix that is diagonally dominant too, and with another diagonal on those rows in Pmat. */
static void dirichlet_rows_of_a_mass_matrix(void)
{
  Mat      A = Tridiagonal(PETSC_DECIDE, 200, 4, 1), P;
  PetscInt rows[10];

  EACH(i, rows) rows[i] = 20 * i;
  MatDuplicate(A, MAT_COPY_VALUES, &P);
  MatZeroRows(A, COUNT(rows), rows, 2, NULL, NULL);
  MatZeroRows(P, COUNT(rows), rows, 1, NULL, NULL);
  Expect(Iterations(A, " ") < 20, "CG");
  KSP ksp = NewSolver(A, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-11");
  Vec b   = RandomRightHandSide(A);

  KSPSetOperators(ksp, A, P);
  Expect(SolveWell(ksp, b) < 20, "MINRES");
  VecDestroy(&b);
  KSPDestroy(&ksp);
  MatDestroy(&A);
  MatDestroy(&P);
}

static void badly_scaled(void)
{
  Mat plain    = Diffusion(SIDE, 2, ELIMINATED);
  int expected = Iterations(plain, "-pc_polynewton_degree 30"), rank;

  MPI_Comm_rank(WORLD, &rank);
  for (int by_rank = 0; by_rank < 2; by_rank++) {
    Mat A;
    Vec scales = RandomVector(plain, 4);

    MatDuplicate(plain, MAT_COPY_VALUES, &A);
    VecScale(scales, 3 * log(10));
    VecExp(scales);
    if (by_rank) {
      PetscScalar *values;
      PetscInt     count;

      VecGetLocalSize(scales, &count);
      VecGetArray(scales, &values);
      for (PetscInt i = 0; i < count; i++) values[i] = rank % 2 ? 1e-5 : 1e5;
      VecRestoreArray(scales, &values);
    }
    MatDiagonalScale(A, scales, scales);
    Expect(Iterations(A, "-pc_polynewton_degree 30") < 1.3 * expected, "the seed undoes the scaling");
    SolveEveryWay(A, "");
    VecDestroy(&scales);
  }
  MatDestroy(&plain);
}

static void special_vectors(void)
{
  const double sizes[] = {1, 1e100, 1e-100, 0, 1e30};
  const char  *paths[] = {"auto", "matmult"};
  Mat          A = Diffusion(SIDE, 2, ELIMINATED), chain = Tridiagonal(PETSC_DECIDE, 200, 2, -1);

  EACH(path, paths) {
    KSP ksp   = NewSolver(A, "-ksp_atol 1e-300 -pc_polynewton_kernel %s", paths[path]);
    int first = 0;

    EACH(size, sizes) {
      Vec b = RandomRightHandSide(A);

      VecScale(b, sizes[size]);
      /* At these sizes, PETSc's CG overflows in a test of signs. */
      if (size > 0) PetscFPTrapPush(PETSC_FP_TRAP_OFF);
      int iterations = SolveWell(ksp, b);

      if (size > 0) PetscFPTrapPop();
      if (size == 0) first = iterations;
      Expect(sizes[size] == 0 ? iterations == 0 : abs(iterations - first) <= 1, "%d iterations at size %g", iterations, sizes[size]);
      VecDestroy(&b);
    }
    Vec r = RandomVector(A, 1), clean = RandomVector(A, 1), dirty = RandomVector(A, 1);

    VecSet(r, 0);
    VecSetValue(r, 7, 1, INSERT_VALUES);
    VecAssemblyBegin(r);
    VecAssemblyEnd(r);
    PCApply(PcOf(ksp), r, clean);
    PetscFPTrapPush(PETSC_FP_TRAP_OFF);
    VecSetRandom(dirty, NULL);
    VecShift(dirty, -2);
    VecLog(dirty);
    Vec garbage;

    VecDuplicate(r, &garbage);
    PCApply(PcOf(ksp), dirty, garbage);
    PetscFPTrapPop();
    PCApply(PcOf(ksp), r, dirty);
    Expect(Distance(dirty, clean) == 0, "NaN in the output, or in an earlier input, leaves no trace");
    KSPDestroy(&ksp);
    Vec vectors[] = {r, clean, dirty, garbage};

    EACH(i, vectors) VecDestroy(&vectors[i]);

    for (int mode = 1; mode <= 200; mode += 199) {
      Vec b = RandomVector(chain, 1);

      for (PetscInt i = 0; i < 200; i++) VecSetValue(b, i, sin(PETSC_PI * mode * (i + 1) / 201), INSERT_VALUES);
      VecAssemblyBegin(b);
      VecAssemblyEnd(b);
      ksp = NewSolver(chain, "-pc_polynewton_kernel %s", paths[path]);
      Expect(SolveWell(ksp, b) == 1, "an eigenvector takes one iteration");
      KSPDestroy(&ksp);
      VecDestroy(&b);
    }
  }
  MatDestroy(&A);
  MatDestroy(&chain);
}

static void negative_definite(void)
{
  const char *options[] = {"", "-polynewton_seed_pc_type none", "-polynewton_seed_pc_type sor", "-polynewton_seed_pc_type pbjacobi", "-pc_polynewton_rank 2", "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-12", "-ksp_type richardson -pc_polynewton_degree 300"};

  EACH(option, options) for (int is_shell = 0; is_shell < (option < 2 ? 2 : 1); is_shell++) {
    Mat A = Elasticity(12, 6), shell = Shell(A, 0, NULL);
    int positive = Iterations(is_shell ? shell : A, "%s", options[option]);

    MatScale(A, -1);
    Expect(abs(Iterations(is_shell ? shell : A, "%s", options[option]) - positive) <= 1, "the sign does not matter");
    MatDestroy(&shell);
    MatDestroy(&A);
  }
}

static void symmetric_only_to_rounding(void)
{
  Mat A    = Diffusion(SIDE, 2, ELIMINATED);
  Vec ones = RandomVector(A, 1);

  VecScale(ones, 1e-14);
  VecShift(ones, 1);
  MatDiagonalScale(A, ones, NULL);
  VecDestroy(&ones);
  Iterations(A, "-ksp_type minres -ksp_norm_type preconditioned -ksp_rtol 1e-12");
  SolveEveryWay(A, "");
}

static void easy_systems_get_no_polynomial(void)
{
  Mat      A   = Tridiagonal(PETSC_DECIDE, 50000, 1, 0.1);
  KSP      ksp = NewSolver(A, " ");
  Vec      b   = RandomRightHandSide(A);
  PetscInt degree;

  Expect(SolveWell(ksp, b) == Iterations(A, "-pc_type jacobi"), "the iterations of Jacobi");
  PCPolyNewtonGetDegree(PcOf(ksp), &degree);
  Expect(degree == 0 && Shows(PcOf(ksp), "Gershgorin"), "degree %d", (int)degree);
  KSPDestroy(&ksp);
  VecDestroy(&b);
  MatDestroy(&A);
}

MAIN(CASE(isolated_top_eigenvalue), CASE(silently_changed_shell), CASE(tiny_and_empty), CASE(singular), CASE(unit_dirichlet_rows), CASE(dirichlet_rows_of_a_mass_matrix), CASE(badly_scaled), CASE(special_vectors), CASE(negative_definite), CASE(symmetric_only_to_rounding), CASE(easy_systems_get_no_polynomial))
