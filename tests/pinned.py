"""Runs whose tours are pinned, for each kind of costs, route and algorithm.

A change that is meant to alter tours rewrites the pins with `python tests/pinned.py`, in a commit
that does nothing else to them. Only the public interface is used, so any release can run this.
"""

import hashlib
import itertools
import json
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import mmasflow
from mmasflow import Problem

PINS = Path(__file__).parent / "data" / "pinned-tours.json"
HELD, PRICED = 300, 2050  # cities: of costs in memory, and of a source that is not read whole


def _points(n, dimensions=2):
    return np.random.default_rng(n).integers(0, 10_000, (n, dimensions))


def _plane(n):
    return np.rint(cdist(_points(n), _points(n)))


def _uphill(n):
    return _plane(n) + np.maximum(_points(n)[:, 1] - _points(n)[:, 1:], 0) ** 2 // 500


def _barred(n, value):
    cities = np.arange(n)
    return np.where((cities[:, None] + cities) % 10 == 0, value, _plane(n))


def _function(matrix, **options):
    return Problem.from_function(lambda a, b: matrix[a, b], len(matrix), **options)


def _graph(n):
    origins, targets = np.arange(n).repeat(12), KDTree(_points(n)).query(_points(n), 13)[1][:, 1:]
    graph = csr_array((_plane(n)[origins, targets.ravel()] + 1, (origins, targets.ravel())), (n, n))
    return graph.maximum(graph.T)


def _strokes(n, reversible):
    return Problem.from_segments(_points(n), _points(n) + _points(n + 1)[1:] // 20, reversible)


COSTS = {
    "points": lambda n: Problem.from_coordinates(_points(n)),
    "rounded points": lambda n: Problem.from_coordinates(_points(n), "EUC_2D"),
    "globe": lambda n: Problem.from_coordinates(_points(n) / 125, "great-circle"),
    "repeated points": lambda n: Problem.from_coordinates(_points(n // 2).repeat(2, axis=0)),
    "strokes": lambda n: _strokes(n, True),
    "one-way strokes": lambda n: _strokes(n, False),
    "matrix": lambda n: Problem.from_matrix(_plane(n)),
    "asymmetric": lambda n: Problem.from_matrix(_uphill(n)),
    "service times": lambda n: Problem.from_matrix(_plane(n) + _points(n, 1)),
    "missing": lambda n: Problem.from_matrix(_barred(n, np.inf)),
    "big M": lambda n: Problem.from_matrix(_barred(n, 1e20)),
    "small function": lambda n: _function(_uphill(n)),
}
SOURCES = {
    "function": lambda n: _function(_plane(n)),
    "asymmetric function": lambda n: _function(_uphill(n)),
    "placed function": lambda n: _function(_plane(n), coordinates=_points(n)),
    "vectors": lambda n: Problem.from_coordinates(_points(n, 5)),
    "sparse graph": lambda n: mmasflow.load(_graph(n)),
    "roads": lambda n: Problem.from_network(_graph(n), stops=range(HELD)),
}
ROUTES = {
    "closed": {},
    "open": {"open_path": True},
    "ends": {"start": 3, "end": 7},
    "fixed edge": {"start": 2, "fixed_edges": [(5, 1)]},
}
ALGORITHMS = {
    "focused": {"iterations": 3},
    "mmas": {"algorithm": "mmas", "ants": 4, "iterations": 3},
    "faco": {"construction": "faco", "iterations": 2},
    "exact": {"algorithm": "exact"},
}


def _cases():
    for costs, route, algorithm in itertools.product(COSTS | SOURCES, ROUTES, ALGORITHMS):
        is_possible = route != "fixed edge" or costs not in ("strokes", "sparse graph")
        is_usual = algorithm == "focused" or (algorithm == "mmas" and costs in COSTS)
        is_wanted = is_usual or (route == "closed" and (algorithm != "exact" or costs in COSTS))
        if is_possible and is_wanted:
            yield f"{costs}, {route}, {algorithm}"


CASES = list(_cases())


def outcome(case):
    """The length, and a digest of the tour."""
    costs, route, algorithm = case.split(", ")
    n = 20 if algorithm == "exact" else HELD if costs in COSTS else PRICED
    problem = (COSTS | SOURCES)[costs](n).with_route(**ROUTES[route])
    result = mmasflow.solve(problem, seed=1, progress=False, **ALGORITHMS[algorithm])
    tour = b"" if algorithm == "exact" else result.tour.tobytes()  # HiGHS chooses among equals
    return f"{result.length:.10g} {hashlib.sha256(tour).hexdigest()[:12]}"


if __name__ == "__main__":
    PINS.write_text(json.dumps({case: outcome(case) for case in CASES}, indent=0) + "\n")
