"""What a Python program may do around a solve."""

import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc

import polynewton


class Interrupted:
    def mult(self, matrix, x, y):
        raise KeyboardInterrupt


class Host(unittest.TestCase):
    def test_an_exception_in_a_shell_reaches_the_caller(self):
        matrix = PETSc.Mat().createPython(50, Interrupted(), comm=PETSc.COMM_SELF)
        matrix.setUp()
        ksp = PETSc.KSP().create(PETSc.COMM_SELF)
        ksp.getPC().setType("polynewton")
        ksp.setOperators(matrix)
        with self.assertRaises(KeyboardInterrupt):
            ksp.setUp()
            ksp.solve(*matrix.createVecs())

    def test_the_options_of_one_thread_do_not_reach_another(self):
        line = sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(30, 30))
        A = sp.kronsum(line, line).tocsr()

        def converges(limit):
            try:
                polynewton.solve(A, np.ones(900), options={"pc_polynewton_degree": 1, "ksp_max_it": limit})
            except polynewton.ConvergenceError:
                return False
            return True

        with ThreadPoolExecutor(2) as threads:
            self.assertEqual(list(threads.map(converges, [1, 500] * 15)), [False, True] * 15)
