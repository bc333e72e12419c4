"""The setters and getters, on any number of ranks."""

import gc
import unittest

import numpy as np
from petsc4py import PETSc

import polynewton


def chain(rows):
    matrix = PETSc.Mat().createAIJ([rows, rows], nnz=3)
    for row in range(*matrix.getOwnershipRange()):
        for column in range(max(row - 1, 0), min(row + 2, rows)):
            matrix[row, column] = 2 if row == column else -1
    matrix.assemble()
    return matrix


class Preconditioner(unittest.TestCase):
    ROWS = 60

    def setUp(self):
        self.matrix = chain(self.ROWS)
        self.ksp = PETSc.KSP().create()
        self.ksp.setOperators(self.matrix)
        self.ksp.setType("cg")
        self.ksp.setTolerances(rtol=1e-12)
        self.pc = self.ksp.getPC()
        self.pc.setType("polynewton")

    def assert_solves(self):
        exact, b = self.matrix.createVecs()
        exact.array = np.cos(np.arange(*exact.getOwnershipRange()))
        self.matrix.mult(exact, b)
        x = b.duplicate()
        self.ksp.solve(b, x)
        self.assertLess((x - exact).norm(), 1e-8)

    def test_each_getter_gives_what_its_setter_has_set(self):
        settings = [
            ("degree", None, 30),
            ("levels", None, 4),
            ("recurrence", "chebyshev", "newton"),
            ("xi", None, 0.25),
            ("eigensolver", "lanczos", "dacg"),
            ("rank", 0, 3),
            ("coarse_space", "auto", "aggregates"),
            ("aggregate_size", None, 9),
            ("kernel", "auto", "matmult"),
            ("precision", "auto", "single"),
            ("direct", "auto", "never"),
            ("solves", None, 50),
            ("threads", 1, 2),
            ("instructions", "auto", "portable"),
            ("cache_size", None, 512),
        ]
        for name, default, value in settings:
            getter = getattr(polynewton, f"get_{name}")
            self.assertEqual(getter(self.pc), default, name)
            getattr(polynewton, f"set_{name}")(self.pc, value)
            self.assertEqual(getter(self.pc), value, name)

        self.assertIsNone(polynewton.get_eigenvalues(self.pc))
        polynewton.set_eigenvalues(self.pc, 0, 2.5)
        self.assertEqual(polynewton.get_eigenvalues(self.pc), (0, 2.5))

    def test_the_eigenpairs_are_those_of_the_chain(self):
        polynewton.set_rank(self.pc, 2)
        self.assert_solves()
        vector = self.matrix.createVecRight()
        for index in range(2):
            value = polynewton.get_eigenpair(self.pc, index, vector)
            self.assertAlmostEqual(value / (1 - np.cos((index + 1) * np.pi / (self.ROWS + 1))), 1, 3)
            self.assertAlmostEqual(vector.dot(self.matrix * vector) / value, 1, 6)

    def test_given_vectors_join_the_correction(self):
        def powers():
            for power in range(3):
                vector = self.matrix.createVecRight()
                vector.array = np.arange(*vector.getOwnershipRange()) ** power
                yield vector

        polynewton.set_eigenvectors(self.pc, powers())
        self.assert_solves()
        self.assertEqual(polynewton.get_rank(self.pc), 3)
        with self.assertRaisesRegex(TypeError, "a single one"):
            polynewton.set_eigenvectors(self.pc, next(powers()))

    def test_the_inner_preconditioners_can_be_changed_and_outlive_their_wrappers(self):
        polynewton.set_coarse_space(self.pc, "aggregates")
        polynewton.get_seed(self.pc).setType("none")
        polynewton.get_coarse(self.pc).setType("jacobi")
        gc.collect()
        self.assert_solves()
        self.assertEqual(polynewton.get_seed(self.pc).getType(), "none")
        self.assertEqual(polynewton.get_coarse(self.pc).getType(), "jacobi")
        self.assertLess(polynewton.get_coarse(self.pc).getOperators()[0].getSize()[0], self.ROWS)

    def test_new_couplings_may_move_the_coarse_level_to_more_ranks(self):
        side = 100
        self.matrix = PETSc.Mat().createAIJ([side * side] * 2, nnz=20)
        self.matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
        self.ksp.setOperators(self.matrix)
        polynewton.set_coarse_space(self.pc, "aggregates")
        polynewton.set_aggregate_size(self.pc, 4)

        held = []
        for steps, weight in [((1, side), 1.0), ((7, 23, 51, 205, 311, 427, 533), 1e-4)]:
            for row in range(*self.matrix.getOwnershipRange()):
                columns = [row + sign * step for step in steps for sign in (-1, 1)]
                columns = [column for column in columns if 0 <= column < side * side]
                values = [-weight] * len(columns) + [2 * weight * len(steps)]
                self.matrix.setValues([row], [*columns, row], values, addv=True)
            self.matrix.assemble()
            self.assert_solves()
            ranges = polynewton.get_coarse(self.pc).getOperators()[0].getOwnershipRanges()
            held.append(np.count_nonzero(np.diff(ranges)))
        self.assertEqual([count > 1 for count in held], [False, PETSc.COMM_WORLD.size > 1])

    def test_misuse_is_an_exception_and_leaves_the_pc_usable(self):
        with self.assertRaisesRegex(PETSc.Error, "-3"):
            polynewton.set_degree(self.pc, -3)
        with self.assertRaisesRegex(PETSc.Error, "no eigenpairs"):
            polynewton.get_eigenpair(self.pc, 0)
        with self.assertRaisesRegex(ValueError, "'half' is not one of 'auto'"):
            polynewton.set_precision(self.pc, "half")
        with self.assertRaisesRegex(TypeError, "PETSc.PC, but got KSP"):
            polynewton.set_degree(self.ksp, 3)
        with self.assertRaises(TypeError):
            polynewton.set_degree(self.pc, 2.5)
        with self.assertRaises(OverflowError):
            polynewton.set_degree(self.pc, 2**64 + 5)
        with self.assertRaisesRegex(ValueError, "not been created"):
            polynewton.get_degree(PETSc.PC())
        self.assert_solves()

    def test_on_another_type_a_setter_does_nothing_and_a_getter_refuses(self):
        self.pc.setType("jacobi")
        polynewton.set_degree(self.pc, 3)
        with self.assertRaises(PETSc.Error):
            polynewton.get_degree(self.pc)
