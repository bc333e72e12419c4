! Each kind of argument of the Fortran module reaches the library and comes back.
#include <petsc/finclude/petscksp.h>

program interface_test
  use petscksp
  use polynewton
  implicit none

  PetscReal, parameter :: low = 0.25, high = 1.5
  type(tPC) :: pc
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))
  PetscCallA(PCCreate(PETSC_COMM_WORLD, pc, ierr))
  PetscCallA(PCSetType(pc, PCPOLYNEWTON, ierr))

  call CheckIntegers()
  call CheckEnums()
  call CheckReals()
  call CheckObjects()
  call CheckArrays()

  PetscCallA(PCDestroy(pc, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine CheckIntegers()
    PetscInt, parameter :: levels = 3
    PetscInt :: degree

    PetscCallA(PCPolyNewtonSetLevels(pc, levels, ierr))
    PetscCallA(PCPolyNewtonGetDegree(pc, degree, ierr))
    if (degree /= 7) error stop 'the degree'
  end subroutine CheckIntegers

  subroutine CheckEnums()
    PetscEnum :: choice

    PetscCallA(PCPolyNewtonSetPrecision(pc, PC_POLYNEWTON_PRECISION_SINGLE, ierr))
    PetscCallA(PCPolyNewtonGetPrecision(pc, choice, ierr))
    if (choice /= PC_POLYNEWTON_PRECISION_SINGLE) error stop 'the precision'
  end subroutine CheckEnums

  subroutine CheckReals()
    PetscReal :: xi, lower, upper

    PetscCallA(PCPolyNewtonSetXi(pc, low, ierr))
    PetscCallA(PCPolyNewtonGetXi(pc, xi, ierr))
    if (abs(xi - low) > 0) error stop 'xi'

    PetscCallA(PCPolyNewtonSetEigenvalues(pc, low, high, ierr))
    PetscCallA(PCPolyNewtonGetEigenvalues(pc, lower, upper, ierr))
    if (abs(lower - low) > 0) error stop 'the lower bound'
    if (abs(upper - high) > 0) error stop 'the upper bound'
  end subroutine CheckReals

  subroutine CheckObjects()
    type(tPC) :: seed, coarse

    PetscCallA(PCPolyNewtonGetSeed(pc, seed, ierr))
    PetscCallA(PCSetType(seed, PCSOR, ierr))
    PetscCallA(PCPolyNewtonGetCoarse(pc, coarse, ierr))
    PetscCallA(PCSetType(coarse, PCGAMG, ierr))
  end subroutine CheckObjects

  subroutine CheckArrays()
    PetscInt, parameter :: given = 2, rows = 10
    type(tVec) :: vectors(given)
    type(tMat) :: gradient
    PetscInt :: kept, references

    PetscCallA(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, rows, vectors(1), ierr))
    PetscCallA(VecDuplicate(vectors(1), vectors(2), ierr))
    PetscCallA(PCPolyNewtonSetEigenvectors(pc, given, vectors, ierr))
    PetscCallA(PCPolyNewtonGetRank(pc, kept, ierr))
    if (kept /= given) error stop 'the rank'

    PetscCallA(MatCreate(PETSC_COMM_WORLD, gradient, ierr))
    PetscCallA(PCPolyNewtonSetDiscreteGradient(pc, gradient, ierr))
    PetscCallA(PetscObjectGetReference(gradient, references, ierr))
    if (references /= 2) error stop 'the gradient'

    PetscCallA(MatDestroy(gradient, ierr))
    PetscCallA(VecDestroy(vectors(1), ierr))
    PetscCallA(VecDestroy(vectors(2), ierr))
  end subroutine CheckArrays

end program interface_test
