"""Pricing and searching in turns, until the priced arcs hold a good tour."""

import logging
import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from mmasflow.base.arrays import Cities, Flags, total
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.costs.arcs import Arcs
from mmasflow.graph.candidates.generation import NEAREST
from mmasflow.pricing.dear_legs import DearLegs
from mmasflow.pricing.first_arcs import suggested_arcs
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.trial_search import TrialSearch
from mmasflow.pricing.wanted import (
    among_dear_legs,
    around_outliers,
    closest_arcs,
    legs_of,
    price_between_ends,
    price_gateways,
)
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")

MOST_ROUNDS, MOST_WIDENINGS = 16, 4
LEAST_GAIN = 0.001  # of a round, against the tour's reduced cost, for another to follow


class Rounds:
    """`searcher` runs the trial searches, so that the source stays on the pricer's workers.

    Once `allowance` has expired, only a tour with a forbidden leg gets another round.
    """

    def __init__(
        self, problem: Problem, ledger: Ledger, searcher: Runner, clock: Clock, allowance: Clock
    ) -> None:
        self.problem, self.ledger, self.searcher = problem, ledger, searcher
        self.clock, self._allowance = clock, allowance
        self._dear, self._widenings = DearLegs(problem, ledger), 0

    def priced(self, tours: list[Cities]) -> tuple[Problem, Cities]:
        """The problem on its priced arcs, and a tour of those that is no longer than the first."""

        def length(tour: Cities) -> float:
            return total(replace(self.problem, held=self.ledger.arcs).known_legs(tour))

        best = self._improved(min(reversed(tours), key=length))
        if self._widenings:  # the arcs that have just sufficed are seldom the best
            self._widen()
        best = min(tours[0], best, key=length) if length(tours[0]) < math.inf else best
        return self._on(self.ledger.arcs, best), best

    def _improved(self, best: Cities) -> Cities:
        """Rounds take turns at the two ways of routing clusters, until neither gains."""
        dear, idle, seconds = self._dear, 0, self.ledger.pricer.latest_seconds
        routings = [self._by_closest_arcs, self._by_ends] if dear.has_clusters else [None]
        for routing in islice(cycle(routings), MOST_ROUNDS):
            began, before = self.clock.elapsed(), dear.score(best)
            # With every city's cheapest arcs both ways, the run's own search gets rid of outliers.
            is_hard = not self.ledger.is_reversible or self.ledger.is_frugal
            has_outliers = is_hard and dear.outliers(best).any()
            is_wanted = (routing or has_outliers) and self._allowance.remaining() > seconds
            if self.clock.expired() or not (before.forbidden or is_wanted):
                break
            is_cut = dear.to_cut(best)
            tour = routing(best, is_cut) if routing and is_cut.sum() > 3 else best
            best = min(best, self._mended(tour, best), key=dear.score)
            after, seconds = dear.score(best), self.clock.elapsed() - began
            logger.debug("a round of pricing leaves %d forbidden legs, and a length of %g", *after)
            enough = LEAST_GAIN * (after.length - self.ledger.potentials.sum())
            has_gained = not after.forbidden and before.length - after.length > enough
            idle = 0 if has_gained or after.forbidden < before.forbidden else idle + 1
            if idle and after.forbidden and self._widen():
                idle = 0
            elif idle == len(routings):
                break
        return best

    def _widen(self) -> bool:
        """Ask a source that names its cheap pairs for twice as many. Says whether that was done."""
        if not self.ledger.is_frugal or self._widenings == MOST_WIDENINGS:
            return False
        self._widenings += 1
        suggested_arcs(
            self.problem, self.ledger, min(NEAREST << self._widenings, self.problem.n - 1)
        )
        return True

    def _by_ends(self, tour: Cities, is_cut: Flags) -> Cities:
        """The stretches in a better order, as they are."""
        price_between_ends(self.ledger, tour, is_cut)
        return self._routed(self._on(self.ledger.arcs, tour), tour, is_cut)

    def _by_closest_arcs(self, tour: Cities, is_cut: Flags) -> Cities:
        """The stretches in the order that is best if a search can give them any ends."""
        problem, cuts = self.problem, np.flatnonzero(is_cut) + 1
        stretches = np.split(np.roll(tour, len(tour) - cuts[-1]), cuts[:-1] + len(tour) - cuts[-1])
        order = np.arange(len(stretches), dtype=np.int32)
        coarse = Problem(
            "costs",
            held=closest_arcs(self.ledger, stretches),
            open_path=problem.open_path,
            start=0 if problem.open_path and problem.start is not None else None,
            end=None if problem.end is None else len(order) - 1,
        )
        return np.hstack([stretches[each] for each in self._routed(coarse, order, order >= 0)])

    def _routed(self, problem: Problem, tour: Cities, is_cut: Flags) -> Cities:
        seconds = max(self._allowance.remaining(), 0) / 2
        return TrialSearch(problem).routed(tour, is_cut, self.searcher, seconds)

    def _mended(self, tour: Cities, known: Cities) -> Cities:
        """After pricing around its dear legs, and a local search. `known` has no unpriced leg."""
        ledger = self.ledger
        ledger.add(legs_of(tour))
        if (is_cut := self._dear.to_cut(tour)).any():
            price_gateways(ledger, tour, is_cut)
        assert ledger.arcs.positions is not None
        ledger.add(among_dear_legs(ledger.arcs.positions, tour, ledger.reduced(legs_of(tour))))
        arcs = ledger.arcs
        if (is_outlier := self._dear.outliers(tour)).any():
            more = around_outliers(ledger, tour, is_outlier)
            arcs = arcs.with_more(*more.ends(), more.lengths)
        tour = TrialSearch(self._on(arcs, known)).improved(tour, self.clock)
        ledger.add(legs_of(tour), known=arcs)
        return tour

    def _on(self, arcs: Arcs, tour: Cities) -> Problem:
        """An arc that is longer than this whole tour is useless, and would only cost precision."""
        lengths = arcs.lengths
        if self.ledger.both_ways:
            lengths = np.fmin(lengths, arcs.known(*arcs.ends()[::-1]))
        is_kept = lengths <= total(replace(self.problem, held=arcs).known_legs(tour))
        return replace(
            self.problem, held=replace(arcs, keys=arcs.keys[is_kept], lengths=arcs.lengths[is_kept])
        )
