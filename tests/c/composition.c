/* The PC inside other PCs, and under SNES and TS. */
#include <petscts.h>

#include "support.h"

static void inside_other_preconditioners(void)
{
  const char *nestings[] = {
    "-pc_type bjacobi -sub_pc_type polynewton",
    "-pc_type asm -pc_asm_type basic -sub_pc_type polynewton -sub_pc_polynewton_degree 20",
    "-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_ksp_type preonly -fieldsplit_pc_type polynewton -fieldsplit_pc_polynewton_degree 20",
    "-pc_type gamg -pc_gamg_coarse_eq_limit 300 -mg_coarse_ksp_type preonly -mg_coarse_pc_type polynewton -mg_coarse_pc_polynewton_degree 40",
    "-ksp_type fgmres -pc_type ksp -ksp_ksp_type cg -ksp_ksp_rtol 1e-2 -ksp_pc_type polynewton",
    "-pc_polynewton_degree 4 -polynewton_seed_pc_type polynewton -polynewton_seed_pc_polynewton_degree 4",
  };
  Mat A      = Elasticity(40, 20);
  Vec b      = RandomRightHandSide(A);
  int jacobi = Iterations(A, "-pc_type jacobi");

  EACH(nesting, nestings) {
    KSP ksp;

    /* Not all of PETSc's inner objects inherit a private database. */
    PetscOptionsInsertString(NULL, "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-9 -pc_type polynewton");
    PetscOptionsInsertString(NULL, nestings[nesting]);
    KSPCreate(WORLD, &ksp);
    KSPSetOperators(ksp, A, A);
    KSPSetFromOptions(ksp);
    Expect(2 * SolveWell(ksp, b) < jacobi && Shows(PcOf(ksp), "chebyshev recurrence"), "%s", nestings[nesting]);
    KSPDestroy(&ksp);
    PetscOptionsClear(NULL);
  }
  VecDestroy(&b);
  MatDestroy(&A);
}

/* A u + u^3 */
static PetscErrorCode Reaction(SNES snes, Vec u, Vec f, void *A)
{
  (void)snes;
  VecPointwiseMult(f, u, u);
  VecPointwiseMult(f, f, u);
  return MatMultAdd((Mat)A, u, f, f);
}

static PetscErrorCode ReactionJacobian(SNES snes, Vec u, Mat J, Mat P, void *A)
{
  Vec slope;

  (void)snes, (void)J;
  VecDuplicate(u, &slope);
  VecPointwiseMult(slope, u, u);
  VecScale(slope, 3);
  MatCopy((Mat)A, P, SAME_NONZERO_PATTERN);
  MatDiagonalSet(P, slope, ADD_VALUES);
  return VecDestroy(&slope);
}

static void under_snes(void)
{
  Mat  A = Diffusion(120, 2, ELIMINATED), J;
  Vec  exact = RandomVector(A, 1), u = RandomVector(A, 1), b = RandomVector(A, 1);
  SNES snes;

  MatDuplicate(A, MAT_COPY_VALUES, &J);
  Reaction(NULL, exact, b, A);
  VecSet(u, 0);
  SNESCreate(WORLD, &snes);
  SNESSetFunction(snes, NULL, Reaction, A);
  SNESSetJacobian(snes, J, J, ReactionJacobian, A);
  PetscOptionsInsertString(NULL, "-snes_rtol 1e-11 -snes_error_if_not_converged -ksp_type cg -pc_type polynewton");
  SNESSetFromOptions(snes);
  SNESSolve(snes, b, u);
  Expect(Distance(u, exact) < 1e-8, "the solution of the nonlinear system");
  SNESDestroy(&snes);
  VecDestroy(&exact);
  VecDestroy(&u);
  VecDestroy(&b);
  MatDestroy(&A);
  MatDestroy(&J);
}

/* Backward Euler on u' = -A u divides an eigenvector by 1 + dt lambda in each step. */
static void under_ts(void)
{
  const PetscInt size = 500;
  const double   angle = PETSC_PI / (size + 1), step = 1000;
  Mat            A = Tridiagonal(PETSC_DECIDE, size, -2, 1);
  Vec            u = RandomVector(A, 1), expected = RandomVector(A, 1);
  TS             ts;

  for (PetscInt i = 0; i < size; i++) VecSetValue(u, i, sin(angle * (i + 1)), INSERT_VALUES);
  VecAssemblyBegin(u);
  VecAssemblyEnd(u);
  VecAXPBY(expected, pow(1 + step * (2 - 2 * cos(angle)), -5), 0, u);
  TSCreate(WORLD, &ts);
  TSSetProblemType(ts, TS_LINEAR);
  TSSetRHSFunction(ts, NULL, TSComputeRHSFunctionLinear, NULL);
  TSSetRHSJacobian(ts, A, A, TSComputeRHSJacobianConstant, NULL);
  TSSetTimeStep(ts, step);
  TSSetMaxTime(ts, 5 * step);
  TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP);
  PetscOptionsInsertString(NULL, "-ts_type beuler -ksp_rtol 1e-11 -pc_type polynewton");
  TSSetFromOptions(ts);
  TSSolve(ts, u);
  Expect(Distance(u, expected) < 1e-8, "the decay of the first mode");
  TSDestroy(&ts);
  VecDestroy(&u);
  VecDestroy(&expected);
  MatDestroy(&A);
}

MAIN(CASE(inside_other_preconditioners), CASE(under_snes), CASE(under_ts))
