"""The setters and getters of the PC, on a `PETSc.PC`.

Setters are logically collective, and do nothing on a PC of another type. Getters give the numbers in use once the PC
is set up, before that what has been set, and None for one that has not been chosen yet. A name stays as it was set.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, get_args

from ._calls import call, choice, decided, get_choice, get_integer, get_object, handle, integer, optional_vector, petsc

if TYPE_CHECKING:
    from petsc4py import PETSc

Recurrence = Literal["chebyshev", "newton"]
Eigensolver = Literal["lanczos", "dacg"]
CoarseSpace = Literal["auto", "none", "aggregates"]
Direct = Literal["auto", "never"]
Kernel = Literal["auto", "matmult"]
Precision = Literal["auto", "double", "single"]
Instructions = Literal["auto", "avx512", "avx2", "portable"]


def set_degree(pc: PETSc.PC, degree: int) -> None:
    """Sets the products with the matrix in each application, from 0 to 65535."""
    call("PCPolyNewtonSetDegree", handle(pc, "PC"), integer(degree))


def get_degree(pc: PETSc.PC) -> int | None:
    """The products with the matrix in each application."""
    return decided(get_integer("PCPolyNewtonGetDegree", handle(pc, "PC")))


def set_levels(pc: PETSc.PC, levels: int) -> None:
    """Sets the degree 2**levels - 1."""
    call("PCPolyNewtonSetLevels", handle(pc, "PC"), integer(levels))


def get_levels(pc: PETSc.PC) -> int | None:
    """The n of a degree 2**n - 1, and None for any other degree."""
    return decided(get_integer("PCPolyNewtonGetLevels", handle(pc, "PC")))


def set_recurrence(pc: PETSc.PC, recurrence: Recurrence) -> None:
    """Chooses one of two forms of the polynomial. Newton's needs a degree 2**n - 1."""
    call("PCPolyNewtonSetRecurrence", handle(pc, "PC"), choice(recurrence, get_args(Recurrence)))


def get_recurrence(pc: PETSc.PC) -> Recurrence:
    """The form in which the polynomial is applied."""
    names: tuple[Recurrence, ...] = get_args(Recurrence)
    return get_choice("PCPolyNewtonGetRecurrence", handle(pc, "PC"), names)


def set_xi(pc: PETSc.PC, xi: float) -> None:
    """Moves the centre of the interval [a, b] to (1 + xi)(a + b)/2."""
    call("PCPolyNewtonSetXi", handle(pc, "PC"), ctypes.c_double(xi))


def get_xi(pc: PETSc.PC) -> float | None:
    """The shift of the interval's centre."""
    xi = ctypes.c_double()
    call("PCPolyNewtonGetXi", handle(pc, "PC"), ctypes.byref(xi))
    return decided(xi.value)


def set_eigenvalues(pc: PETSc.PC, lower: float, upper: float) -> None:
    """Gives bounds 0 <= lower < upper on the spectrum of the seeded operator, in place of an estimate."""
    call("PCPolyNewtonSetEigenvalues", handle(pc, "PC"), ctypes.c_double(lower), ctypes.c_double(upper))


def get_eigenvalues(pc: PETSc.PC) -> tuple[float, float] | None:
    """The lower and the upper bound on the spectrum of the seeded operator."""
    lower = ctypes.c_double()
    upper = ctypes.c_double()
    call("PCPolyNewtonGetEigenvalues", handle(pc, "PC"), ctypes.byref(lower), ctypes.byref(upper))
    return None if decided(upper.value) is None else (lower.value, upper.value)


def set_eigensolver(pc: PETSc.PC, eigensolver: Eigensolver) -> None:
    """Chooses how the bounds are estimated when they are not given."""
    call("PCPolyNewtonSetEigensolver", handle(pc, "PC"), choice(eigensolver, get_args(Eigensolver)))


def get_eigensolver(pc: PETSc.PC) -> Eigensolver:
    """The method that estimates the bounds."""
    names: tuple[Eigensolver, ...] = get_args(Eigensolver)
    return get_choice("PCPolyNewtonGetEigensolver", handle(pc, "PC"), names)


def set_rank(pc: PETSc.PC, rank: int) -> None:
    """Sets how many leftmost eigenvectors are computed for the low-rank correction."""
    call("PCPolyNewtonSetRank", handle(pc, "PC"), integer(rank))


def get_rank(pc: PETSc.PC) -> int:
    """The vectors in the low-rank correction."""
    return get_integer("PCPolyNewtonGetRank", handle(pc, "PC"))


def set_eigenvectors(pc: PETSc.PC, vectors: Iterable[PETSc.Vec]) -> None:
    """Collective. Uses copies of these vectors for the low-rank correction."""
    # Iterating over a Vec never ends.
    if isinstance(vectors, petsc().Vec):
        raise TypeError("expected a list of PETSc.Vec, but got a single one")
    # The list keeps those of a generator alive.
    vectors = list(vectors)
    handles = (ctypes.c_void_p * len(vectors))(*(handle(vector, "Vec") for vector in vectors))
    call("PCPolyNewtonSetEigenvectors", handle(pc, "PC"), integer(len(vectors)), handles)


def set_discrete_gradient(pc: PETSc.PC, gradient: PETSc.Mat | None) -> None:
    """Collective. For edge elements, the matrix from vertices to edges. `pc.setCoordinates` then gives the vertices."""
    call("PCPolyNewtonSetDiscreteGradient", handle(pc, "PC"), None if gradient is None else handle(gradient, "Mat"))


def get_eigenpair(pc: PETSc.PC, index: int, vector: PETSc.Vec | None = None) -> float:
    """Collective. Computed eigenvalue `index` of A v = lambda M v, counted from 0. `vector` receives its v."""
    value = ctypes.c_double()
    call("PCPolyNewtonGetEigenpair", handle(pc, "PC"), integer(index), ctypes.byref(value), optional_vector(vector))
    return value.value


def get_seed(pc: PETSc.PC) -> PETSc.PC:
    """Collective on its first call. The seed, a PC with the prefix `polynewton_seed_`."""
    return get_object("PC", "PCPolyNewtonGetSeed", handle(pc, "PC"))


def set_coarse_space(pc: PETSc.PC, space: CoarseSpace) -> None:
    """Chooses whether a coarse space from aggregates corrects the polynomial."""
    call("PCPolyNewtonSetCoarseSpace", handle(pc, "PC"), choice(space, get_args(CoarseSpace)))


def get_coarse_space(pc: PETSc.PC) -> CoarseSpace:
    """What has been chosen for the coarse space, also after the set-up."""
    names: tuple[CoarseSpace, ...] = get_args(CoarseSpace)
    return get_choice("PCPolyNewtonGetCoarseSpace", handle(pc, "PC"), names)


def set_direct(pc: PETSc.PC, direct: Direct) -> None:
    """Chooses whether the whole matrix may be factored where that is the fastest way."""
    call("PCPolyNewtonSetDirect", handle(pc, "PC"), choice(direct, get_args(Direct)))


def get_direct(pc: PETSc.PC) -> Direct:
    """What has been chosen for the direct solve, also after the set-up."""
    names: tuple[Direct, ...] = get_args(Direct)
    return get_choice("PCPolyNewtonGetDirect", handle(pc, "PC"), names)


def set_solves(pc: PETSc.PC, solves: int) -> None:
    """Sets the solves that one set-up is expected to serve."""
    call("PCPolyNewtonSetSolves", handle(pc, "PC"), integer(solves))


def get_solves(pc: PETSc.PC) -> int | None:
    """The solves that one set-up is expected to serve, if they have been set."""
    return decided(get_integer("PCPolyNewtonGetSolves", handle(pc, "PC")))


def set_aggregate_size(pc: PETSc.PC, nodes: int) -> None:
    """Sets the nodes of an aggregate, roughly."""
    call("PCPolyNewtonSetAggregateSize", handle(pc, "PC"), integer(nodes))


def get_aggregate_size(pc: PETSc.PC) -> int | None:
    """The nodes that an aggregate is to have."""
    return decided(get_integer("PCPolyNewtonGetAggregateSize", handle(pc, "PC")))


def get_coarse(pc: PETSc.PC) -> PETSc.PC:
    """Collective on its first call. The PC on the coarse matrix, with the prefix `polynewton_coarse_`."""
    return get_object("PC", "PCPolyNewtonGetCoarse", handle(pc, "PC"))


def set_kernel(pc: PETSc.PC, kernel: Kernel) -> None:
    """With `matmult`, the polynomial uses only PETSc's own Mat and Vec operations."""
    call("PCPolyNewtonSetKernel", handle(pc, "PC"), choice(kernel, get_args(Kernel)))


def get_kernel(pc: PETSc.PC) -> Kernel:
    """What has been chosen for the kernel."""
    names: tuple[Kernel, ...] = get_args(Kernel)
    return get_choice("PCPolyNewtonGetKernel", handle(pc, "PC"), names)


def set_precision(pc: PETSc.PC, precision: Precision) -> None:
    """Chooses the precision inside the tuned kernel. It changes the speed, and not the accuracy."""
    call("PCPolyNewtonSetPrecision", handle(pc, "PC"), choice(precision, get_args(Precision)))


def get_precision(pc: PETSc.PC) -> Precision:
    """What has been chosen for the precision."""
    names: tuple[Precision, ...] = get_args(Precision)
    return get_choice("PCPolyNewtonGetPrecision", handle(pc, "PC"), names)


def set_threads(pc: PETSc.PC, threads: int) -> None:
    """Sets the threads of the tuned kernel on each rank."""
    call("PCPolyNewtonSetThreads", handle(pc, "PC"), integer(threads))


def get_threads(pc: PETSc.PC) -> int:
    """The threads of the tuned kernel on each rank."""
    return get_integer("PCPolyNewtonGetThreads", handle(pc, "PC"))


def set_instructions(pc: PETSc.PC, instructions: Instructions) -> None:
    """Chooses the vector instructions of the tuned kernel."""
    call("PCPolyNewtonSetInstructions", handle(pc, "PC"), choice(instructions, get_args(Instructions)))


def get_instructions(pc: PETSc.PC) -> Instructions:
    """What has been chosen for the vector instructions."""
    names: tuple[Instructions, ...] = get_args(Instructions)
    return get_choice("PCPolyNewtonGetInstructions", handle(pc, "PC"), names)


def set_cache_size(pc: PETSc.PC, kibibytes: int) -> None:
    """Sets the cache that one thread can count on."""
    call("PCPolyNewtonSetCacheSize", handle(pc, "PC"), integer(kibibytes))


def get_cache_size(pc: PETSc.PC) -> int | None:
    """The KiB of cache that have been set."""
    return decided(get_integer("PCPolyNewtonGetCacheSize", handle(pc, "PC")))
