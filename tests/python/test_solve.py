"""`solve` against SciPy's direct solver."""

import unittest
import warnings

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.sparse.linalg import spsolve

import polynewton


def diffusion(conductivity):
    """On a square grid, with the value 0 beyond its first row."""
    side = len(conductivity)
    step = sp.eye(side - 1, side, k=1) - sp.eye(side - 1, side)
    differences = sp.vstack([sp.kron(step, sp.eye(side)), sp.kron(sp.eye(side), step)])
    on_edges = 2 / (abs(differences) @ (1 / conductivity.ravel()))
    held = np.zeros_like(conductivity)
    held[0] = conductivity[0]
    return (differences.T @ sp.diags(on_edges) @ differences + sp.diags(held.ravel())).tocsr()


def truss(side):
    """Springs between the neighbours of a square grid, also across its cells, held along one edge."""
    nodes = np.array([(x, y) for x in range(side) for y in range(side)], dtype=float)
    rows = []
    for step in [(1, 0), (0, 1), (1, 1), (1, -1)]:
        starts = np.flatnonzero(((nodes + step >= 0) & (nodes + step < side)).all(axis=1))
        identity = sp.eye(len(nodes), format="csr")
        rows.append(sp.kron(identity[starts + side * step[0] + step[1]] - identity[starts], [step]))
    strains = sp.vstack(rows)
    return (strains.T @ strains + sp.diags(np.repeat(1.0 * (nodes[:, 0] == 0), 2))).tocsr(), nodes


class Solve(unittest.TestCase):
    def setUp(self):
        self.random = np.random.default_rng(3)
        self.A = diffusion(np.ones((20, 20)))
        self.b = self.random.random(400)

    def assert_solves(self, A, b, tolerance=1e-6, **keywords):
        x = polynewton.solve(A, b, **keywords)
        exact = spsolve(sp.csc_matrix(A, dtype=float), np.asarray(b, dtype=float)).reshape(np.shape(b))
        self.assertEqual(x.shape, exact.shape)
        self.assertLess(np.abs(x - exact).max(), tolerance * np.abs(exact).max())

    def test_any_kind_of_matrix_and_right_hand_side(self):
        kinds = [sp.csr_matrix, sp.csc_matrix, sp.coo_matrix, sp.bsr_matrix, sp.dia_matrix, sp.lil_matrix, sp.csr_array]
        for A in [kind(self.A) for kind in kinds] + [self.A.toarray(), self.A.astype(int), self.A.astype(np.float32)]:
            self.assert_solves(A, self.b)
        for b in [list(self.b), self.b[:, None], np.arange(400), 1e-200 * self.b, self.random.random((400, 3))]:
            self.assert_solves(self.A, b)
        self.assert_solves(self.A, np.asfortranarray(self.random.random((400, 2))))
        self.assertFalse(polynewton.solve(self.A, np.zeros(400)).any())

    def test_unsorted_and_repeated_entries_are_summed_and_left_as_they_were(self):
        data, indices = np.array([-1.0, 1, 1, 2, -1]), np.array([1, 0, 0, 1, 0])
        A = sp.csr_matrix((data.copy(), indices.copy(), [0, 3, 5]))
        np.testing.assert_allclose(polynewton.solve(A, [1, 1]), [1, 1])
        np.testing.assert_array_equal(A.data, data)
        np.testing.assert_array_equal(A.indices, indices)

    def test_the_recomputed_residual_meets_the_tolerance(self):
        A = diffusion(np.exp(self.random.normal(0, 2, (150, 150))))
        b = self.random.normal(size=A.shape[0])
        for rtol in (1e-4, 1e-10):
            x = polynewton.solve(A, b, rtol=rtol)
            self.assertLessEqual(np.linalg.norm(b - A @ x), rtol * np.linalg.norm(b))

    def test_a_penalty_or_a_stiff_island_hides_no_error(self):
        penalty = np.zeros(400)
        penalty[-20:] = 1e20
        self.assert_solves(self.A + sp.diags(penalty), penalty)

        conductivity = np.ones((30, 30))
        conductivity[:4, :4] = conductivity[10:20, 10:20] = 1e7
        A = diffusion(conductivity)
        b = np.zeros((30, 30))
        b[0] = conductivity[0] * np.linspace(1, 0, 30)
        self.assert_solves(A, b.ravel(), tolerance=1e-4)

    def test_coordinates_save_iterations(self):
        A, nodes = truss(100)
        b = self.random.random(A.shape[0])
        options = {"pc_polynewton_coarse": "aggregates", "ksp_max_it": 31}
        self.assert_solves(A, b, coordinates=nodes + 1e6, options=options)
        with self.assertRaisesRegex(polynewton.ConvergenceError, "DIVERGED_ITS"):
            polynewton.solve(A, b, options=options)
        self.assertFalse([name for name in PETSc.Options().getAll() if "polynewton" in name])

    def test_what_cannot_be_solved_is_an_exception_that_says_why(self):
        floating = self.A - sp.diags(self.A @ np.ones(400))
        refusals = [
            (self.A - 2 * sp.eye(400), self.b, polynewton.ConvergenceError, "indefinite|mixed signs|is zero"),
            (self.A - 0.5 * sp.eye(400), self.b, polynewton.ConvergenceError, "indefinite"),
            (sp.tril(self.A), self.b, polynewton.ConvergenceError, "one triangle"),
            (floating, self.b, polynewton.ConvergenceError, "singular"),
            (self.A[:-1], self.b, ValueError, "square"),
            (self.A, self.b[1:], ValueError, "A has 400 rows"),
            (self.A * 1j, self.b, TypeError, "real"),
            (self.A, self.b * np.nan, ValueError, "NaN"),
        ]
        for A, b, kind, cause in refusals:
            with self.assertRaisesRegex(kind, cause):
                polynewton.solve(A, b)
        with self.assertRaisesRegex(polynewton.ConvergenceError, "stalls"):
            polynewton.solve(self.A, self.b, rtol=1e-17)
        with self.assertRaisesRegex(polynewton.ConvergenceError, "ksp_max_it"):
            polynewton.solve(self.A, self.b, options={"ksp_max_it": 2, "pc_polynewton_direct": "never"})

        consistent = self.b - self.b.mean()
        x = polynewton.solve(floating, consistent)
        self.assertLess(np.linalg.norm(consistent - floating @ x), 1e-8 * np.linalg.norm(consistent))

    def test_options_take_pythons_booleans_and_tuples(self):
        silent = {"ksp_monitor": False, "ksp_initial_guess_nonzero": False}
        self.assert_solves(self.A, self.b, options={**silent, "ksp_converged_reason": np.True_})
        with self.assertRaisesRegex(polynewton.ConvergenceError, "bound"):
            polynewton.solve(self.A, self.b, options={"pc_polynewton_eigenvalues": (0.1, 0.5)})

    def test_nothing_to_solve_gives_an_empty_result(self):
        self.assertEqual(polynewton.solve(sp.csr_matrix((0, 0)), []).shape, (0,))
        self.assertEqual(polynewton.solve(self.A, np.ones((400, 0))).shape, (400, 0))

    def test_only_a_misspelt_option_gives_a_warning(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            polynewton.solve(self.A, self.b, options={"-pc_polynewton_degree": 7, "pc_polynewton_degre": 7})
        self.assertEqual([str(warning.message).split()[2] for warning in caught], ["pc_polynewton_degre"])
