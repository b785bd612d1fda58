"""Seeded cost matrices of the kinds that are not points in the plane. NumPy and SciPy only.

The asymmetric ones follow the DIMACS challenge's classes in spirit; they are not its instances.
"""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, floyd_warshall
from scipy.spatial.distance import cdist

Array = np.ndarray


def random_costs(n: int, seed: int) -> Array:
    """Every arc drawn on its own."""
    return _finished(np.random.default_rng(seed).integers(0, 10**6, (n, n)))


def shortest_paths(n: int, seed: int) -> Array:
    """Random costs, closed under the triangle inequality."""
    return _finished(floyd_warshall(random_costs(n, seed) + 1.0))


def tilted_table(n: int, seed: int) -> Array:
    """A drill on a slope: going up costs double, and going down is free."""
    x, y = np.random.default_rng(seed).integers(0, 10**6, (2, n))
    return _finished(abs(x - x[:, None]) + 2 * np.maximum(y - y[:, None], 0))


def flow_shop(n: int, seed: int, machines: int = 50) -> Array:
    """Jobs that may not wait between machines. A cost is how much later the next job ends."""
    work = np.random.default_rng(seed).integers(0, 1001, (n, machines))
    ends = work.cumsum(axis=1)
    starts, totals = ends - work, ends[:, -1]
    return _finished([(ends[job] - starts).max(axis=1) + totals - totals[job] for job in range(n)])


def with_service_times(n: int, seed: int) -> tuple[Array, Array]:
    """Returns a matrix with a fee for leaving and for entering each city, and the one without.

    Every tour pays the same fees, so both have the same best tour.
    """
    random = np.random.default_rng(seed)
    points = random.random((n, 2)) * 1000
    plain = _finished(np.rint(cdist(points, points)))
    leaving, entering = random.integers(0, 10**5, (2, n))
    return _finished(plain + leaving[:, None] + entering), plain


def road_graph(path: Path) -> csr_array:
    """A DIMACS .gr file, with nodes from 0. Of parallel arcs the cheapest stays."""
    arcs = np.loadtxt(path, np.int64, comments=("p", "c"), usecols=(1, 2, 3))
    arcs = arcs[np.argsort(arcs[:, 2], kind="stable")]
    arcs = arcs[np.unique(arcs[:, :2], axis=0, return_index=True)[1]]
    nodes = arcs[:, :2].max()
    return csr_array((arcs[:, 2], (arcs[:, 0] - 1, arcs[:, 1] - 1)), shape=(nodes, nodes))


def some_stops(graph: csr_array, count: int, seed: int) -> Array:
    """Random nodes that can all reach one another."""
    part = connected_components(graph, connection="strong")[1]
    reachable = np.flatnonzero(part == np.bincount(part).argmax())
    return np.random.default_rng(seed).permutation(reachable)[:count]


def between_stops(path: Path, count: int, seed: int) -> tuple[Array, Array]:
    """Returns stops on a road graph, and the matrix of shortest paths between them."""
    graph = road_graph(path)
    stops = some_stops(graph, count, seed)
    blocks = np.array_split(stops, count // 500 + 1)
    return stops, _finished(
        np.vstack([dijkstra(graph, indices=block)[:, stops] for block in blocks])
    )


def embeddings(n: int, seed: int, dimensions: int = 128) -> Array:
    """Unit vectors around topics, each of which spreads in 12 directions of its own."""
    random = np.random.default_rng(seed)
    topics = max(n // 500, 2)
    centres = random.normal(size=(topics, dimensions))
    spreads = random.normal(size=(topics, 12, dimensions)) / 6
    vectors = 0.05 * random.normal(size=(n, dimensions))
    topic_of = random.integers(topics, size=n)
    for topic in range(topics):
        rows = topic_of == topic
        vectors[rows] += centres[topic] + random.normal(size=(rows.sum(), 12)) @ spreads[topic]
    return (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).astype(np.float32)


def mosaic(points: Array, copies: int) -> Array:
    """Copies in a row, nearly touching. The optimum is at most about `copies` times theirs."""
    step = np.array([np.ptp(points[:, 0]) + 1, 0])
    return np.vstack([points + copy * step for copy in range(copies)])


def tetrahedron(n: int) -> Array:
    """Hougardy and Zhong's Tnm, for n = 1 modulo 3: points along a flat tetrahedron's edges."""
    outer = (3 * n - 40) // 10
    inner = (n + 2) // 3 - outer
    corners = outer * np.array([[0, 0], [1, 0], [0.5, 3**0.5 / 2]])
    centre = corners.mean(axis=0)
    sides = [np.linspace(corners[i - 1], corners[i], outer, endpoint=False) for i in range(3)]
    spokes = [np.linspace(corner, centre, inner, endpoint=False)[1:] for corner in corners]
    return np.floor(np.vstack([*sides, *spokes, centre]) * 1e4 + 0.5)


def _finished(costs: ArrayLike) -> Array:
    costs = np.array(costs, np.int64)
    np.fill_diagonal(costs, 0)
    return costs
