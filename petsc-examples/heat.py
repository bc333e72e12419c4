"""Lets a plate cool, by 50 steps of backward Euler with one matrix.

python3 heat.py -pc_type polynewton
"""

import math
import sys

import numpy as np
import petsc4py

import polynewton  # noqa: F401

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402
from poisson import laplacian  # noqa: E402

STEPS = 50
STEP = 2e-3


def main() -> None:
    side = PETSc.Options().getInt("n", 199)
    matrix = laplacian(side)
    matrix.scale(STEP * (side + 1) ** 2)
    matrix.shift(1)

    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    ksp.setFromOptions()

    temperature, before = matrix.createVecs()
    temperature.set(1)
    for _ in range(STEPS):
        temperature.copy(before)
        ksp.solve(before, temperature)

    # Fourier's series in the middle of the plate, with backward Euler's decay for each term.
    k = np.arange(1, 40, 2)
    weights = 4 / math.pi * (-1.0) ** (k // 2) / k
    exact = weights @ (1 + STEP * math.pi**2 * np.add.outer(k**2, k**2)) ** -STEPS @ weights
    PETSc.Sys.Print(f"highest temperature {temperature.max()[1]:.4f}, by Fourier {exact:.4f}")


if __name__ == "__main__":
    main()
