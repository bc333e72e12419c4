/* What cannot work must fail on every rank, name its cause, and never call a wrong answer converged. */
#include "support.h"

static const char *methods[] = {"cg", "cg -ksp_norm_type preconditioned", "gmres -ksp_norm_type preconditioned", "minres -ksp_norm_type preconditioned"};

/* Whether the solve converged. If it did, its answer must be right; if not, the PC must show `cause`. */
static int Converges(KSP ksp, Mat A, const char *cause)
{
  Vec                b = RandomVector(A, 1), x = RandomVector(A, 1);
  KSPConvergedReason reason;

  KSPSolve(ksp, b, x);
  KSPGetConvergedReason(ksp, &reason);
  if (reason > 0) Expect(Residual(A, b, x) < 1e-5, "a wrong answer is called converged");
  else Expect(reason == KSP_DIVERGED_PC_FAILED ? Shows(PcOf(ksp), cause) : !*cause, "%s, without '%s'", KSPConvergedReasons[reason], cause);
  VecDestroy(&b);
  VecDestroy(&x);
  return reason > 0;
}

/* By every method and on both paths, as a reason and as an error. Destroys A. */
static void ExpectFailure(Mat A, const char *options, const char *cause)
{
  for (int matmult = 0; matmult < 2; matmult++) {
    KSP ksp;

    EACH(method, methods) {
      ksp = NewSolver(A, "%s -ksp_type %s -pc_polynewton_kernel %s", options, methods[method], matmult ? "matmult" : "auto");
      Expect(!Converges(ksp, A, cause) && !Converges(ksp, A, cause), "a failure for '%s', twice", cause);
      KSPDestroy(&ksp);
    }
    ksp = NewSolver(A, "%s -pc_polynewton_kernel %s", options, matmult ? "matmult" : "auto");
    PCSetErrorIfFailure(PcOf(ksp), PETSC_TRUE);
    ExpectError(PCSetUp(PcOf(ksp)), cause);
    KSPDestroy(&ksp);
  }
  MatDestroy(&A);
}

static Mat WithEntry(PetscInt row, PetscInt column, double value)
{
  Mat A = Diffusion(20, 2, ELIMINATED);

  SetEntry(A, row, column, value);
  return A;
}

static void bad_matrices(void)
{
  Mat indefinite = Tridiagonal(PETSC_DECIDE, 400, 1, 1), skew = Tridiagonal(PETSC_DECIDE, 400, 2, -1);

  ExpectFailure(WithEntry(390, 390, 0), "", "row 390 (counted from 0) is zero");
  ExpectFailure(WithEntry(390, 390, -1), "", "negative in row 390 and positive in row 0");
  ExpectFailure(WithEntry(390, 390, NAN), "", "row 390 (counted from 0) is NaN or Inf");
  ExpectFailure(WithEntry(390, 391, NAN), "", "row 390 (counted from 0) of the matrix has a NaN or Inf");
  ExpectFailure(WithEntry(7, 8, INFINITY), "", "row 7 (counted from 0) of the matrix has a NaN or Inf");
  ExpectFailure(indefinite, "", "the matrix is indefinite");
  for (PetscInt row = 0; row < 399; row++) SetEntry(skew, row, row + 1, 3);
  ExpectFailure(skew, "", "not symmetric");
  ExpectFailure(Diffusion(20, 2, ELIMINATED), "-pc_polynewton_eigenvalues 0.01,1.5", "the upper bound 1.5 is too low");
  ExpectFailure(Diffusion(20, 2, ELIMINATED), "-polynewton_seed_pc_type sor -polynewton_seed_pc_sor_local_forward", "the seed (sor) is not symmetric");
}

/* Faults too slight for the set-up to be sure of. */
static void slight_faults(void)
{
  const double amounts[] = {1e-1, 1e-2, 1e-3, 1e-5};
  int          failures  = 0;

  EACH(amount, amounts) EACH(method, methods) for (int degree = 62; degree <= 63; degree++) for (int fault = 0; fault < 3; fault++) {
    Mat  A          = Tridiagonal(PETSC_DECIDE, 2000, fault == 0 ? 2 - amounts[amount] : 2.001, -1);
    char bounds[64] = "";

    if (fault == 1) snprintf(bounds, sizeof(bounds), "-pc_polynewton_eigenvalues 1e-4,%.10g", 2 - 2 * amounts[amount]);
    if (fault == 2) SetEntry(A, 1000, 1001, -1 + 5 * amounts[amount]);
    KSP ksp = NewSolver(A, "-ksp_max_it 300 -pc_polynewton_degree %d %s -ksp_type %s", degree, bounds, methods[method]);

    failures += !Converges(ksp, A, "");
    KSPDestroy(&ksp);
    MatDestroy(&A);
  }
  Expect(failures > 0, "some of these cannot be solved");
}

/* The top eigenvalue, 2, is a root of the polynomial, so the preconditioned residual cannot see its part. */
static void eigenvalue_at_a_root(void)
{
  Mat A = Tridiagonal(PETSC_DECIDE, 2000, 1, 0.49);

  for (PetscInt k = 0; k < 3; k++) {
    SetEntry(A, 999 + k, 1000 + k, k == 1 ? 0.99 : 0);
    SetEntry(A, 1000 + k, 999 + k, k == 1 ? 0.99 : 0);
  }
  EACH(method, methods) {
    KSP ksp = NewSolver(A, "-pc_polynewton_degree 31 -pc_polynewton_xi 0 -pc_polynewton_eigenvalues 0.005,1.985 -ksp_type %s", methods[method]);

    Expect(!Converges(ksp, A, ""), "a singular preconditioner cannot solve");
    KSPDestroy(&ksp);
  }
  MatDestroy(&A);
}

static void a_mended_matrix_clears_the_failure(void)
{
  Mat            A   = WithEntry(5, 5, 0);
  KSP            ksp = NewSolver(A, " ");
  PCFailedReason reason;

  Expect(!Converges(ksp, A, "row 5"), "a zero on the diagonal");
  PCGetFailedReason(PcOf(ksp), &reason);
  Expect(reason != PC_NOERROR, "a failed reason on every rank");
  SetEntry(A, 5, 5, 50);
  Expect(Converges(ksp, A, ""), "the mended matrix");
  KSPDestroy(&ksp);
  MatDestroy(&A);
}

static void following_the_advice_clears_the_failure(void)
{
  Mat A   = Tridiagonal(PETSC_DECIDE, 200, 4, -1);
  KSP ksp = NewSolver(A, "-ksp_type minres -ksp_norm_type preconditioned");

  /* The matrix stays diagonally dominant, which must not hide its asymmetry. */
  SetEntry(A, 150, 151, -1.01);
  Expect(!Converges(ksp, A, "try -ksp_type gmres"), "MINRES is refused");
  KSPSetType(ksp, KSPGMRES);
  Expect(Converges(ksp, A, ""), "GMRES is served");
  for (PetscInt row = 0; row < 199; row++) SetEntry(A, row, row + 1, 2);
  Expect(!Converges(ksp, A, "-pc_type bjacobi"), "any method is refused");
  PCSetType(PcOf(ksp), PCBJACOBI);
  Expect(Converges(ksp, A, ""), "another type starts clean");
  KSPDestroy(&ksp);
  MatDestroy(&A);
}

static void bad_options(void)
{
  const char *cases[][2] = {
    {"-pc_polynewton_degree -1",                                  "'-1', but must be a whole number from 0 to 65535"},
    {"-pc_polynewton_degree 2.5",                                 "'2.5'"                                           },
    {"-pc_polynewton_levels 40",                                  "'40', but must be a whole number from 0 to 16"   },
    {"-pc_polynewton_degree 4 -pc_polynewton_levels 2",           "give one of them"                                },
    {"-pc_polynewton_eigenvalues 2,1",                            "2,1, but must be a,b with 0 <= a < b"            },
    {"-pc_polynewton_eigenvalues 1,1",                            "0 <= a < b"                                      },
    {"-pc_polynewton_eigenvalues 2",                              "two numbers"                                     },
    {"-pc_polynewton_eigenvalues nan,2",                          "'nan', but must be a finite number"              },
    {"-pc_polynewton_eigenvalues 0,2 -pc_polynewton_xi 0",        "both 0"                                          },
    {"-pc_polynewton_xi nan",                                     "'nan'"                                           },
    {"-pc_polynewton_xi -0.5",                                    "'-0.5'"                                          },
    {"-pc_polynewton_recurrence newton -pc_polynewton_degree 10", "is 10, but the Newton recurrence needs a degree 2^n - 1, such as 7 or 15"},
    {"-pc_polynewton_kernel fast",                                "'fast', but must be one of: auto, matmult"       },
    {"-pc_polynewton_threads 0",                                  "from 1 to 1024"                                  },
    {"-pc_polynewton_rank -2",                                    "'-2'"                                            },
  };
  Mat A = Diffusion(5, 2, ELIMINATED), wide = EmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, 4, 6, 1, 1);
  PC  pc;

  EACH(i, cases) {
    PCCreate(WORLD, &pc);
    SetOptions(pc, "-pc_type polynewton %s", cases[i][0]);
    ExpectError(PCSetFromOptions(pc), cases[i][1]);
    PCDestroy(&pc);
  }
  PCCreate(WORLD, &pc);
  PCSetType(pc, PCPOLYNEWTON);
  ExpectError(PCPolyNewtonSetDegree(pc, -3), "'-3'");
  ExpectError(PCPolyNewtonSetDegree(NULL, 3), "pc is NULL");
  ExpectError(PCPolyNewtonSetXi(pc, NAN), "'NaN'");
  ExpectError(PCPolyNewtonSetEigenvalues(pc, 3, 2), "3.0,2.0");
  ExpectError(PCPolyNewtonSetKernel(pc, (PCPolyNewtonKernel)9), "is 9, but must be 0 to 1");
  ExpectError(PCPolyNewtonSetEigenvectors(pc, 2, NULL), "NULL");
  PCPolyNewtonSetRecurrence(pc, PC_POLYNEWTON_NEWTON);
  PCPolyNewtonSetDegree(pc, 4);
  PCSetOperators(pc, A, A);
  ExpectError(PCSetUp(pc), "such as 3 or 7");
  PCPolyNewtonSetDegree(pc, 3);
  PCReset(pc);
  Assemble(wide);
  PCSetOperators(pc, wide, wide);
  ExpectError(PCSetUp(pc), "4 x 6");
  PCDestroy(&pc);
  MatDestroy(&A);
  MatDestroy(&wide);
}

MAIN(CASE(bad_matrices), CASE(slight_faults), CASE(eigenvalue_at_a_root), CASE(a_mended_matrix_clears_the_failure), CASE(following_the_advice_clears_the_failure), CASE(bad_options))
