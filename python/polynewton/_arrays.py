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


def as_csr(A: Any, name: str = "A") -> Any:
    """With sorted columns that do not repeat. It may share its arrays with `A`, which stays as it is."""
    # Only this function needs SciPy.
    import scipy.sparse

    if not scipy.sparse.issparse(A):
        A = _real_and_finite(f"{name}, unless it is a SciPy sparse matrix,", A)
    if len(A.shape) != 2 or (name == "A" and A.shape[0] != A.shape[1]):
        raise ValueError(f"{name} must be {'square' if name == 'A' else 'a matrix'}, but its shape is {A.shape}")

    rows = scipy.sparse.csr_matrix(A)
    rows = scipy.sparse.csr_matrix((_real_and_finite(name, rows.data), rows.indices, rows.indptr), rows.shape)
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
    """The range of the diagonal, or the weakness of the links around an island if that is more.

    Penalty rows and unit rows pin their unknown, so they do not count.
    """
    diagonal = np.abs(A.diagonal())
    is_free = (diagonal > 0) & (abs(A) @ np.ones(A.shape[1]) >= 1.1 * diagonal)
    if not is_free.any():
        return 1.0
    counted = diagonal[is_free]
    return max(float(counted.max() / counted.min()), _link_contrast(A[is_free][:, is_free], counted))


def _link_contrast(A: Any, diagonal: NDArray[np.float64]) -> float:
    """To a factor of ten: how weak a link must be allowed to be for the unknowns to hang together as they do."""
    from scipy.sparse.csgraph import connected_components

    links = abs(A)
    links.eliminate_zeros()
    strengths = links.data / np.maximum(np.repeat(diagonal, np.diff(links.indptr)), diagonal[links.indices])
    fewest, parts = connected_components(links, directed=False)

    # A part without any hold is singular, and its level is free.
    balances = np.minimum(np.abs(A @ np.ones(len(diagonal))), np.abs(2 * diagonal - links @ np.ones(len(diagonal))))
    holds = np.zeros(fewest)
    np.maximum.at(holds, parts, balances / diagonal)
    weakest = float(holds[holds > 1e-14].min(initial=1.0))

    for limit in 10.0 ** -np.arange(3, 17):
        strong = links.copy()
        strong.data[strengths < limit] = 0
        strong.eliminate_zeros()
        if strong.nnz == links.nnz or connected_components(strong, directed=False)[0] == fewest:
            break
        weakest = min(weakest, limit / 10)
    return 1 / weakest


def _centred_nodes(coordinates: ArrayLike, rows: int) -> NDArray[np.float64]:
    nodes = _real_and_finite("coordinates", coordinates)
    if nodes.ndim != 2 or nodes.shape[1] not in (2, 3) or nodes.size != rows:
        raise ValueError(
            f"coordinates has the shape {nodes.shape}, but needs 2 or 3 columns, and an entry for each of {rows} rows"
        )
    return np.ascontiguousarray(nodes - nodes.mean(axis=0))


def as_edge_geometry(gradient: Any, coordinates: ArrayLike | None, edges: int) -> tuple[Any, NDArray[np.float64]]:
    """The discrete gradient and its vertices."""
    gradient = as_csr(gradient, "gradient")
    if gradient.shape[0] != edges:
        raise ValueError(f"gradient has {gradient.shape[0]} rows, but needs one for each of the {edges} edges of A")
    if coordinates is None:
        raise ValueError("gradient needs coordinates too, with a row for each of its columns")
    vertices = _real_and_finite("coordinates", coordinates)
    if vertices.shape not in ((gradient.shape[1], 2), (gradient.shape[1], 3)):
        raise ValueError(
            f"coordinates has the shape {vertices.shape}, but needs 2 or 3 columns, "
            f"and a row for each of the {gradient.shape[1]} columns of gradient"
        )
    return gradient, np.ascontiguousarray(vertices)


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
