"""A whole solve of a SciPy matrix, on one process."""

from __future__ import annotations

import contextlib
import ctypes
import tempfile
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import as_csr, as_edge_geometry, as_right_hand_sides, contrast, to_petsc
from ._calls import call, petsc
from ._preconditioner import set_discrete_gradient

if TYPE_CHECKING:
    from petsc4py import PETSc

_PREFIX = "polynewton_solve_"
# PETSc and its options database serve one thread at a time.
_ONE_AT_A_TIME = threading.RLock()
# Each solves for what the one before has left.
_MOST_ROUNDS = 6
# A correction aims this far below what is missing, so that it is the last.
_MARGIN = 0.1
_SCALED_SLACK = 10.0
# Beyond this contrast, a residual understates the error of stiff regions that float in soft ones.
_HARMLESS_CONTRAST = 1e3
_LOWEST_TOLERANCE = 1e-14
# Such options take a viewer, and no "false".
_VIEWERS = ("view", "monitor", "converged_reason", "converged_rate")
# PETSC_ERR_NOT_CONVERGED
_NOT_CONVERGED = 91
_OUT_OF_ITERATIONS = "the solver has stopped with DIVERGED_ITS: raise the option ksp_max_it"


class ConvergenceError(RuntimeError):
    """`solve` has found no solution. The message says why."""


def _for_petsc(options: Mapping[str, object]) -> dict[str, object]:
    """With names and values as PETSc's command line has them."""
    spelled: dict[str, object] = {}
    for name, value in options.items():
        if isinstance(value, np.bool_):
            value = bool(value)
        if value is False and any(word in name for word in _VIEWERS):
            continue
        if isinstance(value, tuple | list):
            value = ",".join(map(str, value))
        spelled[name.lstrip("-")] = None if value is True else value
    return spelled


@contextlib.contextmanager
def _with_options(options: Mapping[str, object]) -> Iterator[None]:
    database = petsc().Options(_PREFIX)
    try:
        for name, value in options.items():
            database[name] = value
        yield
    finally:
        for name in options:
            del database[name]


def _warn_of_unused(options: Iterable[str]) -> None:
    for name in options:
        is_used = ctypes.c_int(0)
        call("PetscOptionsUsed", None, (_PREFIX + name).encode(), ctypes.byref(is_used))
        if not is_used.value:
            warnings.warn(f"the option {name} was not used: is it misspelt?", stacklevel=3)


def _has_unequal_rows(A: Any) -> bool:
    diagonal = np.abs(A.diagonal())
    return bool(diagonal.max() > _HARMLESS_CONTRAST * diagonal.min())


def _solve_once(ksp: PETSc.KSP, b: NDArray[np.float64], tolerance: float) -> NDArray[np.float64]:
    PETSc = petsc()
    x, rhs = ksp.getOperators()[0].createVecs()
    rhs.setArray(b)
    ksp.setTolerances(rtol=max(tolerance, _LOWEST_TOLERANCE), atol=0)
    try:
        ksp.solve(rhs, x)
        # PETSc does not always make an error of this one.
        if ksp.getConvergedReason() < 0:
            raise ConvergenceError(_OUT_OF_ITERATIONS)
        solution: NDArray[np.float64] = x.getArray().copy()
        return solution
    except PETSc.Error as error:
        if ksp.getConvergedReason() < 0 or error.ierr == _NOT_CONVERGED:
            raise ConvergenceError(_failure_of(ksp.getPC()) or _cause_of(error)) from error
        raise
    finally:
        x.destroy()
        rhs.destroy()


def _failure_of(pc: PETSc.PC) -> str:
    """PETSc's error does not say why a PC has failed during a solve, but its view does."""
    with tempfile.NamedTemporaryFile("r") as file:
        viewer = petsc().Viewer().createASCII(file.name, comm=pc.comm)
        pc.view(viewer)
        viewer.destroy()
        return file.read().partition("failed: ")[2].partition("\n")[0]


def _cause_of(error: Exception) -> str:
    """PETSc's traceback ends with the message, after the rank."""
    cause = str(error).splitlines()[-1].partition("] ")[2] or str(error)
    if "Diverged due to indefinite matrix" in cause:
        return "CG has broken down: A is indefinite, or singular with an inconsistent b"
    return _OUT_OF_ITERATIONS if "DIVERGED_ITS" in cause else cause


def _refine(ksp: PETSc.KSP, A: Any, matrix_contrast: float, b: NDArray[np.float64], rtol: float) -> NDArray[np.float64]:
    """The plain residual sees only the largest rows, so the one that the diagonal scales must be small too."""
    diagonal = np.abs(A.diagonal())
    weights = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
    weights /= np.abs(weights * b).max() or 1
    goal = rtol * np.linalg.norm(b)
    scaled_goal = _SCALED_SLACK * rtol * np.linalg.norm(weights * b) or np.inf

    x = np.zeros_like(b)
    residual = b
    excess = np.inf
    tolerance = rtol * min(_MARGIN, _HARMLESS_CONTRAST / matrix_contrast)
    for _ in range(_MOST_ROUNDS):
        x += _solve_once(ksp, residual, tolerance)
        residual = b - A @ x
        before = excess
        excess = float(np.max([np.linalg.norm(residual) / goal, np.linalg.norm(weights * residual) / scaled_goal]))
        if excess <= 1:
            return x
        if not excess < before / 2:
            break
        tolerance = _MARGIN / excess
    raise ConvergenceError(
        f"the true relative residual stalls at {excess * rtol:.1e}, above rtol = {rtol:g}: "
        "the system is too ill-conditioned for that with this solver, or singular with an inconsistent b"
    )


def solve(
    A: Any,
    b: ArrayLike,
    *,
    rtol: float = 1e-8,
    coordinates: ArrayLike | None = None,
    gradient: Any = None,
    options: Mapping[str, object] | None = None,
) -> NDArray[np.float64]:
    """Solves A x = b with CG and polynewton, until the recomputed residual is below `rtol` times the norm of b.

    Args:
        A: A symmetric positive definite matrix, as any SciPy sparse matrix or array, or a dense array.
        b: A vector, or a matrix with a right-hand side in each column. The result has its shape.
        rtol: The relative tolerance.
        coordinates: For elasticity, a row for each node, whose displacements are consecutive in x.
            For edge elements, a row for each vertex.
        gradient: For edge elements, the matrix from the vertices to the edges.
        options: PETSc's options for this solve, such as `{"pc_polynewton_threads": 2, "ksp_view": True}`.

    Raises:
        ConvergenceError: The matrix is not symmetric and definite, or the tolerance cannot be met.
        ValueError, TypeError: The arguments do not fit each other, or are not real and finite.
    """
    if not 0 < rtol < 1:
        raise ValueError(f"rtol is {rtol}, but must be above 0 and below 1")
    options = _for_petsc(options or {})
    if "ksp_rtol" in options:
        raise ValueError("give the tolerance as rtol, and not as the option ksp_rtol")
    A = as_csr(A)
    b = as_right_hand_sides(b, A.shape[0])
    if gradient is not None:
        gradient, vertices = as_edge_geometry(gradient, coordinates, A.shape[0])
        coordinates = None
    x = np.zeros(b.shape)
    if not b.any():
        return x

    matrix_contrast = contrast(A)
    with _ONE_AT_A_TIME, contextlib.ExitStack() as stack:
        PETSc = petsc()
        stack.enter_context(_with_options({**options, "ksp_error_if_not_converged": True}))
        matrix = to_petsc(A, coordinates)
        stack.callback(matrix.destroy)
        ksp = PETSc.KSP().create(PETSc.COMM_SELF)
        stack.callback(ksp.destroy)
        ksp.setOptionsPrefix(_PREFIX)
        ksp.setOperators(matrix)
        ksp.setType("cg")
        ksp.getPC().setType("polynewton")
        if not _has_unequal_rows(A) and matrix_contrast <= _HARMLESS_CONTRAST:
            # It then ends where our own test does.
            ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        # On a hard system, CG's residual rises far before it falls.
        ksp.setTolerances(divtol=1e30)
        ksp.setFromOptions()
        if gradient is not None:
            gradient = to_petsc(gradient, None)
            stack.callback(gradient.destroy)
            set_discrete_gradient(ksp.getPC(), gradient)
            ksp.getPC().setCoordinates(vertices)

        for column, solution in zip(b.reshape(len(b), -1).T, x.reshape(len(b), -1).T, strict=True):
            # At this size, the squares in a norm neither overflow nor vanish.
            size = np.abs(column).max()
            if size > 0:
                solution[:] = size * _refine(ksp, A, matrix_contrast, column / size, rtol)
        _warn_of_unused(options)
    return x
