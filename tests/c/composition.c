static char help[] = "Tests the PC inside other PCs, and under SNES and TS. The first argument names a case.\n\n";

#include <petscts.h>

#include "support.h"

static PetscErrorCode TestInsideOtherPreconditioners(void)
{
  const char *nestings[] = {
    "-pc_type bjacobi -sub_pc_type polynewton",
    "-pc_type asm -pc_asm_type basic -sub_pc_type polynewton -sub_pc_polynewton_degree 20",
    "-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_ksp_type preonly -fieldsplit_pc_type polynewton -fieldsplit_pc_polynewton_degree 20",
    "-pc_type gamg -pc_gamg_coarse_eq_limit 300 -mg_coarse_ksp_type preonly -mg_coarse_pc_type polynewton -mg_coarse_pc_polynewton_degree 40",
    "-ksp_type fgmres -pc_type ksp -ksp_ksp_type cg -ksp_ksp_rtol 1e-2 -ksp_pc_type polynewton",
    "-pc_polynewton_degree 4 -polynewton_seed_pc_type polynewton -polynewton_seed_pc_polynewton_degree 4",
  };
  Mat      A;
  Vec      b;
  PetscInt jacobi;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(40, 20, &A));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveWithOptions(A, &jacobi, "-pc_type jacobi"));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(nestings); i++) {
    KSP      ksp;
    PC       pc;
    PetscInt iterations;

    PetscCall(SetGlobalOptions("-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-9 -pc_type polynewton %s", nestings[i]));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(KSPSetFromOptions(ksp));

    PetscCall(SolveAndCheck(ksp, b, &iterations));
    PetscCheck(2 * iterations < jacobi, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " with Jacobi", iterations, jacobi);
    PetscCall(KSPGetPC(ksp, &pc));
    CheckViewHas(pc, "seed: jacobi");

    PetscCall(KSPDestroy(&ksp));
    PetscCall(PetscOptionsClear(NULL));
  }

  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// f = A u + u^3
static PetscErrorCode FormReaction(SNES snes, Vec u, Vec f, void *ctx)
{
  Mat A = (Mat)ctx;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecPointwiseMult(f, u, u));
  PetscCall(VecPointwiseMult(f, f, u));
  PetscCall(MatMultAdd(A, u, f, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// P = A + 3 diag(u^2)
static PetscErrorCode FormReactionJacobian(SNES snes, Vec u, Mat J, Mat P, void *ctx)
{
  Mat A = (Mat)ctx;
  Vec slope;

  PetscFunctionBeginUser;
  (void)snes;
  (void)J;
  PetscCall(VecDuplicate(u, &slope));
  PetscCall(VecPointwiseMult(slope, u, u));
  PetscCall(VecScale(slope, 3));
  PetscCall(MatCopy(A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(P, slope, ADD_VALUES));
  PetscCall(VecDestroy(&slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnderSNES(void)
{
  Mat       A, J;
  Vec       exact, u, b;
  SNES      snes;
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(120, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &J));
  PetscCall(CreateRandomVector(A, 1, &exact));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(FormReaction(NULL, exact, b, A));
  PetscCall(VecSet(u, 0));

  PetscCall(SetGlobalOptions("-snes_rtol 1e-11 -snes_error_if_not_converged -ksp_type cg -pc_type polynewton"));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, NULL, FormReaction, A));
  PetscCall(SNESSetJacobian(snes, J, J, FormReactionJacobian, A));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, b, u));

  PetscCall(RelativeDistance(u, exact, &error));
  PetscCheck(error < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The solution of the nonlinear system is off by %g", (double)error);

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Backward Euler on u' = A u divides an eigenvector, of eigenvalue -lambda, by 1 + dt lambda in each step.
static PetscErrorCode TestUnderTS(void)
{
  const PetscInt  N = 500, steps = 5;
  const PetscReal dt     = 1000;
  const PetscReal lambda = 2 - 2 * PetscCosReal(PETSC_PI / (N + 1));
  Mat             A;
  Vec             u, expected;
  TS              ts;
  PetscReal       error;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, N, -2, 1, &A));
  PetscCall(CreateSineMode(A, 1, &u));
  PetscCall(CreateSineMode(A, 1, &expected));
  PetscCall(VecScale(expected, PetscPowReal(1 + dt * lambda, -steps)));

  PetscCall(SetGlobalOptions("-ts_type beuler -ksp_rtol 1e-11 -pc_type polynewton"));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetProblemType(ts, TS_LINEAR));
  PetscCall(TSSetRHSFunction(ts, NULL, TSComputeRHSFunctionLinear, NULL));
  PetscCall(TSSetRHSJacobian(ts, A, A, TSComputeRHSJacobianConstant, NULL));
  PetscCall(TSSetTimeStep(ts, dt));
  PetscCall(TSSetMaxTime(ts, steps * dt));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(RelativeDistance(u, expected, &error));
  PetscCheck(error < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The decay of the first mode is off by %g", (double)error);

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&expected));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"inside_other_preconditioners", TestInsideOtherPreconditioners},
    {"under_snes", TestUnderSNES},
    {"under_ts", TestUnderTS},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
