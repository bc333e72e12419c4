! The chain of fractures of schur.c, solved through the matrix-free Schur complement.
#include <petsc/finclude/petscksp.h>

program chain
  use petscksp
  use polynewton
  implicit none

  PetscInt, parameter :: fractures = 30, nodes = 20
  PetscInt, parameter :: heads = fractures*nodes, unknowns = 2*(fractures - 1)
  PetscReal, parameter :: one = 1, alpha = 1
  type(tMat) :: A, Gh, Gu, B, C, S
  type(tVec) :: q, h, r, u
  type(tKSP) :: ksp
  type(tPC) :: pc
  PetscInt :: iterations
  PetscReal :: error
  PetscErrorCode :: ierr
  character(len=100) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))

  PetscCallA(CreateBlock(heads, heads, A, ierr))
  PetscCallA(CreateBlock(heads, heads, Gh, ierr))
  PetscCallA(CreateBlock(unknowns, unknowns, Gu, ierr))
  PetscCallA(CreateBlock(heads, unknowns, B, ierr))
  PetscCallA(CreateBlock(heads, unknowns, C, ierr))
  PetscCallA(MatCreateVecs(A, h, q, ierr))
  PetscCallA(FillSystem(ierr))

  ! Reduce the system to S u = r, on the unknowns of the traces.
  PetscCallA(MatCreateDFNSchur(A, Gh, Gu, B, C, alpha, S, ierr))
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

  ! The heads follow from u.
  PetscCallA(MatDFNSchurRecover(S, PETSC_NULL_VEC, q, u, h, PETSC_NULL_VEC, ierr))

  PetscCallA(SubtractExactHeads(ierr))
  PetscCallA(VecNorm(h, NORM_INFINITY, error, ierr))
  PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
  write (line, '(i0, a, es8.1)') iterations, ' iterations, largest error', error
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//new_line(line), ierr))

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(MatDestroy(S, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(MatDestroy(Gh, ierr))
  PetscCallA(MatDestroy(Gu, ierr))
  PetscCallA(MatDestroy(B, ierr))
  PetscCallA(MatDestroy(C, ierr))
  PetscCallA(VecDestroy(q, ierr))
  PetscCallA(VecDestroy(h, ierr))
  PetscCallA(VecDestroy(r, ierr))
  PetscCallA(VecDestroy(u, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine CreateBlock(rows, columns, matrix, ierr)
    PetscInt, intent(in) :: rows, columns
    type(tMat), intent(out) :: matrix
    PetscErrorCode, intent(out) :: ierr

    PetscCall(MatCreate(PETSC_COMM_WORLD, matrix, ierr))
    PetscCall(MatSetSizes(matrix, PETSC_DECIDE, PETSC_DECIDE, rows, columns, ierr))
    PetscCall(MatSetType(matrix, MATAIJ, ierr))
    PetscCall(MatSetUp(matrix, ierr))
  end subroutine CreateBlock

  subroutine AssembleBlock(matrix, ierr)
    type(tMat), intent(inout) :: matrix
    PetscErrorCode, intent(out) :: ierr

    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY, ierr))
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY, ierr))
  end subroutine AssembleBlock

  ! The terms of head `row` for the trace in which it meets head `other`.
  subroutine AddTrace(row, other, ierr)
    PetscInt, intent(in) :: row, other
    PetscErrorCode, intent(out) :: ierr
    PetscReal, parameter :: robin = one/nodes, weight = sqrt(robin)
    PetscInt :: trace, own, side

    trace = min(row, other)/nodes
    own = 2*trace
    if (other < row) own = own + 1

    PetscCall(MatSetValue(A, row, row, robin, ADD_VALUES, ierr))
    PetscCall(MatSetValue(Gh, row, row, 2*robin, ADD_VALUES, ierr))
    PetscCall(MatSetValue(C, row, own, weight, ADD_VALUES, ierr))
    do side = 2*trace, 2*trace + 1
      PetscCall(MatSetValue(B, row, side, weight, ADD_VALUES, ierr))
      PetscCall(MatSetValue(Gu, own, side, one, ADD_VALUES, ierr))
    end do
  end subroutine AddTrace

  subroutine FillSystem(ierr)
    PetscErrorCode, intent(out) :: ierr
    PetscInt, parameter :: inlet = 0
    PetscInt :: first, last, row, other

    ! Each rank fills its own rows. They may end in the middle of a fracture.
    PetscCall(MatGetOwnershipRange(A, first, last, ierr))
    do row = first, last - 1
      do other = row - 1, row + 1, 2
        if (other < 0 .or. other == heads) then
          PetscCall(MatSetValue(A, row, row, one, ADD_VALUES, ierr))
        else if (other/nodes == row/nodes) then
          PetscCall(MatSetValue(A, row, row, one, ADD_VALUES, ierr))
          PetscCall(MatSetValue(A, row, other, -one, ADD_VALUES, ierr))
        else
          PetscCall(AddTrace(row, other, ierr))
        end if
      end do
    end do

    PetscCall(AssembleBlock(A, ierr))
    PetscCall(AssembleBlock(Gh, ierr))
    PetscCall(AssembleBlock(Gu, ierr))
    PetscCall(AssembleBlock(B, ierr))
    PetscCall(AssembleBlock(C, ierr))

    PetscCall(VecSetValue(q, inlet, one, INSERT_VALUES, ierr))
    PetscCall(VecAssemblyBegin(q, ierr))
    PetscCall(VecAssemblyEnd(q, ierr))
  end subroutine FillSystem

  subroutine SubtractExactHeads(ierr)
    PetscErrorCode, intent(out) :: ierr
    PetscInt, parameter :: conductances = fractures*(nodes - 1) + 2
    PetscInt :: first, last, row, upstream
    PetscReal :: exact

    PetscCall(VecGetOwnershipRange(h, first, last, ierr))
    do row = first, last - 1
      ! The head does not fall across a trace.
      upstream = row + 1 - row/nodes
      exact = 1 - real(upstream, kind(exact))/conductances
      PetscCall(VecSetValue(h, row, -exact, ADD_VALUES, ierr))
    end do
    PetscCall(VecAssemblyBegin(h, ierr))
    PetscCall(VecAssemblyEnd(h, ierr))
  end subroutine SubtractExactHeads

end program chain
