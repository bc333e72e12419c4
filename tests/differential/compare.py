"""Solves random systems with polynewton, hypre and Jacobi, and judges our error beside theirs.

mpiexec -n 2 python3 tests/differential/compare.py --cases 1000 --first 0
"""

import argparse
import sys

import numpy as np
from petsc4py import PETSc
from systems import error_of, random_system, solution_of

import polynewton  # noqa: F401

WORLD = PETSc.COMM_WORLD
# An error below this is right whatever the peers reach.
SMALL_ERROR = 1e-4
# A case counts only if a peer converges to within this.
USEFUL_ERROR = 1e-3
# The errors that rounding leaves differ by this much between sound methods. The yardstick is hypre, if it converges.
SCATTER = 50


def distributed(system, kind):
    nodes = len(system.points)
    first, end = (nodes * rank // WORLD.size * system.node_size for rank in (WORLD.rank, WORLD.rank + 1))
    mine = system.matrix[first:end]
    sizes = (end - first, system.matrix.shape[0])
    rows = (mine.indptr.astype(PETSc.IntType), mine.indices.astype(PETSc.IntType), mine.data)
    matrix = PETSc.Mat().createAIJ((sizes, sizes), bsize=system.node_size, csr=rows)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, kind == "sbaij")
    return matrix if kind == "aij" else matrix.convert(kind, PETSc.Mat())


def solved(matrix, b, options):
    """The solution on every rank, the reason and the iterations."""
    database = PETSc.Options("case_")
    options = {"ksp_type": "cg", "ksp_atol": 0, "ksp_divtol": 1e30} | options
    for name, value in options.items():
        database[name] = value
    ksp = PETSc.KSP().create()
    ksp.setOptionsPrefix("case_")
    ksp.setOperators(matrix)
    ksp.setFromOptions()
    x, rhs = matrix.createVecs()
    rhs.array[:] = b[slice(*rhs.owner_range)]
    ksp.solve(rhs, x)
    scatter, whole = PETSc.Scatter.toAll(x)
    scatter.scatter(x, whole)
    outcome = whole.array.copy(), ksp.getConvergedReason(), ksp.getIterationNumber()
    for name in options:
        del database[name]
    for thing in (ksp, scatter, whole, x, rhs):
        thing.destroy()
    return outcome


def fault_in(seed, most_rows, tolerance):
    """None if the case is served as it should be."""
    system = random_system(seed, most_rows)
    exact = solution_of(system, seed)
    b = (system.matrix.astype(np.longdouble) @ exact).astype(float)
    rng = np.random.default_rng([seed, 1])
    kind = str(rng.choice(["aij"] * 4 + ["baij", "sbaij", "aijperm", "sell"]))
    if kind == "sell" and WORLD.size > 1:
        # PETSc 3.18 cannot convert to it there, and its conversion to IS changes a matrix with blocks.
        kind = "is" if system.node_size == 1 else "baij"
    direct = str(rng.choice(["auto", "never"]))
    sign = rng.choice([1, 1, 1, -1])

    plain = distributed(system, "aij")
    peers = {}
    for peer, limit in [("hypre", 200), ("jacobi", 2000)]:
        if peer == "jacobi" or PETSc.Sys.hasExternalPackage("hypre"):
            x, reason, _ = solved(plain, b, {"pc_type": peer, "ksp_rtol": tolerance, "ksp_max_it": limit})
            if reason > 0:
                peers[peer] = error_of(system, x, exact)
    system.matrix = sign * system.matrix
    matrix = distributed(system, kind)
    options = {"pc_type": "polynewton", "pc_polynewton_direct": direct, "ksp_rtol": tolerance, "ksp_max_it": 2000}
    x, reason, iterations = solved(matrix, sign * b, options)
    plain.destroy()
    matrix.destroy()

    error = error_of(system, x, exact)
    if min(peers.values(), default=np.inf) > USEFUL_ERROR:
        return None
    if reason > 0 and error <= max(SMALL_ERROR, SCATTER * peers.get("hypre", peers.get("jacobi"))):
        return None
    theirs = ", ".join(f"{peer} {value:.0e}" for peer, value in peers.items())
    return (
        f"{'wrong' if reason > 0 else 'failed'}: case {seed} ({', '.join(system.story)}, {kind}, sign {sign}, "
        f"direct {direct}): reason {reason} after {iterations}, error {error:.0e}; {theirs}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=60)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--rows", type=int, default=12000, help="about the most rows of a system")
    parser.add_argument("--tolerance", type=float, default=1e-10)
    arguments = parser.parse_args()

    faults = 0
    for seed in range(arguments.first, arguments.first + arguments.cases):
        if fault := fault_in(seed, arguments.rows, arguments.tolerance):
            PETSc.Sys.Print(fault)
            faults += 1
    PETSc.Sys.Print(f"{arguments.cases} cases, {faults} faults")
    return faults > 0


if __name__ == "__main__":
    sys.exit(main())
