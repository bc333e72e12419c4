static char help[] = "Tests how many global reductions and allocations the PC makes. The first argument names a case.\n\
  -side <cells along each side in whole_solve>\n\n";

#include <limits.h>

#include "counters.h"
#include "support.h"

static PetscErrorCode CheckOneApplication(Mat A, PetscInt degree, const char options[])
{
  KSP         ksp;
  PC          pc;
  Vec         r, z;
  Counts      first, later;
  PetscInt    due, fewest_allocations = INT_MAX;
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(A, 1, &r));
  PetscCall(CreateRandomVector(A, 1, &z));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_degree %" PetscInt_FMT " %s", degree, options));
  PetscCall(KSPGetPC(ksp, &pc));

  PetscCall(CountingBegin());
  PetscCall(PCApply(pc, r, z));
  PetscCall(CountingEnd(&first));
  PetscCheck(first.allocations > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The set-up's allocations are not seen");

  // Several ranks make one MPI_Allreduce(), which may allocate.
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  due = size > 1 ? 1 : 0;

  // MPI allocates more now and then, as its messages happen to arrive. An allocation of ours would recur each time.
  for (PetscInt repeat = 0; repeat < 4; repeat++) {
    PetscCall(CountingBegin());
    PetscCall(PCApply(pc, r, z));
    PetscCall(CountingEnd(&later));
    PetscCheck(later.reductions == due, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " reductions in one application", later.reductions);
    PetscCheck(size > 1 || later.allocations == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "An application on one rank allocates");
    fewest_allocations = PetscMin(fewest_allocations, later.allocations);
  }
  PetscCheck(fewest_allocations <= due, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " allocations in one application", fewest_allocations);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOneApplication(void)
{
  const struct {
    const char *options;
    PetscBool   uses_vec_operations;
  } variants[] = {
    {"", PETSC_FALSE},
    {"-pc_polynewton_kernel matmult", PETSC_TRUE},
    {"-pc_polynewton_recurrence newton", PETSC_TRUE},
    {"-pc_polynewton_recurrence newton -pc_polynewton_kernel matmult", PETSC_TRUE},
    {"-pc_polynewton_rank 3", PETSC_TRUE},
    {"-pc_polynewton_coarse aggregates", PETSC_TRUE},
  };
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(120, 2, BOUNDARY_ELIMINATED, &A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) {
    // A debug build of PETSc checks the arguments of its Vec operations by reductions of its own.
    if (PetscDefined(USE_DEBUG) && variants[i].uses_vec_operations) continue;
    PetscCall(CheckOneApplication(A, 7, variants[i].options));
    PetscCall(CheckOneApplication(A, 63, variants[i].options));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountReductionsOfSolve(Mat A, Vec b, const char options[], PetscInt *reductions)
{
  KSP    ksp;
  Counts counts;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "-ksp_rtol 9e-9 %s", options));
  PetscCall(CountingBegin());
  PetscCall(SolveAndCheck(ksp, b, NULL));
  PetscCall(CountingEnd(&counts));
  *reductions = counts.reductions;
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestWholeSolve(void)
{
  Mat      A;
  Vec      b;
  PetscInt side = 300, jacobi, fixed, automatic;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
  PetscCall(CreateDiffusion(side, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateRandomVector(A, 1, &b));

  PetscCall(CountReductionsOfSolve(A, b, "-pc_type jacobi", &jacobi));
  PetscCall(CountReductionsOfSolve(A, b, "-pc_polynewton_degree 31", &fixed));
  PetscCall(CountReductionsOfSolve(A, b, "", &automatic));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "reductions: %" PetscInt_FMT " with Jacobi, %" PetscInt_FMT " at degree 31, %" PetscInt_FMT " at the default degree\n", jacobi, fixed,
                        automatic));
  PetscCheck(fixed > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No reductions are seen");
  PetscCheck(jacobi >= 15 * fixed, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Degree 31 must make 15 times fewer reductions than Jacobi");

  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"one_application", TestOneApplication},
    {"whole_solve", TestWholeSolve},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
