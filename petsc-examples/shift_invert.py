"""Finds the lowest modes of a membrane, with SLEPc's Krylov-Schur and shift-and-invert.

python3 shift_invert.py -n 200
"""

import sys

import slepc4py

import polynewton  # noqa: F401

slepc4py.init(sys.argv)
from eigenvalues import WANTED, exact_eigenvalues  # noqa: E402
from petsc4py import PETSc  # noqa: E402
from poisson import laplacian  # noqa: E402
from slepc4py import SLEPc  # noqa: E402


def main() -> None:
    side = PETSc.Options().getInt("n", 100)
    eps = SLEPc.EPS().create()
    eps.setOperators(laplacian(side))
    eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
    eps.setDimensions(WANTED)
    # A target below all eigenvalues keeps the shifted matrix definite.
    eps.setTarget(0)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    eps.getST().setType("sinvert")

    # SLEPc's default, preonly, would take the PC for the exact inverse, and give wrong eigenvalues.
    ksp = eps.getST().getKSP()
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-10)
    ksp.getPC().setType("polynewton")
    eps.setFromOptions()
    eps.solve()
    if eps.getConverged() < WANTED:
        sys.exit("Krylov-Schur has not converged")

    # A single Krylov space may hold only one of two equal eigenvalues.
    exact = exact_eigenvalues(side)[:2]
    error = max(abs(eps.getEigenvalue(index).real / value - 1) for index, value in enumerate(exact))
    PETSc.Sys.Print(f"{ksp.getPC().getType()} under {ksp.getType()}: largest error {error:.1e}")


if __name__ == "__main__":
    main()
