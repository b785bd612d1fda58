"""Generated instances and plain references that share no code with the solver."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from mmasflow import Problem
from mmasflow.testing import suite

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "mmasflow"]


def points(n, seed=0, side=10_000):
    return np.random.default_rng(seed).integers(0, side, (n, 2))


def cities(n, seed=0):
    return Problem.from_coordinates(points(n, seed), "EUC_2D")


def shuffled(n, seed=0):
    return np.random.default_rng(seed).permutation(n).astype(np.int32)


def graph_of(problem, neighbours=20):
    return suite.graph_of(problem, neighbours)


def euclidean(xy):
    xy = np.asarray(xy, float)
    return np.sqrt(((xy[:, None] - xy[None]) ** 2).sum(axis=2))


def walk_length(matrix, tour, closed=True):
    tour = list(tour)
    return sum(matrix[a][b] for a, b in itertools.pairwise(tour + tour[:closed]))


def brute_force(matrix, closed=True, allowed=lambda tour: True):
    matrix, n = np.asarray(matrix).tolist(), len(matrix)
    tours = (t for t in itertools.permutations(range(n)) if not (closed and t[0]) and allowed(t))
    return min(walk_length(matrix, tour, closed) for tour in tours)


def edges(tour):
    tour = list(map(int, tour))
    return {frozenset(pair) for pair in itertools.pairwise(tour + tour[:1])}


def tsplib_text(xy, kind="EUC_2D"):
    rows = "".join(f"{i} {' '.join(map(str, row))}\n" for i, row in enumerate(xy.tolist(), 1))
    header = f"NAME: sample\nTYPE: TSP\nDIMENSION: {len(xy)}\nEDGE_WEIGHT_TYPE: {kind}\n"
    return f"{header}NODE_COORD_SECTION\n{rows}EOF\n"


def run(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
