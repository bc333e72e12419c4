"""Solves a 2D Poisson problem with petsc4py. Run it as

polynewton run -- python3 poisson.py -pc_type polynewton
"""

import sys

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402


def laplacian(side: int) -> PETSc.Mat:
    matrix = PETSc.Mat().createAIJ([side * side, side * side], nnz=5)
    for row in range(*matrix.getOwnershipRange()):
        j, i = divmod(row, side)
        matrix[row, row] = 4
        for x, y in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)):
            if 0 <= x < side and 0 <= y < side:
                matrix[row, y * side + x] = -1
    matrix.assemble()
    return matrix


def main() -> None:
    matrix = laplacian(PETSc.Options().getInt("n", 100))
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
    PETSc.Sys.Print(f"{ksp.getPC().getType()}: {ksp.getIterationNumber()} iterations, largest error {error:.1e}")


if __name__ == "__main__":
    main()
