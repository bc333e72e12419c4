! Each kind of argument of the Fortran module reaches the library and comes back.
#include <petsc/finclude/petscksp.h>

program interface_test
  use petscksp
  use polynewton
  implicit none

  PetscInt, parameter :: two = 2, three = 3, rows = 10
  PetscReal, parameter :: low = 0.25, high = 1.5
  type(tPC) :: pc, seed
  type(tVec) :: vectors(2)
  PetscInt :: number
  PetscReal :: a, b
  PetscEnum :: choice
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(PolyNewtonRegister(ierr))
  PetscCallA(PCCreate(PETSC_COMM_WORLD, pc, ierr))
  PetscCallA(PCSetType(pc, PCPOLYNEWTON, ierr))

  PetscCallA(PCPolyNewtonSetLevels(pc, three, ierr))
  PetscCallA(PCPolyNewtonGetDegree(pc, number, ierr))
  if (number /= 7) error stop 'the degree'
  PetscCallA(PCPolyNewtonSetPrecision(pc, PC_POLYNEWTON_PRECISION_SINGLE, ierr))
  PetscCallA(PCPolyNewtonGetPrecision(pc, choice, ierr))
  if (choice /= PC_POLYNEWTON_PRECISION_SINGLE) error stop 'the precision'
  PetscCallA(PCPolyNewtonSetXi(pc, low, ierr))
  PetscCallA(PCPolyNewtonGetXi(pc, a, ierr))
  if (abs(a - low) > 0) error stop 'xi'
  PetscCallA(PCPolyNewtonSetEigenvalues(pc, low, high, ierr))
  PetscCallA(PCPolyNewtonGetEigenvalues(pc, a, b, ierr))
  if (abs(a - low) + abs(b - high) > 0) error stop 'the bounds'
  PetscCallA(PCPolyNewtonGetSeed(pc, seed, ierr))
  PetscCallA(PCSetType(seed, PCSOR, ierr))

  PetscCallA(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, rows, vectors(1), ierr))
  PetscCallA(VecDuplicate(vectors(1), vectors(2), ierr))
  PetscCallA(PCPolyNewtonSetEigenvectors(pc, two, vectors, ierr))
  PetscCallA(PCPolyNewtonGetRank(pc, number, ierr))
  if (number /= 2) error stop 'the rank'

  PetscCallA(VecDestroy(vectors(1), ierr))
  PetscCallA(VecDestroy(vectors(2), ierr))
  PetscCallA(PCDestroy(pc, ierr))
  PetscCallA(PetscFinalize(ierr))
end program interface_test
