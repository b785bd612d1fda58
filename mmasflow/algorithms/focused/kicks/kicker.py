"""Sending kicking ants over a tour, with whichever local search the run has."""

import numpy as np

from mmasflow.algorithms.focused.improver import Improver
from mmasflow.algorithms.focused.kicks.double_bridge import (
    Kicks,
    choose_starts,
    kick,
    kick_and_repair,
    make_step_table,
)
from mmasflow.algorithms.links import differing, links_of
from mmasflow.algorithms.merging import changes_between, keep_paying_parts
from mmasflow.algorithms.trail_shares import TrailShares
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.base.randomness import stream_from
from mmasflow.components.search.lk.linked_tour import load_order, store_order

KICKS_BETWEEN_CLOCK_CHECKS = 1000
CITIES_FOR_EACH_PLUGIN_KICK = 100
FIRST_KICKS = 50  # cities for each kick of a first round, which times them


class Kicker:
    def __init__(
        self, improver: Improver, trails: TrailShares, alpha: float = 0.0, beta: float = 0.0
    ) -> None:
        self.improver, self.trails, self.alpha = improver, trails, alpha
        self.graph, self.workspace = improver.graph, improver.workspace
        self.step_table = make_step_table(self.graph, trails, alpha, beta)

    def kick(self, order: Cities, count: int, random: np.random.Generator, clock: Clock) -> int:
        """Improve `order` in place. Gives the kicks made, which are fewer if the clock expires."""
        tour, stream, in_kernel = self.workspace.tour, stream_from(random), self.improver.in_kernel
        load_order(tour, self.graph, order)
        source, draws, made = tour.links.copy(), random.random(count), 0
        if in_kernel:
            draws.sort()  # neighbouring ants find their cities in the cache
        starts = choose_starts(self.graph, self.trails, source, tour.costs, self.alpha, draws)
        if in_kernel:
            for ants in clock.slices(count, KICKS_BETWEEN_CLOCK_CHECKS):
                kick_and_repair(
                    self.workspace, source, Kicks(self.step_table, starts[ants], stream)
                )
                made = ants.stop
        else:
            together = 1 + len(order) // CITIES_FOR_EACH_PLUGIN_KICK
            while made < count and not clock.expired():
                self._kick_together(order, Kicks(self.step_table, starts[made:][:together], stream))
                made = min(made + together, count)
        store_order(tour, order)
        return made

    def kick_until(self, order: Cities, random: np.random.Generator, clock: Clock) -> int:
        """Rounds of kicks, each sized by the speed of the last, until the clock expires."""
        count, made = len(order) // FIRST_KICKS + 1, 0
        while (left := clock.remaining()) > 0:
            made += self.kick(order, count, random, clock)
            rounds = clock.remaining() / max(left - clock.remaining(), 1e-9)
            if rounds < 0.2:
                break
            count = int(count * min(rounds, 8)) + 1
        return made

    def _kick_together(self, order: Cities, kicks: Kicks) -> None:
        """Many ants, far apart, share one call of the plugin; what pays is kept part by part."""
        trial, source, tour = order.copy(), links_of(order), self.workspace.tour
        kick(tour, self.graph, kicks)
        store_order(tour, trial)
        self.improver.descend(trial, differing(source, links_of(trial)))
        changes = changes_between(source, links_of(trial))
        order[:] = keep_paying_parts(self.graph.metric, order, changes)
        load_order(tour, self.graph, order)
