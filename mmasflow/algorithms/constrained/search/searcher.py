"""The search of one route, as Python drives it."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search import route as ring
from mmasflow.algorithms.constrained.search.ab_cycles import Cycles, links_of, trace
from mmasflow.algorithms.constrained.search.choice import new_layers
from mmasflow.algorithms.constrained.search.crossover import new_draft
from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    NO_LIMIT,
    PRIZE,
    STOP,
    Model,
    leg_costs,
)
from mmasflow.algorithms.constrained.search.recreate import new_places
from mmasflow.algorithms.constrained.search.ruin import new_pool
from mmasflow.algorithms.constrained.search.trials import (
    ANNEALING,
    CROSSOVER,
    DESCENT,
    is_directed,
    run_trials,
)
from mmasflow.algorithms.constrained.search.work import (
    PULL,
    RATE,
    SLACK,
    TEMPERATURE,
    TOLERANCE,
    Best,
    Work,
)
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import kernel
from mmasflow.base.randomness import stream_from
from mmasflow.components.search.dont_look_bits import SIZE, new_active_cities

MOST_CHILDREN = 30  # of one pair of routes
RATES = 1e-30, 1e30


class Window(NamedTuple):
    """A stretch of a route between two nodes that stay, and the absent stops that it may use."""

    first: int  # the places of those nodes in the route. The last may be its length.
    last: int
    available: Integers


class Economy(NamedTuple):
    """How length is traded for prizes."""

    rate: float  # the length that a unit of prize is worth
    limit: int = NO_LIMIT
    slack: float = 1.0  # how far past the limit a route is when length counts twice


class Searcher:
    """In a window, the first node stands for all the rest of the route."""

    def __init__(self, model: Model) -> None:
        self.whole, count = model, len(model.is_optional)
        self._queues = [new_active_cities(count) for _ in range(3)]
        self._space = new_pool(count), new_places(count), new_layers(count), new_draft(count)

    def load(
        self,
        route: Cities,
        economy: Economy,
        random: np.random.Generator,
        window: Window | None = None,
    ) -> None:
        model = self.model = self.whole if window is None else self.whole._replace(is_anchored=True)
        own, seeds = ring.new_route(len(model.is_optional)), np.arange(len(model.is_optional))
        entrances = model.nodes[route, ENTRANCE]
        if window is not None:
            own.stops[:, ring.NODE] = ring.RESERVED
            own.stops[window.available, ring.NODE] = ring.AVAILABLE
            stops = model.nodes[route, STOP]
            own.stops[stops, ring.NODE] = route
            own.stops[stops[: window.first], ring.LABEL] = ring.BEFORE_ALL
            own.stops[stops[window.last :], ring.LABEL] = ring.AFTER_ALL
            entrances[window.first] = entrances[window.last % len(route)]
            route, entrances = (each[window.first : window.last] for each in (route, entrances))
            seeds = np.append(model.nodes[route, STOP], window.available)
        stops, exits = model.nodes[route, STOP], model.nodes[route, EXIT]
        legs = leg_costs(model.legs, exits, np.roll(entrances, -1))
        labels = np.arange(1, len(route) + 1) * (ring.LAST_LABEL // (len(route) + 1))
        links = np.roll(stops, 1), np.roll(stops, -1)
        own.stops[stops] = np.column_stack(
            [*links, entrances, exits, np.roll(legs, 1), legs, labels, route]
        )
        own.totals[: ring.SAVED] = stops[0], len(stops), legs.sum(), model.nodes[route, PRIZE].sum()
        for queue in self._queues:
            queue.waiting[:] = queue.counters[:] = 0
        self._space[0].listed_in[:] = -1
        best = Best(own.stops.copy(), own.totals.copy(), self._queues[0])
        dials = np.zeros(5)
        dials[RATE], dials[SLACK] = economy.rate, economy.slack
        stream, (_, active, unchosen) = stream_from(random), self._queues
        self.work = Work(
            own, best, economy.limit, dials, seeds, stream, active, unchosen, *self._space
        )

    @property
    def rate(self) -> float:
        return float(self.work.dials[RATE])

    @property
    def length(self) -> int:
        return int(self.work.route.totals[ring.LENGTH])

    def route(self) -> Cities:
        return _nodes_along(self.work.route.stops, self.work.route.totals)

    def best(self) -> Cities:
        """Since it was loaded: within the limit, or else as short as possible."""
        return _nodes_along(self.work.best.stops, self.work.best.totals)

    def descend(self, clock: Clock) -> None:
        active, stops = self.work.active, self.model.nodes[self.route(), STOP]
        active.ring[: len(stops)], active.waiting[stops], active.counters[:] = (
            stops,
            True,
            (0, len(stops)),
        )
        self.work.dials[PULL] = 0
        for _ in range(len(stops)):  # a trial that is undone could otherwise come again and again
            if not active.counters[SIZE] + self.work.unchosen.counters[SIZE] or clock.expired():
                break
            run_trials(self.model, self.work, DESCENT, 1)

    def anneal(self, trials: int, temperature: float, tolerance: float, pull: float) -> None:
        dials = self.work.dials
        dials[TEMPERATURE], dials[TOLERANCE] = temperature, tolerance
        dials[PULL] = 0 if self.work.limit == NO_LIMIT else pull
        run_trials(self.model, self.work, ANNEALING, trials)
        dials[RATE] = min(max(dials[RATE], RATES[0]), RATES[1]) if dials[PULL] else dials[RATE]

    def cross(self, donor: Cities, tolerance: float) -> None:
        """Take from the donor each part that is better."""
        model, work, count = self.model, self.work, len(self.model.is_optional)
        if min(len(donor), work.route.totals[ring.COUNT]) < 3:  # its links would be ambiguous
            return
        links, nodes = links_of(model.nodes[donor, STOP], count), np.full(count, -1, np.int32)
        nodes[model.nodes[donor, STOP]] = donor
        own = links_of(model.nodes[self.route(), STOP], count)
        cycles = Cycles(*trace(own, links.copy(), bool(is_directed(model)), work.random))
        draft = work.draft._replace(cycles=cycles, donor_nodes=nodes, donor_links=links)
        work.dials[TOLERANCE], work.dials[PULL] = tolerance, 0
        children = min(len(cycles.spans), MOST_CHILDREN)
        run_trials(model, work._replace(draft=draft), CROSSOVER, children)


@kernel
def _nodes_along(stops: Integers, totals: Integers) -> Cities:
    nodes, stop = np.empty(totals[ring.COUNT], np.int32), totals[ring.FIRST]
    for place in range(len(nodes)):
        nodes[place], stop = stops[stop, ring.NODE], stops[stop, ring.AFTER]
    return nodes
