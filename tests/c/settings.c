// Each setting of the PC, from its setter and from its option to its getter.
#include "settings.h"
#include "support.h"

static PetscErrorCode SetByFunctions(PC pc)
{
  PC seed;

  PetscFunctionBeginUser;
  PetscCall(PCPolyNewtonSetLevels(pc, 3));
  PetscCall(PCPolyNewtonSetRecurrence(pc, PC_POLYNEWTON_NEWTON));
  PetscCall(PCPolyNewtonSetXi(pc, 0.25));
  PetscCall(PCPolyNewtonSetEigenvalues(pc, 0.5, 3));
  PetscCall(PCPolyNewtonSetEigensolver(pc, PC_POLYNEWTON_DACG));
  PetscCall(PCPolyNewtonSetRank(pc, 2));
  PetscCall(PCPolyNewtonSetKernel(pc, PC_POLYNEWTON_KERNEL_MATMULT));
  PetscCall(PCPolyNewtonSetPrecision(pc, PC_POLYNEWTON_PRECISION_SINGLE));
  PetscCall(PCPolyNewtonSetThreads(pc, 3));
  PetscCall(PCPolyNewtonSetInstructions(pc, PC_POLYNEWTON_INSTRUCTIONS_PORTABLE));
  PetscCall(PCPolyNewtonSetCacheSize(pc, 77));
  PetscCall(PCPolyNewtonSetDirect(pc, PC_POLYNEWTON_DIRECT_NEVER));
  PetscCall(PCPolyNewtonSetSolves(pc, 12));
  PetscCall(PCPolyNewtonGetSeed(pc, &seed));
  PetscCall(PCSetType(seed, PCNONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The same settings, under a prefix. The last option lacks the prefix, and must be ignored.
static PetscErrorCode SetByOptions(KSP ksp)
{
  const char *options = "-a_pc_type polynewton "
                        "-a_pc_polynewton_levels 3 "
                        "-a_pc_polynewton_recurrence newton "
                        "-a_pc_polynewton_xi 0.25 "
                        "-a_pc_polynewton_eigenvalues 0.5,3 "
                        "-a_pc_polynewton_eigensolver dacg "
                        "-a_pc_polynewton_rank 2 "
                        "-a_pc_polynewton_kernel matmult "
                        "-a_pc_polynewton_precision single "
                        "-a_pc_polynewton_threads 3 "
                        "-a_pc_polynewton_instructions portable "
                        "-a_pc_polynewton_cache_size 77 "
                        "-a_pc_polynewton_direct never "
                        "-a_pc_polynewton_solves 12 "
                        "-a_polynewton_seed_pc_type none "
                        "-pc_polynewton_degree 5";

  PetscFunctionBeginUser;
  PetscCall(SetOptions((PetscObject)ksp, "%s", options));
  PetscCall(KSPSetOptionsPrefix(ksp, "a_"));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGetters(PC pc)
{
  PetscInt                 number;
  PetscReal                xi, lower, upper;
  PCPolyNewtonRecurrence   recurrence;
  PCPolyNewtonEigensolver  eigensolver;
  PCPolyNewtonKernel       kernel;
  PCPolyNewtonPrecision    precision;
  PCPolyNewtonInstructions instructions;
  PCPolyNewtonDirect       direct;

  PetscFunctionBeginUser;
  PetscCall(PCPolyNewtonGetDegree(pc, &number));
  PetscCheck(number == 7, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong degree %" PetscInt_FMT, number);
  PetscCall(PCPolyNewtonGetLevels(pc, &number));
  PetscCheck(number == 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong levels %" PetscInt_FMT, number);
  PetscCall(PCPolyNewtonGetRecurrence(pc, &recurrence));
  PetscCheck(recurrence == PC_POLYNEWTON_NEWTON, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong recurrence %d", (int)recurrence);
  PetscCall(PCPolyNewtonGetXi(pc, &xi));
  PetscCheck(xi == 0.25, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong xi %g", (double)xi);
  PetscCall(PCPolyNewtonGetEigenvalues(pc, &lower, &upper));
  PetscCheck(lower == 0.5 && upper == 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong bounds %g and %g", (double)lower, (double)upper);
  PetscCall(PCPolyNewtonGetEigensolver(pc, &eigensolver));
  PetscCheck(eigensolver == PC_POLYNEWTON_DACG, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong eigensolver %d", (int)eigensolver);
  PetscCall(PCPolyNewtonGetRank(pc, &number));
  PetscCheck(number == 2, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong rank %" PetscInt_FMT, number);
  PetscCall(PCPolyNewtonGetKernel(pc, &kernel));
  PetscCheck(kernel == PC_POLYNEWTON_KERNEL_MATMULT, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong kernel %d", (int)kernel);
  PetscCall(PCPolyNewtonGetPrecision(pc, &precision));
  PetscCheck(precision == PC_POLYNEWTON_PRECISION_SINGLE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong precision %d", (int)precision);
  PetscCall(PCPolyNewtonGetThreads(pc, &number));
  PetscCheck(number == 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong threads %" PetscInt_FMT, number);
  PetscCall(PCPolyNewtonGetInstructions(pc, &instructions));
  PetscCheck(instructions == PC_POLYNEWTON_INSTRUCTIONS_PORTABLE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong instructions %d", (int)instructions);
  PetscCall(PCPolyNewtonGetCacheSize(pc, &number));
  PetscCheck(number == 77, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong cache size %" PetscInt_FMT, number);
  PetscCall(PCPolyNewtonGetDirect(pc, &direct));
  PetscCheck(direct == PC_POLYNEWTON_DIRECT_NEVER, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong choice of a direct solve %d", (int)direct);
  PetscCall(PCPolyNewtonGetSolves(pc, &number));
  PetscCheck(number == 12, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Wrong solves %" PetscInt_FMT, number);
  CheckViewHas(pc, "seed: none");
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Turns a Jacobi PC into a polynewton that has no settings and is not set up.
static PetscErrorCode CheckChangeOfType(PC pc)
{
  PetscInt    degree;
  PetscViewer viewer;
  char        text[256];

  PetscFunctionBeginUser;
  // On another type a setter does nothing, and a getter fails.
  PetscCall(PCPolyNewtonSetDegree(pc, 3));
  CheckError(PCPolyNewtonGetDegree(pc, &degree), "the type 'jacobi'");

  PetscCall(PCSetType(pc, PCPOLYNEWTON));
  PetscCall(PCPolyNewtonGetDegree(pc, &degree));
  PetscCheck(degree == PETSC_DECIDE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Degree %" PetscInt_FMT " before the set-up", degree);
  CheckViewHas(pc, "not set up: degree auto");

  // A viewer that is not ASCII must do no harm.
  PetscCall(PetscViewerStringOpen(PETSC_COMM_WORLD, text, sizeof(text), &viewer));
  PetscCall(PCView(pc, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSettersActOnTheNextSolve(Mat A)
{
  KSP      ksp;
  PC       pc;
  Vec      b;
  PetscInt first, iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree 1"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SolveAndCheck(ksp, b, &first));

  PetscCall(PCPolyNewtonSetDegree(pc, 15));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(4 * iterations < first, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations at degree 15, %" PetscInt_FMT " at 1", iterations, first);

  // Another type takes over.
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(PCPolyNewtonSetDegree(pc, 15));
  PetscCall(SolveAndCheck(ksp, b, &iterations));
  PetscCheck(iterations > first, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with Jacobi, %" PetscInt_FMT " at degree 1", iterations, first);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestSettersGettersAndOptions(void)
{
  Mat A;
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(20, 2, BOUNDARY_ELIMINATED, &A));

  PetscCall(CreateSolver(A, &ksp, "-pc_type jacobi"));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CheckChangeOfType(pc));
  PetscCall(SetByFunctions(pc));
  PetscCall(CheckGetters(pc));
  PetscCall(KSPDestroy(&ksp));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(SetByOptions(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CheckGetters(pc));
  PetscCall(KSPDestroy(&ksp));

  PetscCall(CheckSettersActOnTheNextSolve(A));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
