"""Skinderowicz's Focused ACO (2022), with the relocations of its modified form (2023).

An ant walks from a random city as a classic ant does, and so mostly along the best tour, whose
trails are the strongest. It stops once it has taken a few edges that the tour lacks.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from mmasflow.base.arguments import whole_number
from mmasflow.base.arrays import Cities, Flags, Floats, inverse
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.base.randomness import Stream, below, new_stream, seed_stream, uniform
from mmasflow.components.construction.protocol import AntView, InBatches, TrailSnapshot
from mmasflow.graph.graph import Graph

MOST_STEPS = 32  # of a path, for each new edge


def usual_ants(n: int) -> int:
    """The paper's 4 sqrt(n), in multiples of 64."""
    return 64 * math.ceil(math.sqrt(n) / 16)


class Faco(InBatches):
    """Focused ACO: each ant gives the best tour a few new edges."""

    edits = True
    defaults: ClassVar = {
        "local_search": "lk",
        "rule": "mmas:p_best=0.1",
        "ants": usual_ants,
        "candidates": 16,
        "beta": 1.0,
        "rho": 0.5,
    }

    def __init__(self, new_edges: int = 8) -> None:
        self.new_edges = whole_number("new_edges", new_edges, 1, 100)

    def build_many(self, view: AntView, ants: range) -> tuple[Cities, None]:
        assert view.best
        graph = view.graph
        if "walk" not in view.scratch:
            order = view.best.tour.copy()
            view.scratch["walk"] = _Walk(
                graph,
                view.trails,
                view.visibility,
                view.alpha,
                view.q0,
                np.roll(order, -1)[inverse(order)],
                np.zeros(graph.n, np.bool_),
                np.empty(graph.neighbours.shape[1]),
                new_stream(),
            )
        paths = np.full((len(ants), min(graph.n, MOST_STEPS * self.new_edges)), -1, np.int32)
        key = view.seed, view.iteration, ants.start
        _build_paths(view.scratch["walk"], self.new_edges, key, paths)
        return paths, None


class _Walk(NamedTuple):
    graph: Graph
    trails: TrailSnapshot
    visibility: Floats
    alpha: float
    q0: float
    successors: Cities  # in the best tour
    visited: Flags
    weights: Floats  # of one city's candidates
    stream: Stream


@inline
def _next_city(walk: _Walk, city: int) -> int:
    """An unvisited candidate, drawn by its weight; -1 if there is none."""
    trails, row, weights = walk.trails, unsigned(city), walk.weights
    arc, stop, strongest = trails.starts[row], trails.starts[city + 1], trails.background
    for i in range(arc, stop):
        strongest = max(strongest, trails.values[i])
    total, best = 0.0, 0
    for rank in range(len(weights)):
        other, trail = unsigned(walk.graph.neighbours[row, rank]), trails.background
        if arc < stop and trails.targets[arc] == walk.graph.neighbours[row, rank]:
            trail, arc = trails.values[arc], arc + 1
        share = trail / strongest if walk.alpha == 1 else (trail / strongest) ** walk.alpha
        is_open = not walk.visited[other] and walk.graph.fixed[other, 1] < 0
        weights[rank] = share * walk.visibility[row, rank] * is_open
        total, best = total + weights[rank], rank if weights[rank] > weights[best] else best
    if total == 0:
        return -1
    if walk.q0 == 0 or uniform(walk.stream) >= walk.q0:
        draw = uniform(walk.stream) * total
        for rank in range(len(weights)):
            draw -= weights[rank]
            if draw < 0:
                return wide(walk.graph.neighbours[row, rank])
    return wide(walk.graph.neighbours[row, best])


@lean_kernel
def _build_paths(walk: _Walk, new_edges: int, key: tuple[int, int, int], paths: Cities) -> None:
    fixed, successors = walk.graph.fixed, walk.successors
    for ant in range(len(paths)):
        seed_stream(walk.stream, key[0], key[1], key[2] + ant)
        before = below(walk.stream, len(fixed))
        city, size, taken = wide(successors[before]), 1, 0
        paths[ant, 0], walk.visited[before] = before, True
        while city >= 0 and not walk.visited[city] and size < paths.shape[1]:
            paths[ant, size], walk.visited[city], size = city, True, size + 1
            taken += successors[before] != city and successors[city] != before
            following = wide(fixed[city, 1] if fixed[city, 0] == before else fixed[city, 0])
            if following < 0 and taken < new_edges:
                following = _next_city(walk, city)
            before, city = city, following
        for step in range(size):
            walk.visited[paths[ant, step]] = False
