"""Edge elements on grids, whose curl is judged against SciPy's direct solve."""

import functools
import itertools
import tempfile
import unittest
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.sparse.linalg import splu

import polynewton

WORLD = PETSc.COMM_WORLD
HAS_HYPRE = PETSc.Sys.hasExternalPackage("hypre")


@dataclass
class Grid:
    gradient: sp.csr_matrix
    curl: sp.csr_matrix
    vertices: np.ndarray

    @property
    def edges(self):
        return abs(self.gradient) @ self.vertices / 2

    @property
    def faces(self):
        return abs(self.curl) @ self.edges / 4


def grid(side, dimensions):
    step = sp.eye(side, side + 1, k=1) - sp.eye(side, side + 1)

    def difference(along, spanned):
        parts = [step if axis == along else sp.eye(side + (axis not in spanned)) for axis in range(dimensions)]
        return functools.reduce(sp.kron, parts)

    curl = []
    for first, second in itertools.combinations(range(dimensions), 2):
        curl.append([None] * dimensions)
        curl[-1][first], curl[-1][second] = -difference(second, [first]), difference(first, [second])
    gradient = sp.vstack([difference(axis, []) for axis in range(dimensions)])
    found = Grid(
        gradient.tocsr(), sp.bmat(curl).tocsr(), np.indices([side + 1] * dimensions).reshape(dimensions, -1).T / side
    )
    found.gradient.eliminate_zeros()
    return found


def is_in_core(points):
    return (abs(points - 0.6) < 0.22).all(axis=1)


def is_in_ball(points):
    return np.linalg.norm(points - 0.55, axis=1) < 0.3


def system(mesh, walls="eliminated", reluctivity=1.0, conductivity=(1.0, 1.0), is_in_core=is_in_core):
    """A, b, the gradient and the curl. `conductivity` is that in the core and that around it."""
    side = 1 / mesh.vertices[1].max()
    is_wall = (abs(mesh.edges - 0.5) > 0.5 - 1e-9).any(axis=1) & (walls != "natural")
    free = sp.diags(1.0 * ~is_wall)
    curl = mesh.curl @ free
    mass = np.where(is_in_core(mesh.edges), *conductivity) / side**2
    A = curl.T @ sp.diags(np.where(is_in_core(mesh.faces), reluctivity, 1.0)) @ curl
    A = (A + sp.diags(np.where(is_wall, 1.0, mass))).tocsr()
    b = curl.T @ np.cos(5 * mesh.faces @ np.arange(1, mesh.vertices.shape[1] + 1))
    kept = ~is_wall if walls == "eliminated" else np.ones(len(b), bool)
    return A[kept][:, kept], b[kept], mesh.gradient[kept], curl.tocsr()[:, kept]


def share(size):
    return slice(size * WORLD.rank // WORLD.size, size * (WORLD.rank + 1) // WORLD.size)


def distributed(matrix):
    mine = sp.csr_matrix(matrix)[share(matrix.shape[0])]
    mine.sort_indices()
    sizes = [(share(size).stop - share(size).start, size) for size in matrix.shape]
    rows = (mine.indptr.astype(PETSc.IntType), mine.indices.astype(PETSc.IntType), mine.data)
    return PETSc.Mat().createAIJ(sizes, csr=rows)


def solver_for(A, gradient=None, vertices=None):
    ksp = PETSc.KSP().create()
    ksp.setOperators(distributed(A))
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-8, max_it=200)
    pc = ksp.getPC()
    pc.setType("polynewton")
    polynewton.set_direct(pc, "never")
    if gradient is not None:
        polynewton.set_discrete_gradient(pc, distributed(gradient))
    if vertices is not None:
        pc.setCoordinates(np.ascontiguousarray(vertices[share(len(vertices))]))
    return ksp


def view_of(ksp):
    with tempfile.NamedTemporaryFile("r") as file:
        viewer = PETSc.Viewer().createASCII(file.name)
        ksp.view(viewer)
        viewer.destroy()
        return file.read()


class Edges(unittest.TestCase):
    def assert_solves(self, ksp, A, b, curl, most_iterations=39):
        x, rhs = ksp.getOperators()[0].createVecs()
        rhs.array[:] = b[share(len(b))]
        ksp.solve(rhs, x)
        self.assertGreater(ksp.getConvergedReason(), 0)
        self.assertLessEqual(ksp.getIterationNumber(), most_iterations)
        scatter, whole = PETSc.Scatter.toAll(x)
        scatter.scatter(x, whole)
        self.assert_right(whole.array, A, b, curl)

    def assert_right(self, x, A, b, curl):
        # The shift picks one of a singular system's solutions, and leaves the curl.
        shifted = (A + 1e-12 * sp.diags(A.diagonal())).tocsc()
        factor = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        exact = curl @ factor.solve(b)
        self.assertLess(np.linalg.norm(curl @ x - exact), 1e-5 * np.linalg.norm(exact))

    def test_any_material_takes_few_iterations(self):
        conductivities = [(1e-6, 1e-6), (1e6, 1e-6), (1e6, 0.0), (1.0, 0.0), (0.0, 0.0)]
        materials = [(1.0, pair) for pair in conductivities] + [
            (1e-4, (1.0, 1.0)),
            (1e4, (1.0, 1.0)),
            (1e-4, (0.0, 0.0)),
        ]
        for mesh, (reluctivity, conductivity) in itertools.product([grid(90, 2), grid(11, 3)], materials):
            with self.subTest(axes=mesh.vertices.shape[1], reluctivity=reluctivity, conductivity=conductivity):
                A, b, gradient, curl = system(mesh, "eliminated", reluctivity, conductivity)
                self.assert_solves(solver_for(A, gradient, mesh.vertices), A, b, curl)

    def test_iron_in_air_may_have_a_skin_thinner_than_a_cell(self):
        mesh = grid(10, 3)
        A, b, gradient, curl = system(mesh, "eliminated", 1e-4, (10.0, 0.0))
        self.assert_solves(solver_for(A, gradient, mesh.vertices), A, b, curl, most_iterations=22)

    def test_the_surface_of_iron_may_be_jagged(self):
        mesh = grid(13, 3)
        for conductivity in [0.01, 0.1, 1.0, 3.0]:
            with self.subTest(conductivity=conductivity):
                A, b, gradient, curl = system(mesh, "eliminated", 1e-4, (conductivity, 0.0), is_in_ball)
                self.assert_solves(solver_for(A, gradient, mesh.vertices), A, b, curl)

    def test_a_conductivity_of_low_rank_leaves_many_null_vectors(self):
        # As when only a few of a cell's quadrature points lie in the conductor.
        mesh, rng = grid(24, 2), np.random.default_rng(0)
        _, b, gradient, curl = system(mesh)
        stiffness = curl.T @ sp.diags(rng.uniform(0.5, 2, curl.shape[0])) @ curl
        for conductivity in [1e-6, 1e-3, 1.0]:
            with self.subTest(conductivity=conductivity):
                points = curl[rng.random(curl.shape[0]) < 0.5]
                points.data = rng.uniform(-1, 1, points.nnz)
                A = (stiffness + conductivity * points.T @ points).tocsr()
                self.assert_solves(solver_for(A, gradient, mesh.vertices), A, b, curl, most_iterations=150)

    def test_a_strong_conductor_does_not_make_the_gradient_look_wrong(self):
        mesh, rng = grid(30, 2), np.random.default_rng(0)
        A, b, gradient, curl = system(mesh, conductivity=(0.0, 0.0))
        points = curl[is_in_core(mesh.faces)]
        points.data = rng.uniform(-1, 1, points.nnz)
        ksp = solver_for((A + 1e4 * points.T @ points).tocsr(), gradient, mesh.vertices)
        ksp.setUp()
        self.assertEqual("from vector fields" in view_of(ksp), WORLD.rank == 0)

    def test_any_walls_sign_and_kernel_serve(self):
        mesh = grid(80, 2)
        for walls, sign, kernel in [("unit", 1, "auto"), ("natural", 1, "auto"), ("unit", -1, "matmult")]:
            with self.subTest(walls=walls, sign=sign, kernel=kernel):
                A, b, gradient, curl = system(mesh, walls)
                ksp = solver_for(sign * A, gradient, mesh.vertices)
                polynewton.set_kernel(ksp.getPC(), kernel)
                self.assert_solves(ksp, sign * A, b, curl)
                ksp.getOperators()[0].scale(3)
                self.assert_solves(ksp, 3 * sign * A, b, curl)

    def test_edges_and_vertices_may_come_in_any_order(self):
        mesh, rng = grid(130, 2), np.random.default_rng(0)
        A, b, gradient, curl = system(mesh)
        edges, vertices = rng.permutation(len(b)), rng.permutation(len(mesh.vertices))
        A, b, curl = A[edges][:, edges], b[edges], curl[:, edges]
        ksp = solver_for(A, gradient[edges][:, vertices], mesh.vertices[vertices])
        self.assert_solves(ksp, A, b, curl, most_iterations=60)

    @unittest.skipUnless(HAS_HYPRE, "the calls for AMS need hypre")
    def test_the_calls_for_ams_serve_before_and_after_the_type_is_set(self):
        mesh = grid(60, 2)
        A, b, gradient, curl = system(mesh)
        for first, last in [("hypre", "polynewton"), ("polynewton", "polynewton"), ("hypre", "hypre")]:
            with self.subTest(first=first, last=last):
                ksp = solver_for(A)
                pc = ksp.getPC()
                pc.setType(first)
                pc.setHYPREType("ams")
                pc.setHYPREDiscreteGradient(distributed(gradient))
                fields = [ksp.getOperators()[0].createVecLeft() for _ in range(2)]
                for field, coordinate in zip(fields, mesh.vertices.T, strict=True):
                    field.array[:] = (gradient @ coordinate)[share(len(b))]
                pc.setHYPRESetEdgeConstantVectors(*fields)
                pc.setType(last)
                polynewton.set_direct(pc, "never")
                self.assert_solves(ksp, A, b, curl)

    @unittest.skipUnless(HAS_HYPRE, "the calls for AMS need hypre")
    def test_a_reset_drops_the_gradient_that_hypre_was_given(self):
        _, _, gradient, _ = system(grid(20, 2))
        A, b, _, curl = system(grid(10, 2))
        ksp = solver_for(A)
        pc, matrix = ksp.getPC(), ksp.getOperators()[0]
        pc.setType("hypre")
        pc.setHYPREType("ams")
        pc.setHYPREDiscreteGradient(distributed(gradient))
        ksp.reset()
        ksp.setOperators(matrix)
        pc.setType("polynewton")
        self.assert_solves(ksp, A, b, curl)

    def test_a_wrong_gradient_is_refused_with_its_fault(self):
        mesh, rng = grid(40, 2), np.random.default_rng(0)
        A, b, gradient, _ = system(mesh)
        for wrong, vertices, text in [
            (mesh.gradient, mesh.vertices, "needs one for each of the matrix's 3120 edges"),
            (gradient[rng.permutation(len(b))], mesh.vertices, "are not slow modes"),
            (sp.diags(rng.choice([-1.0, 1.0], len(b))) @ gradient, mesh.vertices, "are not slow modes"),
            (gradient, None, "needs the vertices too"),
            (gradient, mesh.vertices[:-9], "one for each vertex"),
            (gradient @ (mesh.gradient.T @ mesh.gradient), mesh.vertices, "PCHYPRESetInterpolations"),
        ]:
            with self.subTest(text), self.assertRaisesRegex(PETSc.Error, text):
                solver_for(A, wrong, vertices).setUp()

    def test_the_view_names_the_call_only_for_curl_curl_without_a_gradient(self):
        mesh = grid(40, 2)
        A, _, gradient, _ = system(mesh)
        laplacian = mesh.gradient.T @ mesh.gradient + 1e-4 * sp.eye(len(mesh.vertices))
        for ksp, is_named in [
            (solver_for(A), True),
            (solver_for(A, gradient, mesh.vertices), False),
            (solver_for(laplacian @ laplacian), False),
        ]:
            ksp.setUp()
            self.assertEqual("PCPolyNewtonSetDiscreteGradient" in view_of(ksp), is_named and WORLD.rank == 0)

    def test_solve_takes_a_gradient(self):
        mesh = grid(60, 2)
        A, b, gradient, curl = system(mesh, conductivity=(1e3, 0.0))
        for options in [{"pc_polynewton_direct": "never", "ksp_max_it": 39}, {"pc_polynewton_solves": 100}]:
            x = polynewton.solve(A, b, gradient=gradient, coordinates=mesh.vertices, options=options)
            self.assert_right(x, A, b, curl)
        with self.assertRaisesRegex(ValueError, "needs coordinates"):
            polynewton.solve(A, b, gradient=gradient)
