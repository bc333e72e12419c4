"""Random symmetric definite systems with known solutions. One seed gives one system."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


@dataclass
class System:
    matrix: sp.csr_matrix
    points: np.ndarray
    story: list
    node_size: int = 1
    # The matrix is that of `scales * x`, and errors are judged there.
    scales: np.ndarray = field(default=None)
    # For each row its component, if each has a constant null vector.
    floating: np.ndarray = field(default=None)


def lattice(rng, rows, dimensions):
    """Points in the unit cube, and the two ends and the axis of each edge."""
    shape = np.maximum(2, (rows ** (1 / dimensions) * 2 ** rng.uniform(-0.5, 0.5, dimensions)).astype(int))
    index = np.arange(shape.prod()).reshape(shape)
    ends = [(np.delete(index, -1, axis).ravel(), np.delete(index, 0, axis).ravel()) for axis in range(dimensions)]
    axes = np.concatenate([np.full(len(first), axis) for axis, (first, _) in enumerate(ends)])
    points = np.indices(shape).reshape(dimensions, -1).T / shape
    return points, *np.concatenate(ends, axis=1), axes


def grid(rng, rows):
    dimensions = rng.choice([1, 2, 2, 3, 3])
    points, first, second, axes = lattice(rng, rows // 8 if dimensions == 1 else rows, dimensions)
    anisotropy = 10 ** rng.uniform(-3, 0, dimensions) if rng.random() < 0.3 else np.ones(dimensions)
    return points, first, second, anisotropy[axes]


def cloud(rng, rows):
    points = rng.random((rows, rng.choice([2, 3])))
    neighbours = cKDTree(points).query(points, rng.integers(4, 12))[1][:, 1:]
    return points, np.repeat(np.arange(rows), neighbours.shape[1]), neighbours.ravel(), 1.0


def network(rng, rows):
    """A tree with hubs, and some further edges."""
    first = np.r_[np.arange(1, rows), rng.integers(1, rows, int(rows * rng.choice([0, 0.02, 1])))]
    second = (first * rng.random(len(first)) ** rng.choice([0.01, 1, 3])).astype(int)
    return rng.random((rows, 2)), first, second, 1.0


def conductances(rng, points, first, second, contrast):
    """One for each edge, and the name of their pattern."""
    waves = np.sin(points @ rng.normal(0, 8, (points.shape[1], 6)) + rng.uniform(0, 7, 6)).sum(axis=1)
    waves = (waves - waves.min()) / np.ptp(waves)
    levels = {"smooth": waves, "speckled": rng.random(len(points)), "stiff": waves > 0.7, "soft": waves < 0.7}
    name = rng.choice([*levels, "islands"])
    if name == "islands":
        return np.where((waves[first] > 0.7) != (waves[second] > 0.7), 1 / contrast, 1.0), name
    resistances = contrast ** -levels[name].astype(float)
    return 2 / (resistances[first] + resistances[second]), name


def differences(first, second, weights, columns):
    """A row for each edge, with `weights` at the unknowns of one end and their negatives at the other's."""
    size = weights.shape[1]
    places = np.c_[size * first[:, None] + np.arange(size), size * second[:, None] + np.arange(size)]
    starts = 2 * size * np.arange(len(first) + 1)
    return sp.csr_matrix((np.c_[weights, -weights].ravel(), places.ravel(), starts), (len(first), columns))


def diffusion(rng, rows, contrast):
    graph = rng.choice([grid, grid, cloud, network])
    points, first, second, weights = graph(rng, rows)
    values, pattern = conductances(rng, points, first, second, contrast)
    gradient = differences(first, second, np.ones((len(first), 1)), len(points))
    matrix = (gradient.T @ sp.diags(weights * values) @ gradient).tocsr()
    _, components = connected_components(matrix)
    system = System(matrix, points, [graph.__name__, f"{points.shape[1]}D", pattern])

    holding = rng.choice(["edge", "edge", "penalty", "mass", "floating"])
    system.story.append(holding)
    is_held = points[:, 0] <= np.quantile(points[:, 0], 0.01)
    is_held[np.unique(components, return_index=True)[1]] = True
    shares = {"edge": is_held, "penalty": 1e12 * is_held, "mass": 10 ** rng.uniform(-6, 0), "floating": 0.0}
    system.matrix = matrix + sp.diags(shares[holding] * matrix.diagonal())
    if holding == "floating":
        system.floating = components
    return system


def truss(rng, rows, contrast):
    """Bars between all near points of a lattice, held on one side."""
    dimensions = int(rng.choice([2, 3]))
    points, *_ = lattice(rng, rows // dimensions, dimensions)
    spacing = np.array([np.unique(axis)[1] for axis in points.T])
    first, second = cKDTree(points / spacing).query_pairs(1.5, output_type="ndarray").T
    values, pattern = conductances(rng, points, first, second, contrast)
    stretch = differences(first, second, points[first] - points[second], points.size)
    matrix = stretch.T @ sp.diags(values) @ stretch
    matrix += sp.diags(np.repeat(points[:, 0] == 0, dimensions) * matrix.diagonal())
    return System(matrix, points, ["truss", f"{dimensions}D", pattern], dimensions)


def plate(rng, rows, contrast):
    points, first, second, _ = lattice(rng, rows // 2, 2)
    gradient = differences(first, second, np.ones((len(first), 1)), len(points))
    curvature = gradient.T @ gradient + sp.diags(1.0 * (points.min(axis=1) == 0))
    stiffness = min(contrast, 1e4) ** rng.random(len(points))
    return System(curvature @ sp.diags(stiffness) @ curvature, points, ["plate"])


def random_system(seed, most_rows):
    rng = np.random.default_rng(seed)
    rows = int(most_rows * 10 ** rng.uniform(-1.3, 0))
    contrast = 10 ** rng.choice([0, rng.uniform(0, 6), rng.uniform(6, 12)])
    system = rng.choice([diffusion] * 5 + [truss, truss, plate])(rng, rows, contrast)
    system.story.append(f"contrast {contrast:.0e}")

    if rng.random() < 0.2:
        copies = rng.integers(2, 4)
        system.matrix = sp.kron(sp.diags(10 ** rng.uniform(-2, 2, copies)), system.matrix)
        system.points = np.tile(system.points, (copies, 1))
        if system.floating is not None:
            system.floating = np.concatenate([system.floating + copy * rows for copy in range(copies)])
        system.story.append(f"{copies} copies")
    if rng.random() < 0.2:
        order = rng.permutation(len(system.points))
        unknowns = (system.node_size * order[:, None] + np.arange(system.node_size)).ravel()
        system.matrix, system.points = system.matrix.tocsr()[unknowns][:, unknowns], system.points[order]
        if system.floating is not None:
            system.floating = system.floating[order]
        system.story.append("shuffled")

    size = system.matrix.shape[0]
    disguises = {
        "plain": np.ones(size),
        "signs": rng.choice([-1.0, 1.0], size),
        # Powers of two keep a singular matrix singular.
        "scaled": 2.0 ** rng.integers(-10, 11, size),
        "units": np.full(size, 2.0 ** rng.integers(-60, 61)),
    }
    disguise = rng.choice(["plain", *disguises])
    system.scales = disguises[disguise]
    system.matrix = (sp.diags(system.scales) @ system.matrix @ sp.diags(system.scales)).tocsr()
    system.matrix = ((system.matrix + system.matrix.T) / 2).tocsr()
    system.matrix.sort_indices()
    system.story += [disguise, f"{size} rows"]
    return system


def solution_of(system, seed):
    """Smooth, with some noise, in the system's own unknowns."""
    rng = np.random.default_rng(seed)
    smooth = np.cos(system.points @ rng.normal(0, 3, (system.points.shape[1], system.node_size))).ravel()
    return (smooth + rng.choice([0, 1e-3, 1]) * rng.standard_normal(len(smooth))) / system.scales


def error_of(system, x, exact):
    """The largest, over the largest entry of the solution, but for null vectors."""
    error = system.scales * (x - exact)
    if system.floating is not None:
        means = np.bincount(system.floating, error) / np.maximum(1, np.bincount(system.floating))
        error = error - means[system.floating]
    return np.nan_to_num(abs(error).max() / abs(system.scales * exact).max(), nan=np.inf)
