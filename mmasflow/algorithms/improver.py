"""The run's local search at work on one graph. What its session hands back is checked."""

from typing import Any, cast

import numpy as np

from mmasflow.algorithms.links import links_of
from mmasflow.base.arrays import Cities, read_only
from mmasflow.base.clock import Clock
from mmasflow.components.search.lk.edits import Offers
from mmasflow.components.search.lk.search import LinKernighanSession
from mmasflow.components.search.protocol import LocalSearch, SearchSession
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import has_session, improve_tours, valid_costs
from mmasflow.graph.graph import Graph

CITIES_BETWEEN_CLOCK_CHECKS = 20_000


class Improver:
    def __init__(self, search: Plugin[LocalSearch], graph: Graph, clock: Clock) -> None:
        self.search, self.graph, self.clock = search, graph, clock
        self.session: SearchSession | None = None
        if has_session(search):
            with search.guarded() as instance:
                self.session = cast(Any, instance).session(graph)
        self.is_built_in = type(self.session) is LinKernighanSession  # which spares it the checks

    def descend(self, order: Cities, cities: Cities, quick: bool = False) -> None:
        """Improve `order` around these cities, until that is done or the clock has expired."""
        if self.session is not None:
            with self.search.guarded():
                self.session.improve(order, cities, self.clock, quick)
            self._check(order)
            return
        stride = max(CITIES_BETWEEN_CLOCK_CHECKS, len(order) // 10)
        for start in range(0, len(cities), stride):
            if self.clock.expired():
                return
            improve_tours(
                self.search, order[None], self.graph, cities[None, start : start + stride]
            )

    def try_kicks(
        self, order: Cities, starts: Cities, steps: Cities, seed: int, clock: Clock
    ) -> int:
        assert self.session is not None
        with self.search.guarded():
            made = int(self.session.try_kicks(order, starts, steps, seed, clock))
        self._check(order)
        return min(max(made, 0), len(starts))

    def try_edits(self, order: Cities, paths: Cities, cities: Cities) -> Offers:
        assert self.session is not None
        if self.is_built_in:
            return self.session.try_edits(order, paths, cities)
        with self.search.guarded():
            offers = np.array(self.session.try_edits(read_only(order), paths, cities), np.int64)
            offers = offers.reshape(-1, 5)
        if not _are_sound(offers, self.graph, order):
            raise self.search.fault("try_edits gave changes that do not fit the tour or their gain")
        return offers

    def _check(self, order: Cities) -> None:
        if not self.is_built_in:
            valid_costs(self.search, self.graph, order[None])


def _are_sound(offers: Offers, graph: Graph, order: Cities) -> bool:
    """Whether each swaps free edges of the tour for as many others, and gains what it says."""
    ants, gains, is_added, a, b = offers.T
    is_in_range = (ants >= 0) & (is_added >> 1 == 0) & (np.minimum(a, b) >= 0) & (a != b)
    if not (is_in_range & (np.maximum(a, b) < graph.n)).all():
        return False
    offer, signs = np.cumsum(np.diff(ants, prepend=-1) != 0), 1 - 2 * is_added
    is_free = (links_of(order)[a] == b[:, None]).any(axis=1) & (graph.fixed[a] != b[:, None]).all(1)
    distinct = np.unique(np.column_stack([offer, is_added, np.sort(offers[:, 3:])]), axis=0)
    ends = np.unique(np.append(offer * graph.n + a, offer * graph.n + b), return_inverse=True)[1]
    falls = np.zeros(len(offers) + 1, np.int64)
    np.add.at(falls, offer, signs * graph.distances(a, b))
    is_balanced = len(distinct) == len(offers) and not np.bincount(ends, np.tile(signs, 2)).any()
    is_true = (is_free | (is_added == 1)) & (gains >= 0) & (gains == graph.precision * falls[offer])
    return bool(is_balanced and is_true.all())
