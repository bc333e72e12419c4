"""One time step of the eddy currents that a coil drives in a block of copper, with FEniCSx's edge elements.

The program makes the calls for hypre's AMS. The air does not conduct, so the matrix is singular, and AMS
itself can break down on it.

mpiexec -n 2 python3 coil.py -pc_type polynewton
"""

import sys

import numpy as np
import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
import ufl  # noqa: E402
from dolfinx import cpp, fem, mesh  # noqa: E402
from fenicsx import matrix_of, space_of, vector_of, zero_on_boundary  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

# The permeability times the conductivity, over the time step, in a box of 1 m.
COPPER = 4e-7 * np.pi * 5.8e7 / 0.1


def assemble(space: fem.FunctionSpace) -> tuple[PETSc.Mat, PETSc.Vec]:
    x, y, z = ufl.SpatialCoordinate(space.mesh)
    is_copper = ufl.And(ufl.And(abs(x - 0.5) < 0.25, abs(y - 0.5) < 0.25), abs(z - 0.375) < 0.125)
    conductivity = ufl.conditional(is_copper, COPPER, 0)
    # The coil's current is the curl of this field, and so has no divergence on any mesh.
    across_winding = (0.3 - ufl.sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2)) / 0.1
    winding = ufl.max_value(0, ufl.min_value(1, across_winding)) * ufl.conditional(abs(z - 0.75) < 0.125, 1, 0)

    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    operator = (ufl.inner(ufl.curl(u), ufl.curl(v)) + conductivity * ufl.inner(u, v)) * ufl.dx
    walls = [zero_on_boundary(space)]
    return matrix_of(operator, walls), vector_of(winding * ufl.curl(v)[2] * ufl.dx, walls)


def discrete_gradient(nodal: fem.FunctionSpace, space: fem.FunctionSpace) -> PETSc.Mat:
    gradient = cpp.fem.petsc.discrete_gradient(nodal._cpp_object, space._cpp_object)
    gradient.assemble()
    return gradient


def solver_for(matrix: PETSc.Mat, gradient: PETSc.Mat) -> PETSc.KSP:
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-8)
    ksp.getPC().setType("hypre")
    ksp.getPC().setHYPREType("ams")
    ksp.getPC().setHYPREDiscreteGradient(gradient)
    return ksp


def report(ksp: PETSc.KSP, b: PETSc.Vec) -> None:
    ksp.setFromOptions()
    x = b.duplicate()
    ksp.solve(b, x)
    residual = (b - ksp.getOperators()[0] * x).norm() / b.norm()
    PETSc.Sys.Print(f"{ksp.getPC().getType()}: {ksp.getIterationNumber()} iterations, residual {residual:.1e}")
    PETSc.Sys.Print(f"energy {b.dot(x) / 2:.9e}")


def main() -> None:
    cells = PETSc.Options().getInt("n", 24)
    box = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
    space, nodal = space_of(box, "N1curl", 1), space_of(box, "Lagrange", 1)
    matrix, b = assemble(space)

    ksp = solver_for(matrix, discrete_gradient(nodal, space))
    ksp.getPC().setCoordinates(nodal.tabulate_dof_coordinates()[: nodal.dofmap.index_map.size_local])
    report(ksp, b)


if __name__ == "__main__":
    main()
