"""The matrix-free Schur complement of fracture network flow, as a `PETSc.Mat`. All but the getters are collective."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, Literal, get_args

from ._calls import call, choice, get_choice, get_integer, get_object, handle, integer, optional_vector

if TYPE_CHECKING:
    from petsc4py import PETSc

DFNSchurForm = Literal["auto", "sparse", "dense"]


def create_dfn_schur(
    A: PETSc.Mat, Gh: PETSc.Mat, Gu: PETSc.Mat, B: PETSc.Mat, C: PETSc.Mat, alpha: float = 1.0
) -> PETSc.Mat:
    """The Schur complement S on u of

             Gh h - alpha B u +   A p = fh
        -alpha B^T h  +  Gu u - C^T p = fu
                   A h  - C u         = q

    S keeps references to the five assembled matrices, and follows changes in them.
    """
    blocks = [handle(block, "Mat") for block in (A, Gh, Gu, B, C)]
    S = get_object("Mat", "MatCreateDFNSchur", *blocks, ctypes.c_double(alpha))
    # The C function has left us a reference too.
    S.decRef()
    return S


def dfn_schur_form_rhs(
    S: PETSc.Mat, q: PETSc.Vec, *, fh: PETSc.Vec | None = None, fu: PETSc.Vec | None = None, r: PETSc.Vec | None = None
) -> PETSc.Vec:
    """The right-hand side of S u = r, in `r` or a new vector. `fh` and `fu` are zero unless given."""
    shell = handle(S, "Mat")
    if r is None:
        r = S.createVecLeft()
    call("MatDFNSchurFormRHS", shell, optional_vector(fh), optional_vector(fu), handle(q, "Vec"), handle(r, "Vec"))
    return r


def dfn_schur_recover(
    S: PETSc.Mat,
    q: PETSc.Vec,
    u: PETSc.Vec,
    *,
    fh: PETSc.Vec | None = None,
    h: PETSc.Vec | None = None,
    p: PETSc.Vec | None = None,
) -> tuple[PETSc.Vec, PETSc.Vec]:
    """The heads and the multipliers that go with the solution `u`, in `h` and `p` or new vectors."""
    inputs = [handle(S, "Mat"), optional_vector(fh), handle(q, "Vec"), handle(u, "Vec")]
    if h is None:
        h = q.duplicate()
    if p is None:
        p = q.duplicate()
    call("MatDFNSchurRecover", *inputs, handle(h, "Vec"), handle(p, "Vec"))
    return h, p


def dfn_schur_set_form(S: PETSc.Mat, form: DFNSchurForm) -> None:
    """Chooses whether a fracture keeps its sparse factor or is condensed to a dense block."""
    call("MatDFNSchurSetForm", handle(S, "Mat"), choice(form, get_args(DFNSchurForm)))


def dfn_schur_get_form(S: PETSc.Mat) -> DFNSchurForm:
    """What has been chosen for the form of the fractures."""
    names: tuple[DFNSchurForm, ...] = get_args(DFNSchurForm)
    return get_choice("MatDFNSchurGetForm", handle(S, "Mat"), names)


def dfn_schur_set_threads(S: PETSc.Mat, threads: int) -> None:
    """Sets the threads on each rank."""
    call("MatDFNSchurSetThreads", handle(S, "Mat"), integer(threads))


def dfn_schur_get_threads(S: PETSc.Mat) -> int:
    """The threads on each rank."""
    return get_integer("MatDFNSchurGetThreads", handle(S, "Mat"))
