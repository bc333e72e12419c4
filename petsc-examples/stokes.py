"""Solves Stokes flow by MINRES and a fieldsplit, with FEniCSx's Taylor-Hood elements.

python3 stokes.py
python3 stokes.py -fieldsplit_u_pc_type hypre
"""

import sys

import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
import ufl  # noqa: E402
from dolfinx import mesh  # noqa: E402
from fenicsx import matrix_of, space_of, vector_of, zero_on_boundary  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402


def main() -> None:
    cells = PETSc.Options().getInt("n", 64)
    square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    velocities, pressures = space_of(square, "Lagrange", 2, is_vector=True), space_of(square, "Lagrange", 1)
    u, v = ufl.TrialFunction(velocities), ufl.TestFunction(velocities)
    p, q = ufl.TrialFunction(pressures), ufl.TestFunction(pressures)
    walls = [zero_on_boundary(velocities)]

    # The force of a known vortex, whose viscous dissipation is 2π⁴.
    x, y = ufl.SpatialCoordinate(square)
    stream = (ufl.sin(ufl.pi * x) * ufl.sin(ufl.pi * y)) ** 2
    force = -ufl.div(ufl.grad(ufl.as_vector([stream.dx(1), -stream.dx(0)]))) + ufl.grad(x * y)

    viscous = matrix_of(ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx, walls)
    gradient, divergence = matrix_of(-p * ufl.div(v) * ufl.dx, walls), matrix_of(-q * ufl.div(u) * ufl.dx, walls)
    system = PETSc.Mat().createNest([[viscous, gradient], [divergence, None]])
    # The pressure's mass matrix stands in for the Schur complement.
    blocks = PETSc.Mat().createNest([[viscous, None], [None, matrix_of(p * q * ufl.dx)]])
    b = PETSc.Vec().createNest([vector_of(ufl.inner(force, v) * ufl.dx, walls), divergence.createVecLeft()])

    ksp = PETSc.KSP().create()
    ksp.setOperators(system, blocks)
    ksp.setType("minres")
    ksp.setTolerances(rtol=1e-8)
    ksp.getPC().setType("fieldsplit")
    ksp.getPC().setFieldSplitType(PETSc.PC.CompositeType.ADDITIVE)
    ksp.getPC().setFieldSplitIS(*zip("up", blocks.getNestISs()[0], strict=True))
    for inner, kind in zip(ksp.getPC().getFieldSplitSubKSP(), ["polynewton", "jacobi"], strict=True):
        inner.setType("preonly")
        inner.getPC().setType(kind)
    ksp.setFromOptions()
    solution = b.duplicate()
    ksp.solve(b, solution)

    velocity, _ = solution.getNestSubVecs()
    error = abs(velocity.dot(viscous * velocity) / (2 * ufl.pi**4) - 1)
    PETSc.Sys.Print(f"minres: {ksp.getIterationNumber()} iterations, error of the dissipation {error:.1e}")


if __name__ == "__main__":
    main()
