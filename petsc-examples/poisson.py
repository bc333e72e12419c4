"""Solves a 2D Poisson problem with petsc4py. Run it as

python3 poisson.py -pc_type polynewton
"""

import sys

import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402


def laplacian(side: int) -> PETSc.Mat:
    """The five-point Laplacian on side x side points, with the value 0 around them."""
    rows = side * side
    matrix = PETSc.Mat().createAIJ([rows, rows], nnz=5)

    first, end = matrix.getOwnershipRange()
    for row in range(first, end):
        j, i = divmod(row, side)
        neighbours = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        matrix[row, row] = 4
        for x, y in neighbours:
            if 0 <= x < side and 0 <= y < side:
                matrix[row, y * side + x] = -1

    matrix.assemble()
    return matrix


def main() -> None:
    side = PETSc.Options().getInt("n", 100)
    matrix = laplacian(side)

    exact, b = matrix.createVecs()
    exact.set(1)
    matrix.mult(exact, b)

    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-10)
    ksp.setFromOptions()

    x = b.duplicate()
    ksp.solve(b, x)

    error = (x - exact).norm(PETSc.NormType.INFINITY)
    pc_type = ksp.getPC().getType()
    iterations = ksp.getIterationNumber()
    PETSc.Sys.Print(f"{pc_type}: {iterations} iterations, largest error {error:.1e}")


if __name__ == "__main__":
    main()
