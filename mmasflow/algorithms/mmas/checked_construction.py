"""Calling a construction, and trusting nothing that it hands back."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import lean_kernel, unsigned
from mmasflow.components.construction.protocol import SOURCES, AntView, Construction
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import TOUR_FAULTS, offers
from mmasflow.graph.graph import NOT_A_TOUR, checked_costs


def makes_edits(construction: Plugin[Construction]) -> bool:
    return bool(getattr(construction.instance, "edits", False))


def sources_of(construction: Plugin[Construction]) -> set[str]:
    with construction.guarded() as instance:
        sources = set(getattr(instance, "sources", ()))
        require(sources <= set(SOURCES), f"sources must be a tuple of some of {SOURCES}")
        require(not makes_edits(construction) or "own" not in sources, "edits have no own tours")
    return sources | {"best"} if makes_edits(construction) else sources


def build_ants(
    construction: Plugin[Construction], view: AntView, ants: range
) -> tuple[Cities, Cities]:
    """Their paths and their cities, padded with -1. With no cities named, those rows are empty."""
    graph = view.graph
    with construction.guarded() as instance:
        if offers(instance, "build_many", "build"):
            paths, cities = _pair(cast(Any, instance).build_many(view, ants))
        else:
            streams = (np.random.default_rng((view.seed, view.iteration, ant)) for ant in ants)
            built = [_pair(instance.build(view, *each)) for each in zip(ants, streams, strict=True)]
            paths, cities = _padded([path for path, _ in built]), None
            if any(own is not None for _, own in built):
                cities = _padded([path if own is None else own for path, own in built])
        cities = np.empty((len(ants), 0), np.int32) if cities is None else cities
        paths, cities = _rows(paths, len(ants), graph.n), _rows(cities, len(ants), graph.n)
    if makes_edits(construction):
        if not _are_distinct(paths, np.zeros(graph.n, np.int32)):
            raise construction.fault("it built a path that visits a city twice")
        return paths, cities
    fault = 0
    if paths.shape[1] != graph.n or paths.min() < 0:
        fault = NOT_A_TOUR
    elif graph.fixed.max() >= 0:
        fault = int(checked_costs(graph, paths).min())
    elif not _are_distinct(paths, np.zeros(graph.n, np.int32)):
        fault = NOT_A_TOUR
    if fault < 0:
        raise construction.fault(TOUR_FAULTS[fault].replace("left", "built"))
    return paths, cities


def _pair(answer: Any) -> tuple[Any, Any]:
    is_pair = isinstance(answer, tuple) and len(answer) == 2
    require(is_pair, "it must give a pair: the path, and the cities to look at or None")
    return answer


def _padded(rows: Sequence[Any]) -> np.ndarray:
    padded = np.full((len(rows), max(map(len, rows))), -1)
    for padded_row, row in zip(padded, map(np.asarray, rows), strict=True):
        fits = row.ndim == 1 and (not row.size or (row.dtype.kind in "iu" and row.min() >= 0))
        require(fits, "a path and its cities must be lists of whole numbers from 0")
        padded_row[: len(row)] = row
    return padded


def _rows(given: Any, count: int, n: int) -> Cities:
    rows = np.asarray(given)
    fits = rows.ndim == 2 and len(rows) == count and rows.dtype.kind in "iu"
    require(fits, "it must give a row of whole numbers for each ant")
    is_inside = not rows.size or (rows.min() >= -1 and rows.max() < n)
    require(is_inside, f"it named a city that is not from 0 to {n - 1}")
    return np.require(rows, np.int32, ["C", "W"])


@lean_kernel
def _are_distinct(paths: Cities, seen: Cities) -> bool:
    for row in range(len(paths)):
        for column in range(paths.shape[1]):
            city = paths[row, column]
            if city >= 0:
                if seen[unsigned(city)] == row + 1:
                    return False
                seen[unsigned(city)] = row + 1
    return True
