"""Segment swaps: two adjacent stretches of the tour trade places, and neither turns round.

This is the one kind of 3-opt move that suits an asymmetric problem, so none is tried in vain.
"""

import numpy as np
from numba import njit

import mmasflow
from mmasflow import Graph, distance, is_fixed


@njit(cache=True, nogil=True)
def _find_swap(tour: np.ndarray, position: np.ndarray, graph: Graph, a: int) -> tuple[int, int]:
    """For a, b..c, d..e, f to become a, d..e, b..c, f: how far d and f are past a, or (0, 0)."""
    n, metric, at = len(tour), graph.metric, position[a]
    b = tour[(at + 1) % n]
    if is_fixed(graph, a, b):
        return 0, 0
    for first in range(graph.neighbours.shape[1]):
        d, opening = (
            graph.neighbours[a, first],
            distance(metric, a, b) - graph.neighbour_costs[a, first],
        )
        if opening <= 0:
            break
        to_d, c = (position[d] - at) % n, tour[position[d] - 1]
        if to_d < 2 or is_fixed(graph, c, d):
            continue
        for second in range(graph.neighbours.shape[1]):
            f = graph.neighbours[c, second]
            gain = opening + distance(metric, c, d) - graph.neighbour_costs[c, second]
            if gain <= 0:
                break
            to_f, e = (position[f] - at - 1) % n + 1, tour[position[f] - 1]
            pays = gain + distance(metric, e, f) > distance(metric, e, b)
            if to_f > to_d and pays and not is_fixed(graph, e, f):
                return to_d, to_f
    return 0, 0


@njit(cache=True, nogil=True)
def _reverse(tour: np.ndarray, position: np.ndarray, start: int, stop: int) -> None:
    for step in range((stop - start) // 2):
        i, j = (start + step) % len(tour), (stop - 1 - step) % len(tour)
        tour[i], tour[j] = tour[j], tour[i]
        position[tour[i]], position[tour[j]] = i, j


@njit(cache=True, nogil=True)
def _descend(tour: np.ndarray, position: np.ndarray, graph: Graph, waiting: np.ndarray) -> None:
    n, moved = len(tour), True
    while moved:
        moved = False
        for city in range(n):
            if waiting[city]:
                to_d, to_f = _find_swap(tour, position, graph, city)
                waiting[city] = False
                if to_d:
                    at, moved = position[city], True
                    for offset in (0, 1, to_d - 1, to_d, to_f - 1, to_f):
                        waiting[tour[(at + offset) % n]] = True
                    _reverse(tour, position, at + 1, at + to_d)
                    _reverse(tour, position, at + to_d, at + to_f)
                    _reverse(tour, position, at + 1, at + to_f)


class SegmentSwap:
    """Swap two adjacent stretches without reversing either; made for asymmetric problems."""

    def __init__(self, neighbours: int = 10) -> None:
        self.neighbours = neighbours

    def improve(self, tour: np.ndarray, graph: Graph, cities: np.ndarray) -> None:
        waiting = np.zeros(len(tour), bool)
        waiting[cities] = True
        _descend(tour, np.argsort(tour), graph, waiting)


@mmasflow.hookimpl
def mmasflow_local_searches() -> dict[str, type]:
    return {"swap": SegmentSwap}
