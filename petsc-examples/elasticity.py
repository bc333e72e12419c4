"""Bends a clamped beam under its own weight, with FEniCSx.

python3 elasticity.py
mpiexec -n 2 python3 elasticity.py -pc_type gamg -mg_levels_pc_type polynewton \\
    -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1
"""

import sys

import numpy as np
import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from fenicsx import matrix_of, space_of, vector_of  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

LENGTH = 5.0
YOUNG = 1e5
POISSON = 0.3
WEIGHT = 1.0


def beam_space(cells: int) -> fem.FunctionSpace:
    """Quadratic displacements on a beam with a unit square for its cross-section."""
    corners = [np.zeros(3), np.array([LENGTH, 1.0, 1.0])]
    beam = mesh.create_box(MPI.COMM_WORLD, corners, [int(LENGTH) * cells, cells, cells])
    return space_of(beam, "Lagrange", 2, is_vector=True)


def assemble(space: fem.FunctionSpace) -> tuple[PETSc.Mat, PETSc.Vec]:
    shear = YOUNG / (2 * (1 + POISSON))
    lame = 2 * shear * POISSON / (1 - 2 * POISSON)
    u = ufl.TrialFunction(space)
    v = ufl.TestFunction(space)
    stress = 2 * shear * ufl.sym(ufl.grad(u)) + lame * ufl.div(u) * ufl.Identity(3)

    wall = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
    clamp = [fem.dirichletbc(np.zeros(3), wall, space)]
    return matrix_of(ufl.inner(stress, ufl.grad(v)) * ufl.dx, clamp), vector_of(-WEIGHT * v[2] * ufl.dx, clamp)


def rigid_body_modes(space: fem.FunctionSpace) -> PETSc.NullSpace:
    owned = space.dofmap.index_map.size_local
    coordinates = PETSc.Vec().createWithArray(space.tabulate_dof_coordinates()[:owned].ravel(), bsize=3)
    return PETSc.NullSpace().createRigidBody(coordinates)


def main() -> None:
    space = beam_space(PETSc.Options().getInt("n", 6))
    matrix, b = assemble(space)
    matrix.setNearNullSpace(rigid_body_modes(space))

    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.getPC().setType("polynewton")
    ksp.setTolerances(rtol=1e-10)
    ksp.setFromOptions()
    x = b.duplicate()
    ksp.solve(b, x)

    residual = (b - matrix * x).norm() / b.norm()
    _, lowest = x.min()
    # Euler and Bernoulli's q L⁴ / (8 E I), which leaves out the shear.
    by_theory = WEIGHT * LENGTH**4 / (8 * YOUNG / 12)
    PETSc.Sys.Print(f"{ksp.getPC().getType()}: {ksp.getIterationNumber()} iterations, residual {residual:.1e}")
    PETSc.Sys.Print(f"deflection {-lowest:.7e}, by beam theory {by_theory:.3e}")


if __name__ == "__main__":
    main()
