! Solves a 2D Poisson problem with a polynomial of degree 15 and a low-rank correction.
#include <petsc/finclude/petscksp.h>

program poisson
  use petscksp
  use polynewton
  implicit none

  PetscInt, parameter :: side = 60, rows = side*side, degree = 15, rank = 3, zero = 0
  PetscScalar, parameter :: one = 1, four = 4
  type(tMat) :: A
  type(tVec) :: exact, b, x
  type(tKSP) :: ksp
  type(tPC) :: pc
  PetscInt :: first, last, row, iterations
  PetscReal :: smallest, error
  PetscErrorCode :: ierr
  character(len=100) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))

  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, rows, rows, ierr))
  PetscCallA(MatSetType(A, MATAIJ, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do row = first, last - 1
    PetscCallA(MatSetValue(A, row, row, four, INSERT_VALUES, ierr))
    call couple(row - 1, mod(row, side) > 0)
    call couple(row + 1, mod(row, side) < side - 1)
    call couple(row - side, row >= side)
    call couple(row + side, row < rows - side)
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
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
  PetscCallA(PCPolyNewtonSetRank(pc, rank, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
  PetscCallA(PCPolyNewtonGetEigenpair(pc, zero, smallest, PETSC_NULL_VEC, ierr))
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

  subroutine couple(column, is_inside)
    PetscInt, intent(in) :: column
    logical, intent(in) :: is_inside
    if (is_inside) then
      PetscCallA(MatSetValue(A, row, column, -one, INSERT_VALUES, ierr))
    end if
  end subroutine

end program poisson
