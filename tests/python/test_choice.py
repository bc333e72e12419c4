"""Whether `auto` adds a coarse space, for matrices that all map constants to zero."""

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


def has_coarse_space(A):
    A = sp.csr_matrix(A)
    matrix = PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data), comm=PETSc.COMM_SELF)
    pc = PETSc.PC().create(PETSc.COMM_SELF)
    pc.setOperators(matrix)
    pc.setType("polynewton")
    pc.setUp()
    return polynewton.get_aggregate_size(pc) is not None


class Choice(unittest.TestCase):
    def test_diffusion_of_high_order_gets_one(self):
        stiffness, mass = lagrange_line(order=6, cells=30)
        self.assertTrue(has_coarse_space(sp.kron(stiffness, mass) + sp.kron(mass, stiffness)))

    def test_curl_curl_gets_none(self):
        side = 150
        step = sp.eye(side, side + 1, k=1) - sp.eye(side, side + 1)
        curl = sp.hstack([sp.kron(sp.eye(side), step), -sp.kron(step, sp.eye(side))])
        self.assertFalse(has_coarse_space(curl.T @ curl + 1e-4 * sp.eye(curl.shape[1])))
