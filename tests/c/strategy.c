static char help[] = "Tests the choice between a factor and an iteration, and stand-ins. The first argument names a case.\n\n";

#include "support.h"

#define AUTO   "-pc_polynewton_direct auto "
#define DIRECT "a direct solve,"
// The factor of a square with this side costs more than one solve with a hierarchy, and less than many.
#define SIDE 150

// The square of a Laplacian, which has far more slow modes than the constants.
static PetscErrorCode CreatePlate(PetscInt side, PetscInt dimensions, Mat *A)
{
  Mat laplacian;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(side, dimensions, BOUNDARY_ELIMINATED, &laplacian));
  PetscCall(MatMatMult(laplacian, laplacian, MAT_INITIAL_MATRIX, PETSC_DEFAULT, A));
  PetscCall(MatDestroy(&laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAChainIsFactoredUnlessTheUserSaysOtherwise(void)
{
  const char *others[] = {"-pc_polynewton_direct never", "-pc_polynewton_coarse none", "-pc_polynewton_coarse aggregates", "-pc_polynewton_degree 30",
                          "-polynewton_seed_pc_type none"};
  Mat         A;
  KSP         ksp;
  PetscInt    iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 900, 2, -1, &A));
  PetscCall(CreateSolver(A, &ksp, AUTO));
  PetscCall(SolveForRandomSolution(ksp, &iterations));
  CheckViewHas(ksp, DIRECT " as a factor costs less");
  PetscCheck(iterations == 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations", iterations);
  PetscCall(KSPDestroy(&ksp));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(others); i++) {
    PetscCall(CreateSolver(A, &ksp, AUTO "%s", others[i]));
    PetscCall(SolveForRandomSolution(ksp, NULL));
    CheckViewLacks(ksp, DIRECT);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestASlowSolveGoesOnWithAFactor(void)
{
  const char *methods[] = {"cg",
                           "fcg",
                           "pipecg",
                           "gmres -ksp_pc_side right",
                           "fgmres",
                           "bcgs",
                           "gcr",
                           "cg -ksp_initial_guess_nonzero",
                           "cg -ksp_converged_maxits -ksp_error_if_not_converged"};
  Mat         A;
  KSP         ksp;
  PetscInt    without_factor;

  PetscFunctionBeginUser;
  PetscCall(CreatePlate(SIDE, 2, &A));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_direct never -ksp_rtol 1e-11"));
  PetscCall(SolveForRandomSolution(ksp, &without_factor));
  PetscCall(KSPDestroy(&ksp));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(methods); i++) {
    PetscInt iterations, limit;

    PetscCall(CreateSolver(A, &ksp, AUTO "-ksp_max_it 777 -ksp_rtol 1e-11 -ksp_type %s", methods[i]));
    PetscCall(SolveForRandomSolution(ksp, &iterations));
    CheckViewHas(ksp, DIRECT " as the iteration has been seen to be too slow");
    PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &limit));
    PetscCheck(limit == 777, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The limit has become %" PetscInt_FMT, limit);
    PetscCheck(iterations > 6 && 2 * iterations < without_factor, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s takes %" PetscInt_FMT " iterations of %" PetscInt_FMT,
               methods[i], iterations, without_factor);

    // The next matrix of a sequence starts with what this one has taught.
    PetscCall(MatScale(A, 1.5));
    PetscCall(SolveForRandomSolution(ksp, &iterations));
    PetscCheck(iterations <= 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s then takes %" PetscInt_FMT " iterations", methods[i], iterations);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestABodyWithoutItsRotationsLearnsThem(void)
{
  Mat      A;
  KSP      ksp;
  PetscInt plain, learned;

  PetscFunctionBeginUser;
  PetscCall(CreateElasticity(1500, 8, &A));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_coarse aggregates"));
  PetscCall(SolveForRandomSolution(ksp, &plain));
  PetscCall(KSPDestroy(&ksp));

  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_direct never -pc_polynewton_solves 100"));
  PetscCall(SolveForRandomSolution(ksp, NULL));
  // The next matrix of a sequence keeps them.
  PetscCall(MatScale(A, 1.5));
  PetscCall(SolveForRandomSolution(ksp, &learned));
  CheckViewHas(ksp, "learned modes");
  PetscCheck(2 * learned < plain, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations against %" PetscInt_FMT, learned, plain);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRepeatedUseBuysAFactor(void)
{
  Mat A;
  KSP ksp;
  Vec r, z[2];

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(SIDE, 2, BOUNDARY_ELIMINATED, &A));
  PetscCall(CreateSolver(A, &ksp, AUTO));
  PetscCall(SolveForRandomSolution(ksp, NULL));
  CheckViewHas(ksp, "a hierarchy of");
  for (int solve = 0; solve < 8; solve++) PetscCall(SolveForRandomSolution(ksp, NULL));
  CheckViewHas(ksp, DIRECT);
  PetscCall(KSPDestroy(&ksp));

  PetscCall(CreateSolver(A, &ksp, AUTO "-pc_polynewton_solves 50"));
  PetscCall(KSPSetUp(ksp));
  CheckViewHas(ksp, DIRECT);
  PetscCall(KSPDestroy(&ksp));

  // An outer method needs one operator from its first application to its last.
  PetscCall(MatDestroy(&A));
  PetscCall(CreatePlate(SIDE, 2, &A));
  PetscCall(CreateRandomVector(A, 1, &r));
  PetscCall(CreateSolver(A, &ksp, AUTO "-ksp_type preonly -ksp_norm_type none"));
  for (int i = 0; i < 2; i++) PetscCall(VecDuplicate(r, &z[i]));
  PetscCall(KSPSolve(ksp, r, z[0]));
  CheckViewHas(ksp, DIRECT);
  for (int solve = 0; solve < 30; solve++) {
    PetscBool is_same;

    PetscCall(KSPSolve(ksp, r, z[1]));
    PetscCall(VecEqual(z[0], z[1], &is_same));
    PetscCheck(is_same, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Application %d differs from the first", solve);
  }
  for (int i = 0; i < 2; i++) PetscCall(VecDestroy(&z[i]));
  PetscCall(VecDestroy(&r));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// On one rank this matrix repays a factor, and a usual one of its size would not.
static PetscErrorCode TestAnnouncedSolvesAreProvidedForInTheSetUp(void)
{
  Mat A;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlate(24, 3, &A));
  PetscCall(CreateSolver(A, &ksp, AUTO "-pc_polynewton_solves 70"));
  PetscCall(KSPSetUp(ksp));
  CheckViewHas(ksp, DIRECT " as a factor pays over many");
  PetscCall(SolveForRandomSolution(ksp, NULL));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Bilinear cells that are 300 times as wide as high, in layers of random conductivity, held on one side.
static PetscErrorCode CreateFlatCells(PetscInt columns, PetscInt layers, Mat *A)
{
  const PetscInt N = (columns + 1) * (layers + 1);
  PetscInt       first, end;
  PetscMPIInt    rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  first = (columns + 1) * rank / size;
  end   = (columns + 1) * (rank + 1) / size;
  PetscCall(CreateEmptyMatrix((end - first) * (layers + 1), (end - first) * (layers + 1), N, N, 1, 9, A));
  for (PetscInt cell = first * layers; cell < PetscMin(end, columns) * layers; cell++) {
    const PetscInt  corner = cell + cell / layers, nodes[] = {corner, corner + 1, corner + layers + 1, corner + layers + 2};
    const PetscReal conductivity = PetscExpReal(2 * RandomEntry(5, cell % layers) + 0.3 * RandomEntry(6, cell));
    PetscScalar     element[16];

    for (int k = 0; k < 16; k++) {
      const int same_column = k / 8 == k % 4 / 2, same_layer = k / 4 % 2 == k % 2;

      element[k] = conductivity * (300 * (same_layer ? 1 : -1) * (1 + same_column) + (same_column ? 1 : -1) * (1 + same_layer) / 300.0);
      if (cell < layers && k % 5 == 0 && k < 8) element[k] += conductivity;
    }
    PetscCall(MatSetValues(*A, 4, nodes, 4, nodes, element, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Springs a million times as stiff as the body, across a seam of its cells.
static PetscErrorCode AddSprings(Mat A, PetscInt first_node, PetscInt count)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt node = first_node; node < first_node + count; node++) {
    const PetscInt  rows[] = {2 * node, 2 * node + 1, 2 * node + 2, 2 * node + 3};
    const PetscReal tilt = RandomEntry(7, node), gap[] = {tilt, 1, -tilt, -1};
    PetscScalar     spring[16];

    for (int k = 0; k < 16; k++) spring[k] = 1e6 * Uniform(8, node) * gap[k / 4] * gap[k % 4];
    if (rows[0] >= first && rows[3] < end) PetscCall(MatSetValues(A, 4, rows, 4, rows, spring, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestClustersServeWhereAPointSmootherFails(void)
{
  Mat matrices[2];

  PetscFunctionBeginUser;
  PetscCall(CreateFlatCells(1500, 14, &matrices[0]));
  PetscCall(CreateElasticity(60, 60, &matrices[1]));
  for (PetscInt seam = 7; seam < 60; seam += 15) PetscCall(AddSprings(matrices[1], 61 * seam, 60));
  for (int i = 0; i < 2; i++) {
    KSP      ksp;
    PetscInt iterations[2], with_points;

    PetscCall(SolveWithOptions(matrices[i], &with_points, "-pc_polynewton_coarse aggregates"));
    PetscCall(CreateSolver(matrices[i], &ksp, "-pc_polynewton_direct never"));
    // The next matrix of a sequence gets them at once.
    for (int solve = 0; solve < 2; solve++) {
      PetscCall(SolveForRandomSolution(ksp, &iterations[solve]));
      CheckViewHas(ksp, "sweeps on clusters");
      PetscCall(MatScale(matrices[i], -1.5));
    }
    PetscCheck(2 * iterations[0] < with_points && iterations[1] <= iterations[0], PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "%" PetscInt_FMT " and %" PetscInt_FMT " iterations, and %" PetscInt_FMT " without clusters", iterations[0], iterations[1], with_points);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&matrices[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Two fields on a square, each of which diffuses along its own axis and hardly across it.
static PetscErrorCode CreateCrossedFields(Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, 2 * SIDE * SIDE, 2 * SIDE * SIDE, 2, 5, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    for (PetscInt axis = 0; axis < 2; axis++) {
      const PetscInt  stride = axis ? SIDE : 1, place = row / 2 / stride % SIDE;
      const PetscReal conductance = axis == row % 2 ? 1 : 1e-5;

      PetscCall(MatSetValue(*A, row, row, 2 * conductance, ADD_VALUES));
      if (place > 0) PetscCall(MatSetValue(*A, row, row - 2 * stride, -conductance, ADD_VALUES));
      if (place < SIDE - 1) PetscCall(MatSetValue(*A, row, row + 2 * stride, -conductance, ADD_VALUES));
    }
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnknownsWithDifferentNeighboursGetTheirOwnAggregates(void)
{
  Mat      A;
  KSP      ksp;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateCrossedFields(&A));
  PetscCall(CreateSolver(A, &ksp, "-pc_polynewton_coarse aggregates"));
  PetscCall(SolveForRandomSolution(ksp, &iterations));
  CheckViewHas(ksp, "aggregates for each unknown");
  PetscCheck(iterations < 30, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations", iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Uniform stiff squares that float in a soft bed, which is held along one side.
static PetscErrorCode CreateFloatingSquares(PetscInt side, PetscReal contrast, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateEmptyMatrix(PETSC_DECIDE, PETSC_DECIDE, side * side, side * side, 1, 5, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    for (PetscInt stride = 1; stride <= side; stride *= side) {
      const PetscInt    ends[2] = {row, row + stride}, along = row / stride % side, across = row / (side / stride) % side;
      const PetscReal   k       = (along + 6) % 24 >= 12 && (along + 7) % 24 >= 12 && (across + 6) % 24 >= 12 ? contrast : 1;
      const PetscScalar edge[4] = {k, -k, -k, k};

      if (along < side - 1) PetscCall(MatSetValues(*A, 2, ends, 2, ends, edge, ADD_VALUES));
    }
    if (row < side) PetscCall(MatSetValue(*A, row, row, 2, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Their rounding errors are all alike, so at some contrast the first residual leaps beyond PETSc's limit.
static PetscErrorCode TestABreakdownOnRoundedValuesIsMended(void)
{
  PetscFunctionBeginUser;
  for (PetscReal contrast = 2.5e5; contrast < 5e6; contrast *= 2) {
    Mat       A;
    KSP       ksp;
    Vec       b, x;
    PetscReal residual;

    PetscCall(CreateFloatingSquares(400, contrast, &A));
    PetscCall(MatCreateVecs(A, &x, &b));
    PetscCall(VecSet(b, 1));
    PetscCall(CreateSolver(A, &ksp, "-ksp_rtol 1e-4 -ksp_divtol 1e4 -ksp_error_if_not_converged"));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(RelativeResidual(A, b, x, &residual));
    PetscCheck(residual < 1e-3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The residual is %g at the contrast %g", (double)residual, (double)contrast);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The preconditioned norm hardly sees a null vector beside the slow modes that a factor amplifies.
static PetscErrorCode TestAnInconsistentLoadIsNotCalledSolved(void)
{
  const char        *choices[] = {AUTO, AUTO "-ksp_initial_guess_nonzero", "-pc_polynewton_direct never"};
  Mat                A;
  KSP                ksp;
  Vec                b, x;
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_DECIDE, 3000, 2, -1, &A));
  PetscCall(SetMatrixEntry(A, 0, 0, 1));
  PetscCall(SetMatrixEntry(A, 2999, 2999, 1));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(choices); i++) {
    PetscCall(CreateSineMode(A, 2, &b));
    PetscCall(VecDuplicate(b, &x));
    PetscCall(CreateSolver(A, &ksp, "%s -ksp_norm_type preconditioned -ksp_rtol 1e-5", choices[i]));
    // The last solve is a second try, which may start from what the first has left.
    for (int solve = 0; solve < 3; solve++) {
      if (solve == 1) PetscCall(VecShift(b, 0.05));
      PetscCall(KSPSolve(ksp, b, x));
      PetscCall(KSPGetConvergedReason(ksp, &reason));
      PetscCheck((reason > 0) == (solve == 0), PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s in solve %d", KSPConvergedReasons[reason], solve);
    }
    if (i == 0) CheckViewHas(ksp, "inconsistent");
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefusalByCG(Mat A, const char options[], const char cause[])
{
  KSP                ksp;
  Vec                b, x;
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, &ksp, "%s", options));
  PetscCall(CreateRightHandSide(A, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  // CG may meet a negative direction that the coarse space has missed.
  if (reason != KSP_DIVERGED_INDEFINITE_MAT || strcmp(cause, "indefinite")) {
    PetscCheck(reason == KSP_DIVERGED_PC_FAILED, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s", KSPConvergedReasons[reason]);
    CheckViewHas(ksp, cause);
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGMRESBearsWhatCGRefuses(void)
{
  const char *choices[] = {"-pc_polynewton_direct never", AUTO "-pc_polynewton_solves 50"};
  Mat         indefinite, advected;
  PetscInt    first, end, iterations;

  PetscFunctionBeginUser;
  PetscCall(CreateDiffusion(SIDE, 2, BOUNDARY_ELIMINATED, &indefinite));
  PetscCall(MatDuplicate(indefinite, MAT_COPY_VALUES, &advected));
  PetscCall(MatShift(indefinite, -3e-3));
  PetscCall(MatGetOwnershipRange(advected, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    if (row % SIDE > 0) PetscCall(MatSetValue(advected, row, row - 1, -0.05, ADD_VALUES));
    if (row % SIDE < SIDE - 1) PetscCall(MatSetValue(advected, row, row + 1, 0.05, ADD_VALUES));
  }
  PetscCall(AssembleMatrix(advected));

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(choices); i++) {
    PetscCall(SolveWithOptions(advected, &iterations, "%s -ksp_type gmres", choices[i]));
    PetscCheck(iterations < 50, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations with advection", iterations);
    PetscCall(CheckRefusalByCG(advected, choices[i], "not symmetric"));

    PetscCall(SolveWithOptions(indefinite, &iterations, "%s -ksp_type gmres -ksp_gmres_restart 100", choices[i]));
    PetscCheck(iterations < 100, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%" PetscInt_FMT " iterations when indefinite", iterations);
    PetscCall(CheckRefusalByCG(indefinite, choices[i], "indefinite"));
  }
  PetscCall(MatDestroy(&indefinite));
  PetscCall(MatDestroy(&advected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const TestCase cases[] = {
    {"a_chain_is_factored_unless_the_user_says_otherwise", TestAChainIsFactoredUnlessTheUserSaysOtherwise},
    {"a_slow_solve_goes_on_with_a_factor", TestASlowSolveGoesOnWithAFactor},
    {"a_body_without_its_rotations_learns_them", TestABodyWithoutItsRotationsLearnsThem},
    {"repeated_use_buys_a_factor", TestRepeatedUseBuysAFactor},
    {"announced_solves_are_provided_for_in_the_set_up", TestAnnouncedSolvesAreProvidedForInTheSetUp},
    {"an_inconsistent_load_is_not_called_solved", TestAnInconsistentLoadIsNotCalledSolved},
    {"a_breakdown_on_rounded_values_is_mended", TestABreakdownOnRoundedValuesIsMended},
    {"clusters_serve_where_a_point_smoother_fails", TestClustersServeWhereAPointSmootherFails},
    {"unknowns_with_different_neighbours_get_their_own_aggregates", TestUnknownsWithDifferentNeighboursGetTheirOwnAggregates},
    {"gmres_bears_what_cg_refuses", TestGMRESBearsWhatCGRefuses},
  };

  return RunTestCase(argc, argv, help, PETSC_STATIC_ARRAY_LENGTH(cases), cases);
}
