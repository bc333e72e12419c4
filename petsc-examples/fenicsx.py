"""What the examples need of FEniCSx, for Debian's 0.5 and for the current one."""

from collections.abc import Sequence

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc as assembly
from petsc4py import PETSc


def space_of(domain: mesh.Mesh, family: str, degree: int, is_vector: bool = False) -> fem.FunctionSpace:
    if hasattr(fem, "functionspace"):
        shape = [(domain.geometry.dim,)] if is_vector else []
        return fem.functionspace(domain, (family, degree, *shape))
    return (fem.VectorFunctionSpace if is_vector else fem.FunctionSpace)(domain, (family, degree))


def zero_on_boundary(space: fem.FunctionSpace) -> object:
    facets = space.mesh.topology.dim - 1
    walls = mesh.locate_entities_boundary(space.mesh, facets, lambda points: np.full(points.shape[1], True))
    return fem.dirichletbc(fem.Function(space), fem.locate_dofs_topological(space, facets, walls))


def matrix_of(form: ufl.Form, held: Sequence[object] = ()) -> PETSc.Mat:
    matrix = assembly.assemble_matrix(fem.form(form), bcs=list(held))
    matrix.assemble()
    return matrix


def vector_of(form: ufl.Form, held: Sequence[object] = ()) -> PETSc.Vec:
    """For conditions whose value is zero."""
    vector = assembly.assemble_vector(fem.form(form))
    vector.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
    assembly.set_bc(vector, list(held))
    return vector
