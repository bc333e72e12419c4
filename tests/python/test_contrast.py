"""Systems on which rounding, or a test of convergence, could pass a wrong answer."""

import unittest

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.sparse.linalg import spsolve

import polynewton

SIDE = 160
STEP = sp.eye(SIDE - 1, SIDE, k=1) - sp.eye(SIDE - 1, SIDE)
DIFFERENCES = sp.vstack([sp.kron(STEP, sp.eye(SIDE)), sp.kron(sp.eye(SIDE), STEP)]).tocsr()
ROW, COLUMN = np.divmod(np.arange(SIDE * SIDE), SIDE)
# For each edge, how many of its ends lie in one of 25 squares.
ENDS_INSIDE = abs(DIFFERENCES) @ (((ROW + 8) % 32 >= 16) & ((COLUMN + 8) % 32 >= 16))
# Whole numbers keep the right-hand side exact.
SOLUTION = np.round(64 * (np.cos(ROW / 40) + np.random.default_rng(0).random(SIDE * SIDE)))


def diffusion(conductances, held=2.0):
    return (DIFFERENCES.T @ sp.diags(conductances) @ DIFFERENCES + sp.diags(held * (ROW == 0))).tocsr()


class Host:
    """CG with an iteration as its preconditioner, on the ranks of the test."""

    def __init__(self, tolerance=1e-8, norm=PETSc.KSP.NormType.DEFAULT):
        self.matrix = PETSc.Mat().createAIJ(SIDE * SIDE, nnz=(5, 5))
        self.ksp = PETSc.KSP().create()
        self.ksp.setOperators(self.matrix)
        self.ksp.setType("cg")
        self.ksp.setNormType(norm)
        self.ksp.setTolerances(rtol=tolerance, max_it=150)
        self.ksp.getPC().setType("polynewton")
        polynewton.set_direct(self.ksp.getPC(), "never")

    def solve(self, A, b):
        """This rank's rows, and their part of the solution."""
        mine = slice(*self.matrix.getOwnershipRange())
        self.matrix.setValuesCSR(A[mine].indptr, A[mine].indices, A[mine].data)
        self.matrix.assemble()
        x, rhs = self.matrix.createVecs()
        rhs.array[:] = b[mine]
        self.ksp.solve(rhs, x)
        assert self.ksp.getConvergedReason() > 0, self.ksp.getConvergedReason()
        return mine, x.array.copy()


class Contrast(unittest.TestCase):
    def test_stiff_regions_that_float_are_as_right_as_double_precision_allows(self):
        for contrast in [1e4, 1e6, 1e8, 1e10]:
            A = diffusion(np.where(ENDS_INSIDE == 2, contrast, 1))
            host = Host()
            mine, x = host.solve(A, A @ SOLUTION)
            self.assertLess(abs(x - SOLUTION[mine]).max(), 128 * max(1e-6, 1e-13 * contrast))
            self.assertLess(host.ksp.getIterationNumber(), 30)

    def test_the_first_step_does_not_diverge_on_them(self):
        A = diffusion(np.where(ENDS_INSIDE == 2, 1e6, 1))
        Host(1e-5, PETSc.KSP.NormType.UNPRECONDITIONED).solve(A, np.ones(SIDE * SIDE))

    def test_islands_behind_weak_links_find_their_level(self):
        # Outside the islands, so many unknowns are held that the diagonal makes the system look easy.
        is_outside = abs(DIFFERENCES).T @ (ENDS_INSIDE > 0) == 0
        A = diffusion(np.where(ENDS_INSIDE == 1, 1e-10, 1), held=0) + sp.diags(1.0 * is_outside)
        b = is_outside * np.cos(ROW / 40)
        expected = spsolve(A.tocsc(), b)
        mine, x = Host().solve(A, b)
        self.assertLess(abs(x - expected[mine]).max(), 1e-3)
        self.assertLess(abs(polynewton.solve(A, b, options={"pc_polynewton_direct": "never"}) - expected).max(), 1e-3)

    def test_a_consistent_singular_system_reaches_twelve_digits(self):
        A = diffusion(np.ones(len(ENDS_INSIDE)), held=0)
        Host(1e-12).solve(A, A @ SOLUTION)

    def test_aggregates_do_not_outlive_a_crack(self):
        is_cut = (ENDS_INSIDE == 1) & (abs(DIFFERENCES) @ (ROW % 32 < 20) == 2)
        b = np.ones(SIDE * SIDE)
        sequence = Host()
        for conductance in [1, 1e-3, 1e-6, 1e-9]:
            A, fresh = diffusion(np.where(is_cut, conductance, 1)), Host()
            sequence.solve(A, b)
            fresh.solve(A, b)
            self.assertLessEqual(sequence.ksp.getIterationNumber(), 1.5 * fresh.ksp.getIterationNumber())
