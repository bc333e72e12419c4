/* What PETSc expects of any PC. */
#include "support.h"

/* Large enough for the kernel to round its values and to use single-precision vectors under CG. */
#define LARGE_SIDE 120

static Vec Applied(KSP ksp, Vec r)
{
  Vec z;

  VecDuplicate(r, &z);
  PCApply(PcOf(ksp), r, z);
  return z;
}

static void paths_agree(void)
{
  const char *variants[] = {"", "-pc_polynewton_cache_size 100", "-pc_polynewton_cache_size 200 -pc_polynewton_threads 2", "-pc_polynewton_recurrence newton"};
  const char *seeds[]    = {"jacobi", "pbjacobi", "none", "jacobi -polynewton_seed_pc_jacobi_type rowmax"};
  Mat         matrices[] = {Diffusion(LARGE_SIDE, 2, ELIMINATED), Diffusion(18, 3, ELIMINATED), Elasticity(400, 12)};

  EACH(matrix, matrices) EACH(seed, seeds) {
    const char *common = "-pc_polynewton_degree 31 -pc_polynewton_xi 1e-3 -pc_polynewton_precision double -polynewton_seed_pc_type";
    KSP         plain  = NewSolver(matrices[matrix], "%s %s -pc_polynewton_kernel matmult", common, seeds[seed]);
    Vec         r = RandomVector(matrices[matrix], 1), expected = Applied(plain, r);
    PetscReal   lower, upper;

    PCPolyNewtonGetEigenvalues(PcOf(plain), &lower, &upper);
    EACH(variant, variants) {
      KSP tuned = NewSolver(matrices[matrix], "%s %s -pc_polynewton_eigenvalues %.17g,%.17g %s", common, seeds[seed], lower, upper, variants[variant]);
      Vec found = Applied(tuned, r);

      Expect(Shows(PcOf(tuned), "kernel: tuned") && Shows(PcOf(plain), "kernel: matmult"), "the two paths");
      Expect(Distance(found, expected) < 1e-11, "matrix %d", matrix);
      VecDestroy(&found);
      KSPDestroy(&tuned);
    }
    VecDestroy(&r);
    VecDestroy(&expected);
    KSPDestroy(&plain);
  }
  EACH(matrix, matrices) MatDestroy(&matrices[matrix]);
}

/* The preconditioned residual that a method reports must be that of its answer. */
static void methods_report_true_residuals(void)
{
  const char *methods[] = {"gmres", "minres", "cg", "cr", "bcgs", "pipecg", "gmres -pc_polynewton_precision single", "minres -pc_polynewton_precision single"};
  Mat         A         = Diffusion(LARGE_SIDE, 2, ELIMINATED);
  Vec         b = RandomRightHandSide(A), x = RandomVector(A, 1);

  EACH(method, methods) {
    KSP ksp = NewSolver(A, "-ksp_norm_type preconditioned -ksp_rtol 1e-11 -ksp_type %s", methods[method]);

    SolveWell(ksp, b);
    Expect(Shows(PcOf(ksp), method == 2 ? "single vectors" : "double vectors"), "single vectors under CG alone");
    KSPSolve(ksp, b, x);
    Vec product = Times(A, x), reached = Applied(ksp, product), wanted = Applied(ksp, b);

    double left, whole;

    /* MINRES measures the residual in the norm of the preconditioner. */
    VecDot(b, wanted, &whole);
    VecAXPY(product, -1, b);
    VecAXPY(reached, -1, wanted);
    VecDot(product, reached, &left);
    Expect((strncmp(methods[method], "minres", 6) ? Norm(reached) / Norm(wanted) : sqrt(fabs(left) / whole)) < 2e-11, "%s", methods[method]);
    VecDestroy(&product);
    VecDestroy(&reached);
    VecDestroy(&wanted);
    KSPDestroy(&ksp);
  }
  VecDestroy(&b);
  VecDestroy(&x);
  MatDestroy(&A);
}

static void setters_getters_and_options(void)
{
  Mat                      A   = Diffusion(20, 2, ELIMINATED);
  KSP                      ksp = NewSolver(A, "-pc_type jacobi");
  PC                       pc  = PcOf(ksp), seed;
  Vec                      b   = RandomRightHandSide(A);
  PetscInt                 degree, levels, rank, threads, cache;
  PetscReal                xi, lower, upper;
  PCPolyNewtonRecurrence   recurrence;
  PCPolyNewtonEigensolver  eigensolver;
  PCPolyNewtonKernel       kernel;
  PCPolyNewtonPrecision    precision;
  PCPolyNewtonInstructions instructions;
  PetscViewer              text;
  char                     buffer[256];

  PCPolyNewtonSetDegree(pc, 3);
  ExpectError(PCPolyNewtonGetDegree(pc, &degree), "the type 'jacobi'");
  PCSetType(pc, PCPOLYNEWTON);
  PCPolyNewtonGetDegree(pc, &degree);
  Expect(degree == PETSC_DECIDE && Shows(pc, "not set up: degree auto"), "%d before set-up", (int)degree);
  PetscViewerStringOpen(WORLD, buffer, sizeof(buffer), &text);
  PCView(pc, text);
  PetscViewerDestroy(&text);

  for (int by_options = 0; by_options < 2; by_options++) {
    if (by_options) {
      KSPDestroy(&ksp);
      KSPCreate(WORLD, &ksp);
      SetOptions(ksp, "-a_pc_type polynewton -a_pc_polynewton_levels 3 -a_pc_polynewton_recurrence newton -a_pc_polynewton_xi 0.25 -a_pc_polynewton_eigenvalues 0.5,3 -a_pc_polynewton_eigensolver dacg -a_pc_polynewton_rank 2 "
                      "-a_pc_polynewton_kernel matmult -a_pc_polynewton_precision single -a_pc_polynewton_threads 3 -a_pc_polynewton_instructions portable -a_pc_polynewton_cache_size 77 -a_polynewton_seed_pc_type none -pc_polynewton_degree 5");
      KSPSetOptionsPrefix(ksp, "a_");
      KSPSetFromOptions(ksp);
      pc = PcOf(ksp);
    } else {
      PCPolyNewtonSetLevels(pc, 3);
      PCPolyNewtonSetRecurrence(pc, PC_POLYNEWTON_NEWTON);
      PCPolyNewtonSetXi(pc, 0.25);
      PCPolyNewtonSetEigenvalues(pc, 0.5, 3);
      PCPolyNewtonSetEigensolver(pc, PC_POLYNEWTON_DACG);
      PCPolyNewtonSetRank(pc, 2);
      PCPolyNewtonSetKernel(pc, PC_POLYNEWTON_KERNEL_MATMULT);
      PCPolyNewtonSetPrecision(pc, PC_POLYNEWTON_PRECISION_SINGLE);
      PCPolyNewtonSetThreads(pc, 3);
      PCPolyNewtonSetInstructions(pc, PC_POLYNEWTON_INSTRUCTIONS_PORTABLE);
      PCPolyNewtonSetCacheSize(pc, 77);
      PCPolyNewtonGetSeed(pc, &seed);
      PCSetType(seed, PCNONE);
    }
    PCPolyNewtonGetDegree(pc, &degree);
    PCPolyNewtonGetLevels(pc, &levels);
    PCPolyNewtonGetRecurrence(pc, &recurrence);
    PCPolyNewtonGetXi(pc, &xi);
    PCPolyNewtonGetEigenvalues(pc, &lower, &upper);
    PCPolyNewtonGetEigensolver(pc, &eigensolver);
    PCPolyNewtonGetRank(pc, &rank);
    PCPolyNewtonGetKernel(pc, &kernel);
    PCPolyNewtonGetPrecision(pc, &precision);
    PCPolyNewtonGetThreads(pc, &threads);
    PCPolyNewtonGetInstructions(pc, &instructions);
    PCPolyNewtonGetCacheSize(pc, &cache);
    Expect(degree == 7 && levels == 3 && xi == 0.25 && lower == 0.5 && upper == 3 && rank == 2 && threads == 3 && cache == 77, "the numbers");
    Expect(recurrence == PC_POLYNEWTON_NEWTON && eigensolver == PC_POLYNEWTON_DACG && kernel == PC_POLYNEWTON_KERNEL_MATMULT, "the choices");
    Expect(precision == PC_POLYNEWTON_PRECISION_SINGLE && instructions == PC_POLYNEWTON_INSTRUCTIONS_PORTABLE && Shows(pc, "seed: none"), "the choices");
  }
  KSPDestroy(&ksp);

  ksp     = NewSolver(A, "-pc_polynewton_degree 1");
  int low = SolveWell(ksp, b);

  PCPolyNewtonSetDegree(PcOf(ksp), 15);
  Expect(4 * SolveWell(ksp, b) < low, "a setter acts on the next solve");
  PCSetType(PcOf(ksp), PCJACOBI);
  PCPolyNewtonSetDegree(PcOf(ksp), 15);
  Expect(SolveWell(ksp, b) > low, "another type takes over");
  KSPDestroy(&ksp);
  VecDestroy(&b);
  MatDestroy(&A);
}

static void transpose_and_several_right_hand_sides(void)
{
  Mat      A   = Elasticity(20, 6), B, X;
  KSP      ksp = NewSolver(A, "-pc_polynewton_rank 2");
  Vec      b = RandomRightHandSide(A), x = RandomVector(A, 2), y = RandomVector(A, 3), px = Applied(ksp, x), py = Applied(ksp, y);
  PetscInt rows, size;
  double   xpy, ypx;

  VecDot(x, py, &xpy);
  VecDot(y, px, &ypx);
  PCApplyTranspose(PcOf(ksp), x, py);
  Expect(fabs(xpy - ypx) < 1e-11 * Norm(px) && Distance(py, px) == 0, "a symmetric preconditioner");
  KSPSolveTranspose(ksp, b, x);
  Expect(Residual(A, b, x) < 1e-8, "the transposed solve");

  MatGetLocalSize(A, &rows, NULL);
  MatGetSize(A, &size, NULL);
  MatCreateDense(WORLD, rows, PETSC_DECIDE, size, 3, NULL, &B);
  MatSetRandom(B, NULL);
  MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X);
  for (int whole_solve = 0; whole_solve < 2; whole_solve++) {
    if (whole_solve) KSPMatSolve(ksp, B, X);
    else PCMatApply(PcOf(ksp), B, X);
    for (int column = 0; column < 3; column++) {
      MatGetColumnVector(B, b, column);
      MatGetColumnVector(X, x, column);
      PCApply(PcOf(ksp), b, y);
      Expect((whole_solve ? Residual(A, b, x) : Distance(x, y)) < 1e-8, "column %d", column);
    }
  }
  Vec vectors[] = {b, x, y, px, py};

  EACH(i, vectors) VecDestroy(&vectors[i]);
  KSPDestroy(&ksp);
  MatDestroy(&A);
  MatDestroy(&B);
  MatDestroy(&X);
}

static void reset_resize_and_reuse(void)
{
  const char *paths[] = {"auto", "matmult"};

  EACH(path, paths) {
    Mat      small = Diffusion(10, 2, ELIMINATED), A = Diffusion(LARGE_SIDE, 2, ELIMINATED);
    KSP      ksp = NewSolver(small, "-pc_polynewton_degree 15 -pc_polynewton_kernel %s", paths[path]);
    Vec      b   = RandomRightHandSide(small);
    PetscInt degree;

    SolveWell(ksp, b);
    VecDestroy(&b);
    KSPReset(ksp);
    KSPReset(ksp);
    KSPSetOperators(ksp, A, A);
    b         = RandomRightHandSide(A);
    int first = SolveWell(ksp, b);

    PCPolyNewtonGetDegree(PcOf(ksp), &degree);
    Expect(degree == 15 && !Shows(PcOf(ksp), "last set-up: yes"), "a reset keeps the options and nothing else");
    MatScale(A, 1000);
    Expect(abs(SolveWell(ksp, b) - first) <= 1, "a scaled matrix is as easy");
    Expect(path || (Shows(PcOf(ksp), "last set-up: yes") && Shows(PcOf(ksp), "kept from the last matrix")), "structure and bounds are kept");
    MatShift(A, 500);
    Expect(SolveWell(ksp, b) < first, "a shifted matrix is easier");
    Expect(path || (Shows(PcOf(ksp), "last set-up: yes") && Shows(PcOf(ksp), "estimated by")), "only the structure is kept");
    SetEntry(A, 5, 9000, 100);
    SetEntry(A, 9000, 5, 100);
    SolveWell(ksp, b);
    Expect(!Shows(PcOf(ksp), "last set-up: yes"), "a new pattern needs a new structure");
    KSPSetReusePreconditioner(ksp, PETSC_TRUE);
    MatScale(A, 7);
    MatShift(A, 3000);
    SolveWell(ksp, b);
    VecDestroy(&b);
    KSPDestroy(&ksp);
    MatDestroy(&A);
    MatDestroy(&small);
  }
}

static void amat_and_pmat(void)
{
  Mat A = Diffusion(40, 2, ELIMINATED), shell = Shell(A, 0, NULL), shifted;
  Vec b = RandomRightHandSide(A);
  int iterations[3];

  MatDuplicate(A, MAT_COPY_VALUES, &shifted);
  MatShift(shifted, 1);
  EACH(i, iterations) {
    KSP ksp = NewSolver(A, "-pc_polynewton_degree 30 -pc_use_amat %d", i > 0);

    KSPSetOperators(ksp, i == 2 ? shell : A, shifted);
    iterations[i] = SolveWell(ksp, b);
    /* PETSc itself looks only at Pmat. */
    MatScale(A, 3);
    SolveWell(ksp, b);
    MatScale(A, 1. / 3);
    KSPDestroy(&ksp);
  }
  Expect(2 * iterations[1] < iterations[0] && 2 * iterations[2] < iterations[0], "%d on Pmat, %d and %d on Amat", iterations[0], iterations[1], iterations[2]);
  VecDestroy(&b);
  MatDestroy(&shell);
  MatDestroy(&shifted);
  MatDestroy(&A);
}

static void matrix_types(void)
{
  const MatType types[] = {MATBAIJ, MATSBAIJ, MATDENSE};
  Mat           A = Elasticity(20, 6), other;
  int           expected = Iterations(A, "-pc_polynewton_degree 10");

  MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE);
  EACH(type, types) {
    MatConvert(A, types[type], MAT_INITIAL_MATRIX, &other);
    KSP ksp = NewSolver(other, "-pc_polynewton_degree 10");
    Vec b   = RandomRightHandSide(other);

    Expect(abs(SolveWell(ksp, b) - expected) <= 3 && Shows(PcOf(ksp), type < 2 ? "kernel: tuned" : "kernel: matmult"), "%s", types[type]);
    if (type == 0) Expect(Iterations(other, "-pc_polynewton_degree 10 -polynewton_seed_pc_type pbjacobi") <= expected + 3, "BAIJ with pbjacobi");
    VecDestroy(&b);
    KSPDestroy(&ksp);
    MatDestroy(&other);
  }
  for (int nested_vectors = 0; nested_vectors < 2; nested_vectors++) {
    Mat blocks[] = {A, NULL, NULL, A};

    MatCreateNest(WORLD, 2, NULL, 2, NULL, blocks, &other);
    if (nested_vectors) MatNestSetVecType(other, VECNEST);
    Assemble(other);
    int nested = Iterations(other, "-pc_polynewton_degree 10");

    Expect(nested <= 1.5 * expected, "%d iterations against %d", nested, expected);
    Expect(Iterations(other, "-pc_polynewton_degree 10 -pc_polynewton_rank 4") < nested, "a nested matrix with a correction");
    MatDestroy(&other);
  }
  other   = Shell(A, 0, NULL);
  KSP ksp = NewSolver(other, " ");
  Vec b   = RandomRightHandSide(A);

  SolveWell(ksp, b);
  Expect(Shows(PcOf(ksp), "seed: none, as the matrix cannot give its diagonal"), "the view tells of the fallback");
  VecDestroy(&b);
  KSPDestroy(&ksp);
  MatDestroy(&other);
  MatDestroy(&A);
}

static PetscErrorCode DivideByDiagonal(PC pc, Vec r, Vec z)
{
  Vec diagonal;

  PCShellGetContext(pc, &diagonal);
  return VecPointwiseDivide(z, r, diagonal);
}

static void seeds(void)
{
  Mat A = Elasticity(40, 10);
  Vec b = RandomRightHandSide(A), diagonal = RandomVector(A, 1);
  KSP ksp    = NewSolver(A, "-pc_polynewton_degree 6");
  int jacobi = SolveWell(ksp, b);
  PC  seed;

  Expect(Iterations(A, "-pc_polynewton_degree 6 -polynewton_seed_pc_type bjacobi -polynewton_seed_sub_pc_type icc") < 0.6 * jacobi, "bjacobi with icc");
  Expect(Iterations(A, "-pc_polynewton_degree 6 -polynewton_seed_pc_type sor") < 0.7 * jacobi, "sor");
  Expect(Iterations(A, "-pc_polynewton_degree 6 -polynewton_seed_pc_type pbjacobi") < 1.1 * jacobi, "pbjacobi");
  if (Ranks() == 1) Expect(Iterations(A, "-pc_polynewton_degree 6 -polynewton_seed_pc_type icc -polynewton_seed_pc_factor_levels 3") < 0.3 * jacobi, "icc with fill");
  MatGetDiagonal(A, diagonal);
  PCPolyNewtonGetSeed(PcOf(ksp), &seed);
  PCSetType(seed, PCSHELL);
  PCShellSetContext(seed, diagonal);
  PCShellSetApply(seed, DivideByDiagonal);
  Expect(abs(SolveWell(ksp, b) - jacobi) <= 0.2 * jacobi && Shows(PcOf(ksp), "kernel: matmult"), "a shell that is Jacobi");
  KSPDestroy(&ksp);
  VecDestroy(&b);
  VecDestroy(&diagonal);
  MatDestroy(&A);
}

static void two_initialisations(void)
{
  for (int round = 0; round < 2; round++) {
    Mat A = Diffusion(LARGE_SIDE, 2, ELIMINATED);

    PolyNewtonRegister();
    Expect(Iterations(A, "-pc_polynewton_threads 2") < 100, "round %d", round);
    MatDestroy(&A);
    PetscFinalize();
    PetscInitializeNoArguments();
    Begin();
  }
}

/* The test that starts this compares the numbers between runs. */
static void print_bounds(void)
{
  Mat matrices[] = {Diffusion(LARGE_SIDE, 2, ELIMINATED), Elasticity(200, 14), Elasticity(10, 4), NULL};

  matrices[3] = Shell(matrices[0], 0, NULL);
  EACH(matrix, matrices) {
    KSP       ksp = NewSolver(matrices[matrix], " ");
    PetscReal lower, upper;

    KSPSetUp(ksp);
    PCPolyNewtonGetEigenvalues(PcOf(ksp), &lower, &upper);
    PetscPrintf(WORLD, "%.15e %.15e\n", lower, upper);
    KSPDestroy(&ksp);
    MatDestroy(&matrices[matrix]);
  }
}

MAIN(CASE(paths_agree), CASE(methods_report_true_residuals), CASE(setters_getters_and_options), CASE(transpose_and_several_right_hand_sides), CASE(reset_resize_and_reuse), CASE(amat_and_pmat), CASE(matrix_types), CASE(seeds), CASE(two_initialisations), CASE(print_bounds))
