"""Solves Bratu's equation, −Δu = 6 exp u, by Newton's method with PETSc's default GMRES.

python3 newton.py -pc_type polynewton
"""

import sys

import numpy as np
import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402
from poisson import laplacian  # noqa: E402


def main() -> None:
    side = PETSc.Options().getInt("n", 199)
    stiffness = laplacian(side)
    heat = stiffness.createVecLeft()

    def heat_at(u: PETSc.Vec) -> PETSc.Vec:
        heat.array[:] = 6 * np.exp(u.array_r) / (side + 1) ** 2
        return heat

    def residual(snes: PETSc.SNES, u: PETSc.Vec, result: PETSc.Vec) -> None:
        stiffness.mult(u, result)
        result.axpy(-1, heat_at(u))

    def jacobian(snes: PETSc.SNES, u: PETSc.Vec, matrix: PETSc.Mat, _: PETSc.Mat) -> None:
        stiffness.copy(matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        matrix.setDiagonal(-heat_at(u), PETSc.InsertMode.ADD)

    snes = PETSc.SNES().create()
    snes.setFunction(residual, heat.duplicate())
    snes.setJacobian(jacobian, stiffness.duplicate(copy=True))
    snes.setFromOptions()
    u = stiffness.createVecRight()
    snes.solve(None, u)

    steps, iterations = snes.getIterationNumber(), snes.getLinearSolveIterations()
    PETSc.Sys.Print(f"{steps} Newton steps, {iterations} iterations, highest value {u.max()[1]:.4f}")


if __name__ == "__main__":
    main()
