// Solvers made from options, and solves that check their answers.
#include "support.h"

PetscErrorCode CreateSolver(Mat A, KSP *ksp, const char format[], ...)
{
  const char *defaults = "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-9 -ksp_atol 0 -pc_type polynewton";
  char        options[2048];

  PetscFunctionBeginUser;
  FormatArguments(options, format);
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(SetOptions((PetscObject)*ksp, "%s %s", defaults, options));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveAndCheck(KSP ksp, Vec b, PetscInt *iterations)
{
  Mat                A;
  Vec                x;
  KSPConvergedReason reason;
  PetscInt           count;
  PetscReal          residual;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &count));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s after %" PetscInt_FMT " iterations", KSPConvergedReasons[reason], count);
  PetscCall(RelativeResidual(A, b, x, &residual));
  PetscCheck(residual < 1e-8, PETSC_COMM_SELF, PETSC_ERR_PLIB, "True residual %g after %" PetscInt_FMT " iterations", (double)residual, count);

  if (iterations) *iterations = count;
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveForRandomSolution(KSP ksp, PetscInt *iterations)
{
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveAndCheck(ksp, b, iterations));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveWithOptions(Mat A, PetscInt *iterations, const char format[], ...)
{
  char options[2048];
  KSP  ksp;
  Vec  b;

  PetscFunctionBeginUser;
  FormatArguments(options, format);
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(SolveAndCheck(ksp, b, iterations));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreatePreconditioned(KSP ksp, Vec r, Vec *z)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(VecDuplicate(r, z));
  PetscCall(PCApply(pc, r, *z));
  PetscFunctionReturn(PETSC_SUCCESS);
}
