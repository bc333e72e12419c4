"""The Schur complement against a dense solve of the whole system, on any number of ranks."""

import unittest

import numpy as np
from petsc4py import PETSc

import polynewton

HEADS = 12
UNKNOWNS = 6
ALPHA = 0.5


def distributed(dense):
    matrix = PETSc.Mat().createAIJ(dense.shape, nnz=dense.shape[1])
    for row in range(*matrix.getOwnershipRange()):
        matrix[row, :] = dense[row]
    matrix.assemble()
    return matrix


def spread(values):
    vector = PETSc.Vec().createMPI(len(values))
    vector.array = values[slice(*vector.getOwnershipRange())]
    return vector


class Schur(unittest.TestCase):
    def setUp(self):
        random = np.random.default_rng(5)
        fractures = np.eye(3)
        self.A = np.kron(fractures, 3 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1))
        self.Gh = np.diag(random.random(HEADS))
        self.Gu = 8 * np.eye(UNKNOWNS)
        self.C = np.kron(fractures, random.random((4, 2)))
        self.B = self.C + np.roll(self.C, 2, axis=1)
        self.blocks = [distributed(block) for block in (self.A, self.Gh, self.Gu, self.B, self.C)]
        self.fh, self.fu, self.q = (random.random(size) for size in (HEADS, UNKNOWNS, HEADS))

    def test_it_solves_the_whole_system_in_both_forms(self):
        whole = np.block(
            [
                [self.Gh, -ALPHA * self.B, self.A],
                [-ALPHA * self.B.T, self.Gu, -self.C.T],
                [self.A, -self.C, np.zeros((HEADS, HEADS))],
            ]
        )
        exact = np.linalg.solve(whole, np.concatenate([self.fh, self.fu, self.q]))

        for form in ("sparse", "dense"):
            S = polynewton.create_dfn_schur(*self.blocks, ALPHA)
            polynewton.dfn_schur_set_form(S, form)
            polynewton.dfn_schur_set_threads(S, 2)
            self.assertEqual((polynewton.dfn_schur_get_form(S), polynewton.dfn_schur_get_threads(S)), (form, 2))

            r = polynewton.dfn_schur_form_rhs(S, spread(self.q), fh=spread(self.fh), fu=spread(self.fu))
            ksp = PETSc.KSP().create()
            ksp.setOperators(S)
            ksp.setType("cg")
            ksp.getPC().setType("polynewton")
            ksp.setTolerances(rtol=1e-12)
            u = r.duplicate()
            ksp.solve(r, u)
            h, p = polynewton.dfn_schur_recover(S, spread(self.q), u, fh=spread(self.fh))

            for found, expected in zip((h, u, p), np.split(exact, [HEADS, HEADS + UNKNOWNS]), strict=True):
                self.assertLess((found - spread(expected)).norm(), 1e-9)

    def test_one_vector_for_both_results_is_an_exception(self):
        S = polynewton.create_dfn_schur(*self.blocks, ALPHA)
        both = spread(self.q)
        with self.assertRaisesRegex(PETSc.Error, "different vectors"):
            polynewton.dfn_schur_recover(S, spread(self.q), spread(self.fu), h=both, p=both)

    def test_destroying_it_releases_the_blocks(self):
        before = self.blocks[0].getRefCount()
        S = polynewton.create_dfn_schur(*self.blocks)
        self.assertGreater(self.blocks[0].getRefCount(), before)
        S.destroy()
        self.assertEqual(self.blocks[0].getRefCount(), before)

    def test_blocks_that_do_not_fit_are_an_exception(self):
        A, Gh, Gu, B, C = self.blocks
        with self.assertRaisesRegex(PETSc.Error, "do not fit"):
            polynewton.create_dfn_schur(A, Gu, Gh, B, C)
