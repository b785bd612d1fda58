"""Sending kicking ants over a tour, with whichever local search the run has."""

import numpy as np

from mmasflow.algorithms.focused.kicks.walks import choose_starts, make_step_table
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.links import differing, links_of
from mmasflow.algorithms.merging import changes_between, keep_paying_parts
from mmasflow.algorithms.trail_shares import TrailShares
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.components.search.lk.double_bridge import Kicks, kick
from mmasflow.components.search.lk.linked_tour import load_order, new_tour, store_order

CITIES_FOR_EACH_PLUGIN_KICK = 100
FIRST_KICKS = 50  # cities for each kick of a first round, which times them


class Kicker:
    def __init__(
        self, improver: Improver, trails: TrailShares, alpha: float = 0.0, beta: float = 0.0
    ) -> None:
        self.improver, self.trails, self.alpha = improver, trails, alpha
        self.graph, self._tour = improver.graph, new_tour(improver.graph.n)
        self.step_table = make_step_table(self.graph, trails, alpha, beta)

    def kick(self, order: Cities, count: int, random: np.random.Generator, clock: Clock) -> int:
        """Improve `order` in place. Gives the kicks made, which are fewer if the clock expires."""
        tour, seed, made = self._tour, int(random.integers(2**63)), 0
        load_order(tour, self.graph, order)
        draws, has_kicks = random.random(count), hasattr(self.improver.session, "try_kicks")
        if has_kicks:
            draws.sort()  # neighbouring ants find their cities in the cache
        starts = choose_starts(self.graph, self.trails, tour.links, tour.costs, self.alpha, draws)
        if has_kicks:
            return self.improver.try_kicks(order, starts, self.step_table, seed, clock)
        stream, together = (
            np.array([seed], np.uint64),
            1 + len(order) // CITIES_FOR_EACH_PLUGIN_KICK,
        )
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
        trial, source, tour = order.copy(), links_of(order), self._tour
        kick(tour, self.graph, kicks)
        store_order(tour, trial)
        self.improver.descend(trial, differing(source, links_of(trial)))
        changes = changes_between(source, links_of(trial))
        order[:] = keep_paying_parts(self.graph.metric, order, changes)
        load_order(tour, self.graph, order)
