"""NumPy's and SciPy's arrays, checked and converted for PETSc."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._calls import petsc

if TYPE_CHECKING:
    from petsc4py import PETSc


def _real_and_finite(name: str, values: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, but its type is {array.dtype}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has a NaN or Inf entry")
    return array.astype(np.float64, copy=False)


def as_csr(A: Any) -> Any:
    """With sorted columns that do not repeat. It may share its arrays with `A`, which stays as it is."""
    # Only this function needs SciPy.
    import scipy.sparse

    if not scipy.sparse.issparse(A):
        A = _real_and_finite("A, unless it is a SciPy sparse matrix,", A)
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"A must be square, but its shape is {A.shape}")

    rows = scipy.sparse.csr_matrix(A)
    rows = scipy.sparse.csr_matrix((_real_and_finite("A", rows.data), rows.indices, rows.indptr), rows.shape)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def as_right_hand_sides(b: Any, rows: int) -> NDArray[np.float64]:
    array = _real_and_finite("b", b.toarray() if hasattr(b, "toarray") else b)
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(f"b has the shape {array.shape}, but A has {rows} rows")
    return array


def contrast(A: Any) -> float:
    """The range of the diagonal. Penalty rows and unit rows pin their unknown, so they do not count."""
    diagonal = np.abs(A.diagonal())
    row_sums = abs(A) @ np.ones(A.shape[1])
    counted = diagonal[(diagonal > 0) & (row_sums >= 1.1 * diagonal)]
    return float(counted.max() / counted.min()) if counted.size else 1.0


def _centred_nodes(coordinates: ArrayLike, rows: int) -> NDArray[np.float64]:
    nodes = _real_and_finite("coordinates", coordinates)
    if nodes.ndim != 2 or nodes.shape[1] not in (2, 3) or nodes.size != rows:
        raise ValueError(
            f"coordinates has the shape {nodes.shape}, but needs 2 or 3 columns, and an entry for each of {rows} rows"
        )
    return np.ascontiguousarray(nodes - nodes.mean(axis=0))


def to_petsc(A: Any, coordinates: ArrayLike | None) -> PETSc.Mat:
    """A copy of a matrix from `as_csr`, with the rigid-body modes of `coordinates`."""
    PETSc = petsc()
    if max(A.nnz, A.shape[0]) > np.iinfo(PETSc.IntType).max:
        raise ValueError(f"A has {A.nnz} entries, which is too many for the indices of this PETSc")
    nodes = None if coordinates is None else _centred_nodes(coordinates, A.shape[0])
    block_size = 1 if nodes is None else nodes.shape[1]

    arrays = (A.indptr.astype(PETSc.IntType, copy=False), A.indices.astype(PETSc.IntType, copy=False), A.data)
    matrix = PETSc.Mat().createAIJ(A.shape, bsize=block_size, csr=arrays, comm=PETSc.COMM_SELF)
    if nodes is not None:
        positions = PETSc.Vec().createWithArray(nodes.ravel(), bsize=block_size, comm=PETSc.COMM_SELF)
        matrix.setNearNullSpace(PETSc.NullSpace().createRigidBody(positions))
    return matrix
