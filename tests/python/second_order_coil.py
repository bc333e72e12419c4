"""The coil of the examples with edge elements of the second order, which need the interpolations."""

import ctypes
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "petsc-examples"))
import coil  # noqa: E402
from dolfinx import cpp, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

from polynewton._calls import call, handle, integer  # noqa: E402

box = mesh.create_unit_cube(MPI.COMM_WORLD, 8, 8, 8)
space = coil.space_of(box, "N1curl", 2)
matrix, b = coil.assemble(space)
ksp = coil.solver_for(matrix, coil.discrete_gradient(coil.space_of(box, "Lagrange", 2), space))

fields = coil.space_of(box, "Lagrange", 2, is_vector=True)
whole = cpp.fem.petsc.interpolation_matrix(fields._cpp_object, space._cpp_object)
whole.assemble()

given = [handle(whole, "Mat"), None]
if PETSc.Options().getBool("by_components", False):
    first, end = whole.getOwnershipRangeColumn()
    rows = PETSc.IS().createStride(b.local_size, b.owner_range[0], 1)
    whole.setBlockSizes(1, 1)
    parts = [whole.createSubMatrix(rows, PETSc.IS().createStride((end - first) // 3, first + k, 3)) for k in range(3)]
    given = [None, (ctypes.c_void_p * 3)(*(part.handle for part in parts))]
# petsc4py 3.18 lacks this function.
call("PCHYPRESetInterpolations", handle(ksp.getPC(), "PC"), integer(3), None, None, *given)
coil.report(ksp, b)
