! The interface of polynewton.h, in PETSc's Fortran style: the same arguments, then an error code.
! Pass PETSC_NULL_VEC where C takes a NULL vector.
#include <petsc/finclude/petscksp.h>

module polynewton
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int32_t, c_int64_t, c_intptr_t
  use petscksp
  implicit none
  private

  character(len=*), parameter, public :: PCPOLYNEWTON = 'polynewton'
  PetscEnum, parameter, public :: PC_POLYNEWTON_CHEBYSHEV = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_NEWTON = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_LANCZOS = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_DACG = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_COARSE_AUTO = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_COARSE_NONE = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_COARSE_AGGREGATES = 2
  PetscEnum, parameter, public :: PC_POLYNEWTON_DIRECT_AUTO = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_DIRECT_NEVER = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_KERNEL_AUTO = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_KERNEL_MATMULT = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_PRECISION_AUTO = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_PRECISION_DOUBLE = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_PRECISION_SINGLE = 2
  PetscEnum, parameter, public :: PC_POLYNEWTON_INSTRUCTIONS_AUTO = 0
  PetscEnum, parameter, public :: PC_POLYNEWTON_INSTRUCTIONS_AVX512 = 1
  PetscEnum, parameter, public :: PC_POLYNEWTON_INSTRUCTIONS_AVX2 = 2
  PetscEnum, parameter, public :: PC_POLYNEWTON_INSTRUCTIONS_PORTABLE = 3
  PetscEnum, parameter, public :: MAT_DFN_SCHUR_AUTO = 0
  PetscEnum, parameter, public :: MAT_DFN_SCHUR_SPARSE = 1
  PetscEnum, parameter, public :: MAT_DFN_SCHUR_DENSE = 2

  public :: PolyNewtonRegister, PCPolyNewtonSetDegree, PCPolyNewtonGetDegree, PCPolyNewtonSetLevels
  public :: PCPolyNewtonGetLevels, PCPolyNewtonSetRecurrence, PCPolyNewtonGetRecurrence, PCPolyNewtonSetXi
  public :: PCPolyNewtonGetXi, PCPolyNewtonSetEigensolver, PCPolyNewtonGetEigensolver, PCPolyNewtonSetRank
  public :: PCPolyNewtonGetRank, PCPolyNewtonSetKernel, PCPolyNewtonGetKernel, PCPolyNewtonSetPrecision
  public :: PCPolyNewtonGetPrecision, PCPolyNewtonSetThreads, PCPolyNewtonGetThreads, PCPolyNewtonSetInstructions
  public :: PCPolyNewtonGetInstructions, PCPolyNewtonSetCacheSize, PCPolyNewtonGetCacheSize
  public :: PCPolyNewtonSetEigenvalues, PCPolyNewtonGetEigenvalues, PCPolyNewtonSetEigenvectors
  public :: PCPolyNewtonGetEigenpair, PCPolyNewtonGetSeed, MatCreateDFNSchur, MatDFNSchurFormRHS, MatDFNSchurRecover
  public :: PCPolyNewtonSetCoarseSpace, PCPolyNewtonGetCoarseSpace, PCPolyNewtonSetAggregateSize
  public :: PCPolyNewtonGetAggregateSize, PCPolyNewtonGetCoarse, PCPolyNewtonSetDiscreteGradient
  public :: PCPolyNewtonSetDirect, PCPolyNewtonGetDirect, PCPolyNewtonSetSolves, PCPolyNewtonGetSolves
  public :: MatDFNSchurSetForm, MatDFNSchurGetForm, MatDFNSchurSetThreads, MatDFNSchurGetThreads

#if defined(PETSC_USE_64BIT_INDICES)
  integer, parameter :: index_kind = c_int64_t
#else
  integer, parameter :: index_kind = c_int32_t
#endif

  abstract interface
    integer(c_int) function no_arguments() bind(C)
      import
    end function
    integer(c_int) function set_integer(object, number) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(index_kind), value :: number
    end function
    integer(c_int) function get_integer(object, number) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(index_kind) :: number
    end function
    integer(c_int) function set_choice(object, choice) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(c_int), value :: choice
    end function
    integer(c_int) function get_choice(object, choice) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(c_int) :: choice
    end function
    integer(c_int) function set_real(object, number) bind(C)
      import
      integer(c_intptr_t), value :: object
      real(c_double), value :: number
    end function
    integer(c_int) function get_real(object, number) bind(C)
      import
      integer(c_intptr_t), value :: object
      real(c_double) :: number
    end function
    integer(c_int) function set_bounds(object, a, b) bind(C)
      import
      integer(c_intptr_t), value :: object
      real(c_double), value :: a, b
    end function
    integer(c_int) function get_bounds(object, a, b) bind(C)
      import
      integer(c_intptr_t), value :: object
      real(c_double) :: a, b
    end function
    integer(c_int) function set_vectors(object, count, vectors) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(index_kind), value :: count
      integer(c_intptr_t), intent(in) :: vectors(*)
    end function
    integer(c_int) function get_pair(object, index, eigenvalue, vector) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(index_kind), value :: index
      real(c_double) :: eigenvalue
      integer(c_intptr_t), value :: vector
    end function
    integer(c_int) function set_object(object, other) bind(C)
      import
      integer(c_intptr_t), value :: object, other
    end function
    integer(c_int) function get_object(object, inner) bind(C)
      import
      integer(c_intptr_t), value :: object
      integer(c_intptr_t) :: inner
    end function
    integer(c_int) function create_complement(A, Gh, Gu, B, C, alpha, S) bind(C)
      import
      integer(c_intptr_t), value :: A, Gh, Gu, B, C
      real(c_double), value :: alpha
      integer(c_intptr_t) :: S
    end function
    integer(c_int) function form_rhs(S, fh, fu, q, r) bind(C)
      import
      integer(c_intptr_t), value :: S, fh, fu, q, r
    end function
    integer(c_int) function recover(S, fh, q, u, h, p) bind(C)
      import
      integer(c_intptr_t), value :: S, fh, q, u, h, p
    end function
  end interface

  procedure(no_arguments), bind(C, name='PolyNewtonRegister') :: c_PolyNewtonRegister
  procedure(set_integer), bind(C, name='PCPolyNewtonSetDegree') :: c_PCPolyNewtonSetDegree
  procedure(get_integer), bind(C, name='PCPolyNewtonGetDegree') :: c_PCPolyNewtonGetDegree
  procedure(set_integer), bind(C, name='PCPolyNewtonSetLevels') :: c_PCPolyNewtonSetLevels
  procedure(get_integer), bind(C, name='PCPolyNewtonGetLevels') :: c_PCPolyNewtonGetLevels
  procedure(set_choice), bind(C, name='PCPolyNewtonSetRecurrence') :: c_PCPolyNewtonSetRecurrence
  procedure(get_choice), bind(C, name='PCPolyNewtonGetRecurrence') :: c_PCPolyNewtonGetRecurrence
  procedure(set_real), bind(C, name='PCPolyNewtonSetXi') :: c_PCPolyNewtonSetXi
  procedure(get_real), bind(C, name='PCPolyNewtonGetXi') :: c_PCPolyNewtonGetXi
  procedure(set_choice), bind(C, name='PCPolyNewtonSetEigensolver') :: c_PCPolyNewtonSetEigensolver
  procedure(get_choice), bind(C, name='PCPolyNewtonGetEigensolver') :: c_PCPolyNewtonGetEigensolver
  procedure(set_integer), bind(C, name='PCPolyNewtonSetRank') :: c_PCPolyNewtonSetRank
  procedure(get_integer), bind(C, name='PCPolyNewtonGetRank') :: c_PCPolyNewtonGetRank
  procedure(set_choice), bind(C, name='PCPolyNewtonSetKernel') :: c_PCPolyNewtonSetKernel
  procedure(get_choice), bind(C, name='PCPolyNewtonGetKernel') :: c_PCPolyNewtonGetKernel
  procedure(set_choice), bind(C, name='PCPolyNewtonSetPrecision') :: c_PCPolyNewtonSetPrecision
  procedure(get_choice), bind(C, name='PCPolyNewtonGetPrecision') :: c_PCPolyNewtonGetPrecision
  procedure(set_integer), bind(C, name='PCPolyNewtonSetThreads') :: c_PCPolyNewtonSetThreads
  procedure(get_integer), bind(C, name='PCPolyNewtonGetThreads') :: c_PCPolyNewtonGetThreads
  procedure(set_choice), bind(C, name='PCPolyNewtonSetInstructions') :: c_PCPolyNewtonSetInstructions
  procedure(get_choice), bind(C, name='PCPolyNewtonGetInstructions') :: c_PCPolyNewtonGetInstructions
  procedure(set_integer), bind(C, name='PCPolyNewtonSetCacheSize') :: c_PCPolyNewtonSetCacheSize
  procedure(get_integer), bind(C, name='PCPolyNewtonGetCacheSize') :: c_PCPolyNewtonGetCacheSize
  procedure(set_bounds), bind(C, name='PCPolyNewtonSetEigenvalues') :: c_PCPolyNewtonSetEigenvalues
  procedure(get_bounds), bind(C, name='PCPolyNewtonGetEigenvalues') :: c_PCPolyNewtonGetEigenvalues
  procedure(set_vectors), bind(C, name='PCPolyNewtonSetEigenvectors') :: c_PCPolyNewtonSetEigenvectors
  procedure(set_object), bind(C, name='PCPolyNewtonSetDiscreteGradient') :: c_PCPolyNewtonSetDiscreteGradient
  procedure(get_pair), bind(C, name='PCPolyNewtonGetEigenpair') :: c_PCPolyNewtonGetEigenpair
  procedure(get_object), bind(C, name='PCPolyNewtonGetSeed') :: c_PCPolyNewtonGetSeed
  procedure(set_choice), bind(C, name='PCPolyNewtonSetCoarseSpace') :: c_PCPolyNewtonSetCoarseSpace
  procedure(get_choice), bind(C, name='PCPolyNewtonGetCoarseSpace') :: c_PCPolyNewtonGetCoarseSpace
  procedure(set_choice), bind(C, name='PCPolyNewtonSetDirect') :: c_PCPolyNewtonSetDirect
  procedure(get_choice), bind(C, name='PCPolyNewtonGetDirect') :: c_PCPolyNewtonGetDirect
  procedure(set_integer), bind(C, name='PCPolyNewtonSetAggregateSize') :: c_PCPolyNewtonSetAggregateSize
  procedure(get_integer), bind(C, name='PCPolyNewtonGetAggregateSize') :: c_PCPolyNewtonGetAggregateSize
  procedure(set_integer), bind(C, name='PCPolyNewtonSetSolves') :: c_PCPolyNewtonSetSolves
  procedure(get_integer), bind(C, name='PCPolyNewtonGetSolves') :: c_PCPolyNewtonGetSolves
  procedure(get_object), bind(C, name='PCPolyNewtonGetCoarse') :: c_PCPolyNewtonGetCoarse
  procedure(create_complement), bind(C, name='MatCreateDFNSchur') :: c_MatCreateDFNSchur
  procedure(form_rhs), bind(C, name='MatDFNSchurFormRHS') :: c_MatDFNSchurFormRHS
  procedure(recover), bind(C, name='MatDFNSchurRecover') :: c_MatDFNSchurRecover
  procedure(set_choice), bind(C, name='MatDFNSchurSetForm') :: c_MatDFNSchurSetForm
  procedure(get_choice), bind(C, name='MatDFNSchurGetForm') :: c_MatDFNSchurGetForm
  procedure(set_integer), bind(C, name='MatDFNSchurSetThreads') :: c_MatDFNSchurSetThreads
  procedure(get_integer), bind(C, name='MatDFNSchurGetThreads') :: c_MatDFNSchurGetThreads

contains

  integer(c_intptr_t) function or_null(vector)
    type(tVec), intent(in) :: vector
    or_null = merge(0_c_intptr_t, int(vector%v, c_intptr_t), vector%v == PETSC_NULL_VEC%v)
  end function

  subroutine PolyNewtonRegister(ierr)
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PolyNewtonRegister()
  end subroutine

  subroutine PCPolyNewtonSetDegree(pc, degree, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: degree
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetDegree(pc%v, degree)
  end subroutine

  subroutine PCPolyNewtonGetDegree(pc, degree, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: degree
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetDegree(pc%v, degree)
  end subroutine

  subroutine PCPolyNewtonSetLevels(pc, levels, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: levels
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetLevels(pc%v, levels)
  end subroutine

  subroutine PCPolyNewtonGetLevels(pc, levels, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: levels
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetLevels(pc%v, levels)
  end subroutine

  subroutine PCPolyNewtonSetRecurrence(pc, recurrence, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: recurrence
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetRecurrence(pc%v, recurrence)
  end subroutine

  subroutine PCPolyNewtonGetRecurrence(pc, recurrence, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: recurrence
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetRecurrence(pc%v, recurrence)
  end subroutine

  subroutine PCPolyNewtonSetXi(pc, xi, ierr)
    type(tPC), intent(in) :: pc
    PetscReal, intent(in) :: xi
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetXi(pc%v, xi)
  end subroutine

  subroutine PCPolyNewtonGetXi(pc, xi, ierr)
    type(tPC), intent(in) :: pc
    PetscReal, intent(out) :: xi
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetXi(pc%v, xi)
  end subroutine

  subroutine PCPolyNewtonSetEigensolver(pc, eigensolver, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: eigensolver
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetEigensolver(pc%v, eigensolver)
  end subroutine

  subroutine PCPolyNewtonGetEigensolver(pc, eigensolver, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: eigensolver
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetEigensolver(pc%v, eigensolver)
  end subroutine

  subroutine PCPolyNewtonSetRank(pc, rank, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: rank
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetRank(pc%v, rank)
  end subroutine

  subroutine PCPolyNewtonGetRank(pc, rank, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: rank
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetRank(pc%v, rank)
  end subroutine

  subroutine PCPolyNewtonSetKernel(pc, kernel, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: kernel
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetKernel(pc%v, kernel)
  end subroutine

  subroutine PCPolyNewtonGetKernel(pc, kernel, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: kernel
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetKernel(pc%v, kernel)
  end subroutine

  subroutine PCPolyNewtonSetPrecision(pc, precision, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: precision
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetPrecision(pc%v, precision)
  end subroutine

  subroutine PCPolyNewtonGetPrecision(pc, precision, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: precision
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetPrecision(pc%v, precision)
  end subroutine

  subroutine PCPolyNewtonSetThreads(pc, threads, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: threads
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetThreads(pc%v, threads)
  end subroutine

  subroutine PCPolyNewtonGetThreads(pc, threads, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: threads
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetThreads(pc%v, threads)
  end subroutine

  subroutine PCPolyNewtonSetInstructions(pc, instructions, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: instructions
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetInstructions(pc%v, instructions)
  end subroutine

  subroutine PCPolyNewtonGetInstructions(pc, instructions, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: instructions
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetInstructions(pc%v, instructions)
  end subroutine

  subroutine PCPolyNewtonSetCacheSize(pc, kibibytes, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: kibibytes
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetCacheSize(pc%v, kibibytes)
  end subroutine

  subroutine PCPolyNewtonGetCacheSize(pc, kibibytes, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: kibibytes
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetCacheSize(pc%v, kibibytes)
  end subroutine

  subroutine PCPolyNewtonSetEigenvalues(pc, a, b, ierr)
    type(tPC), intent(in) :: pc
    PetscReal, intent(in) :: a, b
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetEigenvalues(pc%v, a, b)
  end subroutine

  subroutine PCPolyNewtonGetEigenvalues(pc, a, b, ierr)
    type(tPC), intent(in) :: pc
    PetscReal, intent(out) :: a, b
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetEigenvalues(pc%v, a, b)
  end subroutine

  subroutine PCPolyNewtonSetEigenvectors(pc, count, vectors, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: count
    type(tVec), intent(in) :: vectors(*)
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetEigenvectors(pc%v, count, [vectors(1:count)%v])
  end subroutine

  subroutine PCPolyNewtonSetDiscreteGradient(pc, G, ierr)
    type(tPC), intent(in) :: pc
    type(tMat), intent(in) :: G
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetDiscreteGradient(pc%v, G%v)
  end subroutine

  subroutine PCPolyNewtonGetEigenpair(pc, index, eigenvalue, vector, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: index
    PetscReal, intent(out) :: eigenvalue
    type(tVec), intent(in) :: vector
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetEigenpair(pc%v, index, eigenvalue, or_null(vector))
  end subroutine

  subroutine PCPolyNewtonGetSeed(pc, seed, ierr)
    type(tPC), intent(in) :: pc
    type(tPC), intent(out) :: seed
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetSeed(pc%v, seed%v)
  end subroutine

  subroutine PCPolyNewtonSetCoarseSpace(pc, space, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: space
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetCoarseSpace(pc%v, space)
  end subroutine

  subroutine PCPolyNewtonGetCoarseSpace(pc, space, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: space
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetCoarseSpace(pc%v, space)
  end subroutine

  subroutine PCPolyNewtonSetDirect(pc, direct, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(in) :: direct
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetDirect(pc%v, direct)
  end subroutine

  subroutine PCPolyNewtonGetDirect(pc, direct, ierr)
    type(tPC), intent(in) :: pc
    PetscEnum, intent(out) :: direct
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetDirect(pc%v, direct)
  end subroutine

  subroutine PCPolyNewtonSetAggregateSize(pc, nodes, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: nodes
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetAggregateSize(pc%v, nodes)
  end subroutine

  subroutine PCPolyNewtonGetAggregateSize(pc, nodes, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: nodes
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetAggregateSize(pc%v, nodes)
  end subroutine

  subroutine PCPolyNewtonSetSolves(pc, solves, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(in) :: solves
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonSetSolves(pc%v, solves)
  end subroutine

  subroutine PCPolyNewtonGetSolves(pc, solves, ierr)
    type(tPC), intent(in) :: pc
    PetscInt, intent(out) :: solves
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetSolves(pc%v, solves)
  end subroutine

  subroutine PCPolyNewtonGetCoarse(pc, coarse, ierr)
    type(tPC), intent(in) :: pc
    type(tPC), intent(out) :: coarse
    PetscErrorCode, intent(out) :: ierr
    ierr = c_PCPolyNewtonGetCoarse(pc%v, coarse%v)
  end subroutine

  subroutine MatCreateDFNSchur(A, Gh, Gu, B, C, alpha, S, ierr)
    type(tMat), intent(in) :: A, Gh, Gu, B, C
    PetscReal, intent(in) :: alpha
    type(tMat), intent(out) :: S
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatCreateDFNSchur(A%v, Gh%v, Gu%v, B%v, C%v, alpha, S%v)
  end subroutine

  subroutine MatDFNSchurFormRHS(S, fh, fu, q, r, ierr)
    type(tMat), intent(in) :: S
    type(tVec), intent(in) :: fh, fu, q, r
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurFormRHS(S%v, or_null(fh), or_null(fu), q%v, r%v)
  end subroutine

  subroutine MatDFNSchurRecover(S, fh, q, u, h, p, ierr)
    type(tMat), intent(in) :: S
    type(tVec), intent(in) :: fh, q, u, h, p
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurRecover(S%v, or_null(fh), q%v, u%v, h%v, or_null(p))
  end subroutine

  subroutine MatDFNSchurSetForm(S, form, ierr)
    type(tMat), intent(in) :: S
    PetscEnum, intent(in) :: form
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurSetForm(S%v, form)
  end subroutine

  subroutine MatDFNSchurGetForm(S, form, ierr)
    type(tMat), intent(in) :: S
    PetscEnum, intent(out) :: form
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurGetForm(S%v, form)
  end subroutine

  subroutine MatDFNSchurSetThreads(S, threads, ierr)
    type(tMat), intent(in) :: S
    PetscInt, intent(in) :: threads
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurSetThreads(S%v, threads)
  end subroutine

  subroutine MatDFNSchurGetThreads(S, threads, ierr)
    type(tMat), intent(in) :: S
    PetscInt, intent(out) :: threads
    PetscErrorCode, intent(out) :: ierr
    ierr = c_MatDFNSchurGetThreads(S%v, threads)
  end subroutine

end module polynewton
