"""What `auto` builds, for matrices that all map constants to zero."""

import unittest

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc

import polynewton


def lagrange_line(order, cells):
    """The stiffness and the mass of equidistant Lagrange elements, held at one end."""
    points, weights = np.polynomial.legendre.leggauss(order + 1)
    basis = np.linalg.inv(np.vander(np.linspace(-1, 1, order + 1))).T
    values = np.array([np.polyval(shape, points) for shape in basis])
    slopes = np.array([np.polyval(np.polyder(shape), points) for shape in basis])
    picks = [sp.eye(order + 1, order * cells + 1, k=order * cell) for cell in range(cells)]
    elements = [sp.csr_matrix(part * weights @ part.T) for part in (slopes, values)]
    return [sum(pick.T @ element @ pick for pick in picks).tocsr()[1:, 1:] for element in elements]


def solver_for(A):
    A = sp.csr_matrix(A)
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data), comm=PETSc.COMM_SELF))
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    ksp.getPC().setType("polynewton")
    return ksp


class Choice(unittest.TestCase):
    def test_diffusion_of_high_order_gets_a_coarse_space(self):
        stiffness, mass = lagrange_line(order=6, cells=30)
        pc = solver_for(sp.kron(stiffness, mass) + sp.kron(mass, stiffness)).getPC()
        polynewton.set_direct(pc, "never")
        pc.setUp()
        self.assertIsNotNone(polynewton.get_aggregate_size(pc))

    def test_curl_curl_is_not_left_to_a_cycle_that_cannot_solve_it(self):
        side = 150
        step = sp.eye(side, side + 1, k=1) - sp.eye(side, side + 1)
        curl = sp.hstack([sp.kron(sp.eye(side), step), -sp.kron(step, sp.eye(side))])
        ksp = solver_for(curl.T @ curl + 1e-4 * sp.eye(curl.shape[1]))
        x, b = ksp.getOperators()[0].createVecs()
        b.array[:] = np.random.default_rng(0).random(b.size)
        ksp.solve(b, x)
        self.assertGreater(ksp.getConvergedReason(), 0)
        self.assertLess(ksp.getIterationNumber(), 20)
