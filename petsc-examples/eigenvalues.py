"""Finds the lowest modes of a membrane, with SLEPc's LOBPCG.

python3 eigenvalues.py -n 200
"""

import math
import sys

import slepc4py

import polynewton  # noqa: F401

slepc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402
from poisson import laplacian  # noqa: E402
from slepc4py import SLEPc  # noqa: E402

WANTED = 4


def exact_eigenvalues(side: int) -> list[float]:
    along_a_side = [4 * math.sin(k * math.pi / (2 * side + 2)) ** 2 for k in range(1, WANTED + 1)]
    return sorted(first + second for first in along_a_side for second in along_a_side)[:WANTED]


def main() -> None:
    side = PETSc.Options().getInt("n", 100)
    eps = SLEPc.EPS().create()
    eps.setOperators(laplacian(side))
    eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
    eps.setType("lobpcg")
    eps.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
    eps.setDimensions(WANTED)

    eps.getST().setType("precond")
    ksp = eps.getST().getKSP()
    ksp.setType("preonly")
    ksp.getPC().setType("polynewton")
    eps.setFromOptions()
    eps.solve()
    if eps.getConverged() < WANTED:
        sys.exit("LOBPCG has not converged")

    found = [eps.getEigenvalue(index).real for index in range(WANTED)]
    error = max(abs(value / exact - 1) for value, exact in zip(found, exact_eigenvalues(side), strict=True))
    PETSc.Sys.Print(f"{ksp.getPC().getType()}: {eps.getIterationNumber()} iterations, largest error {error:.1e}")


if __name__ == "__main__":
    main()
