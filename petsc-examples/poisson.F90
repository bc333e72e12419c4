! Solves a 2D Poisson problem with a polynomial of degree 15 and a low-rank correction.
#include <petsc/finclude/petscksp.h>

program poisson
  use petscksp
  use polynewton
  implicit none

  PetscInt, parameter :: side = 60, rows = side*side
  PetscInt, parameter :: degree = 15, eigenvectors = 3
  PetscInt, parameter :: leftmost = 0 ! eigenpairs are counted from 0
  PetscScalar, parameter :: one = 1, four = 4
  type(tMat) :: A
  type(tVec) :: exact, b, x
  type(tKSP) :: ksp
  type(tPC) :: pc
  PetscInt :: iterations
  PetscReal :: smallest, error
  PetscErrorCode :: ierr
  character(len=100) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))

  ! The exact solution is 1 everywhere.
  PetscCallA(CreateLaplacian(A, ierr))
  PetscCallA(MatCreateVecs(A, exact, b, ierr))
  PetscCallA(VecDuplicate(exact, x, ierr))
  PetscCallA(VecSet(exact, one, ierr))
  PetscCallA(MatMult(A, exact, b, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetType(ksp, KSPCG, ierr))
  PetscCallA(KSPSetTolerances(ksp, 1.0d-10, PETSC_DEFAULT_REAL, PETSC_DEFAULT_REAL, PETSC_DEFAULT_INTEGER, ierr))
  PetscCallA(KSPGetPC(ksp, pc, ierr))
  PetscCallA(PCSetType(pc, PCPOLYNEWTON, ierr))
  PetscCallA(PCPolyNewtonSetDegree(pc, degree, ierr))
  PetscCallA(PCPolyNewtonSetRank(pc, eigenvectors, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
  PetscCallA(PCPolyNewtonGetEigenpair(pc, leftmost, smallest, PETSC_NULL_VEC, ierr))
  PetscCallA(VecAXPY(x, -one, exact, ierr))
  PetscCallA(VecNorm(x, NORM_INFINITY, error, ierr))
  write (line, '(a, es10.3, a, i0, a, es8.1)') 'Smallest eigenvalue', smallest, ', ', iterations, ' iterations, largest error', error
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//new_line(line), ierr))

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(VecDestroy(exact, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  ! The five-point Laplacian on side x side points, with the value 0 around them.
  subroutine CreateLaplacian(matrix, ierr)
    type(tMat), intent(out) :: matrix
    PetscErrorCode, intent(out) :: ierr
    PetscInt :: first, last, row, i, j

    PetscCall(MatCreate(PETSC_COMM_WORLD, matrix, ierr))
    PetscCall(MatSetSizes(matrix, PETSC_DECIDE, PETSC_DECIDE, rows, rows, ierr))
    PetscCall(MatSetType(matrix, MATAIJ, ierr))
    PetscCall(MatSetUp(matrix, ierr))

    PetscCall(MatGetOwnershipRange(matrix, first, last, ierr))
    do row = first, last - 1
      i = mod(row, side)
      j = row/side
      PetscCall(MatSetValue(matrix, row, row, four, INSERT_VALUES, ierr))
      if (i > 0) then
        PetscCall(MatSetValue(matrix, row, row - 1, -one, INSERT_VALUES, ierr))
      end if
      if (i < side - 1) then
        PetscCall(MatSetValue(matrix, row, row + 1, -one, INSERT_VALUES, ierr))
      end if
      if (j > 0) then
        PetscCall(MatSetValue(matrix, row, row - side, -one, INSERT_VALUES, ierr))
      end if
      if (j < side - 1) then
        PetscCall(MatSetValue(matrix, row, row + side, -one, INSERT_VALUES, ierr))
      end if
    end do

    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY, ierr))
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY, ierr))
  end subroutine CreateLaplacian

end program poisson
