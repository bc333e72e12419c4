! The chain of fractures of schur.c, solved through the matrix-free Schur complement.
#include <petsc/finclude/petscksp.h>

program chain
  use petscksp
  use polynewton
  implicit none

  PetscInt, parameter :: fractures = 30, nodes = 20, heads = fractures*nodes, unknowns = 2*(fractures - 1), zero = 0
  PetscReal, parameter :: one = 1, robin = one/nodes, weight = sqrt(robin)
  integer, parameter :: A = 1, Gh = 2, Gu = 3, B = 4, C = 5
  type(tMat) :: blocks(5), S
  type(tVec) :: q, h, r, u
  type(tKSP) :: ksp
  type(tPC) :: pc
  PetscInt :: first, last, row, other, trace, own, side, iterations
  PetscReal :: error
  PetscErrorCode :: ierr
  integer :: k
  character(len=100) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))
  do k = 1, 5
    PetscCallA(MatCreate(PETSC_COMM_WORLD, blocks(k), ierr))
    PetscCallA(MatSetSizes(blocks(k), PETSC_DECIDE, PETSC_DECIDE, merge(unknowns, heads, k == Gu), merge(unknowns, heads, k >= Gu), ierr))
    PetscCallA(MatSetType(blocks(k), MATAIJ, ierr))
    PetscCallA(MatSetUp(blocks(k), ierr))
  end do
  PetscCallA(MatCreateVecs(blocks(A), h, q, ierr))

  PetscCallA(MatGetOwnershipRange(blocks(A), first, last, ierr))
  do row = first, last - 1
    do other = row - 1, row + 1, 2
      if (other < 0 .or. other == heads) then
        call add(A, row, row, one)
      else if (other/nodes == row/nodes) then
        call add(A, row, row, one)
        call add(A, row, other, -one)
      else
        trace = min(row, other)/nodes
        own = 2*trace + merge(1, 0, other < row)
        call add(A, row, row, robin)
        call add(Gh, row, row, 2*robin)
        call add(C, row, own, weight)
        do side = 2*trace, 2*trace + 1
          call add(B, row, side, weight)
          call add(Gu, own, side, one)
        end do
      end if
    end do
  end do
  do k = 1, 5
    PetscCallA(MatAssemblyBegin(blocks(k), MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatAssemblyEnd(blocks(k), MAT_FINAL_ASSEMBLY, ierr))
  end do
  PetscCallA(VecSetValue(q, zero, one, INSERT_VALUES, ierr))
  PetscCallA(VecAssemblyBegin(q, ierr))
  PetscCallA(VecAssemblyEnd(q, ierr))

  PetscCallA(MatCreateDFNSchur(blocks(A), blocks(Gh), blocks(Gu), blocks(B), blocks(C), one, S, ierr))
  PetscCallA(MatCreateVecs(S, u, r, ierr))
  PetscCallA(MatDFNSchurFormRHS(S, PETSC_NULL_VEC, PETSC_NULL_VEC, q, r, ierr))
  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, S, S, ierr))
  PetscCallA(KSPSetType(ksp, KSPCG, ierr))
  PetscCallA(KSPSetTolerances(ksp, 1.0d-12, PETSC_DEFAULT_REAL, PETSC_DEFAULT_REAL, PETSC_DEFAULT_INTEGER, ierr))
  PetscCallA(KSPGetPC(ksp, pc, ierr))
  PetscCallA(PCSetType(pc, PCPOLYNEWTON, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, r, u, ierr))
  PetscCallA(MatDFNSchurRecover(S, PETSC_NULL_VEC, q, u, h, PETSC_NULL_VEC, ierr))

  do row = first, last - 1
    PetscCallA(VecSetValue(h, row, real(row + 1 - row/nodes, kind(one))/(heads - fractures + 2) - 1, ADD_VALUES, ierr))
  end do
  PetscCallA(VecAssemblyBegin(h, ierr))
  PetscCallA(VecAssemblyEnd(h, ierr))
  PetscCallA(VecNorm(h, NORM_INFINITY, error, ierr))
  PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
  write (line, '(i0, a, es8.1)') iterations, ' iterations, largest error', error
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//new_line(line), ierr))

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(MatDestroy(S, ierr))
  do k = 1, 5
    PetscCallA(MatDestroy(blocks(k), ierr))
  end do
  PetscCallA(VecDestroy(q, ierr))
  PetscCallA(VecDestroy(h, ierr))
  PetscCallA(VecDestroy(r, ierr))
  PetscCallA(VecDestroy(u, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine add(block, i, j, value)
    integer, intent(in) :: block
    PetscInt, intent(in) :: i, j
    PetscScalar, intent(in) :: value
    PetscCallA(MatSetValue(blocks(block), i, j, value, ADD_VALUES, ierr))
  end subroutine

end program chain
