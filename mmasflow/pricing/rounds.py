"""Pricing and searching in turns, until the priced arcs hold a good tour."""

import logging
import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from mmasflow.algorithms.exact.obstacles import huge_length
from mmasflow.algorithms.insertion import completed
from mmasflow.base.arrays import Array, Cities, Flags, total
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.vectors import Vectors
from mmasflow.graph.candidates.generation import NEAREST
from mmasflow.graph.clusters import TIGHTNESS, gap_in
from mmasflow.pricing import tasks
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.positions import positions_along
from mmasflow.pricing.pricer import Pricer
from mmasflow.pricing.scan import Scan, potentials_of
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
from mmasflow.problem.route import InitialRoute, check_tour

logger = logging.getLogger("mmasflow")

MOST_ROUNDS, MOST_WIDENINGS = 16, 4
OUTLIER = 3  # a leg against the dearest edge of a spanning tree
TIME_SHARE = 0.55  # of a time limit, after which only a tour with a forbidden leg gets more pricing
LEAST_WEIGHT = 0.01  # of the legs between clusters in a spanning tree, for rounds to be worth it
LEAST_GAIN = 0.001  # of a round, against the tour's reduced cost, for another to follow
CUTS_FOR_EACH_GAP = 4  # the most legs that are cut, as a first tour enters a cluster many times


class Rounds:
    """`searcher` runs the trial searches, so that the source stays on the pricer's workers."""

    def __init__(
        self, problem: Problem, pricer: Pricer, searcher: Runner, clock: Clock, is_timed: bool
    ) -> None:
        self.problem, self.pricer, self.searcher, self.clock = problem, pricer, searcher, clock
        spare = TIME_SHARE * clock.limit - clock.elapsed() if is_timed else math.inf
        self._allowance = clock.within(spare) if is_timed else Clock()
        self._bottleneck = 0.0  # the dearest reduced cost in a spanning tree
        self.ledger = Ledger(pricer, Arcs(problem.n, pricer.costs.symmetric), both_ways=True)

    def first_tour(self, given: InitialRoute | None) -> Cities:
        """The tour to start from. Its legs are priced, so that the arcs hold one tour at least."""
        ledger, problem = self.ledger, self.problem
        found = problem.held if isinstance(problem.held, Arcs) else self._cheapest_arcs(NEAREST)
        if isinstance(problem.held, Arcs):
            ledger.arcs, ledger.both_ways = replace(found), found.symmetric is None
            ledger.potentials = potentials_of(found, found.potentials)
        tours = [TrialSearch(replace(problem, held=found)).greedy()]
        wanted = [legs_of(tours[0]), problem.fixed_edges, np.column_stack(found.ends())]
        if given is not None:
            tours.insert(0, completed(replace(problem, held=found), given))
            check_tour(problem, tours[0])
            wanted.append(legs_of(tours[0]))
        if found.lists_all:
            return tours[0]
        assert found.positions is not None
        costs = ledger.reduced(legs_of(tours[-1]), found)
        ledger.add(*wanted, among_dear_legs(found.positions, tours[-1], costs))
        gap, most = self._gaps()
        best = self._after_rounds(min(tours, key=self._score), gap, most)
        return min(tours[0], best, key=lambda tour: total(self._legs(tour)))

    def priced_problem(self, tour: Cities | None, arcs: Arcs | None = None) -> Problem:
        """An arc that is longer than this whole tour is useless, and would only cost precision."""
        arcs = arcs or self.ledger.arcs
        if tour is not None and not arcs.lists_all:
            lengths = arcs.lengths
            if self.ledger.both_ways:
                lengths = np.fmin(lengths, arcs.known(*arcs.ends()[::-1]))
            is_kept = lengths <= total(self._legs(tour))
            arcs = replace(arcs, keys=arcs.keys[is_kept], lengths=arcs.lengths[is_kept])
        return replace(self.problem, held=arcs)

    def _cheapest_arcs(self, count: int) -> Arcs:
        """With positions and potentials. The ledger takes them, unless they are only rough."""
        ledger, costs = self.ledger, self.pricer.costs
        if ledger.is_frugal:
            ledger.arcs.lists_all = getattr(costs, "lists_all", False)
            (pairs,) = self.pricer.runner.map("nearby", tasks.suggest, [count])
            ledger.add(np.column_stack(pairs), self.problem.fixed_edges)
            found = ledger.arcs
            if not found.lists_all:
                ledger.potentials = potentials_of(found, None)
        else:
            scan = Scan(self.pricer)
            found = scan.cheapest_arcs(count, self._allowance)
            if is_users_own(self.problem):
                scan.tally.warn(self.problem.name, scan.to_landmarks)
            is_rough = hasattr(costs, "rough_block") and not hasattr(costs, "block")
            ledger.arcs = (
                replace(found, keys=found.keys[:0], lengths=found.lengths[:0])
                if is_rough
                else found
            )
            ledger.both_ways, ledger.potentials = scan.seems_reversible, scan.potentials
        found.positions = ledger.arcs.positions = positions_along(found.reduced())
        return found

    def _after_rounds(self, first: Cities, gap: float, most: int) -> Cities:
        """Rounds take turns at the two ways of routing, until neither gains."""
        best, widenings, idle, seconds = first, 0, 0, self.pricer.latest_seconds
        routings = [self._by_closest_arcs, self._by_ends] if gap < math.inf else [None]
        for routing in islice(cycle(routings), MOST_ROUNDS):
            began, (forbidden, length) = self.clock.elapsed(), self._score(best)
            # In a symmetric problem, the run's own search gets rid of outliers with ease.
            has_outliers = not self.ledger.is_reversible and self._outliers(best).any()
            is_wanted = (routing or has_outliers) and self._allowance.remaining() > seconds
            if self.clock.expired() or not (forbidden or is_wanted):
                break
            is_cut = self._cut(best, gap, most)
            tour = routing(best, is_cut) if routing and is_cut.sum() > 3 else best
            best = min(best, self._mended(tour, best, gap, most), key=self._score)
            (left, shorter), seconds = self._score(best), self.clock.elapsed() - began
            logger.debug("a round of pricing: %d forbidden legs, length %g", left, shorter)
            has_gained = (left, shorter + LEAST_GAIN * (shorter - self.ledger.potentials.sum())) < (
                forbidden,
                length,
            )
            idle = 0 if has_gained and (left < forbidden or not left) else idle + 1
            if idle and left and self.ledger.is_frugal and widenings < MOST_WIDENINGS:
                widenings, idle = widenings + 1, 0
                self._cheapest_arcs(min(NEAREST << widenings, self.problem.n - 1))
            elif idle == len(routings):
                break
        return best

    def _by_ends(self, tour: Cities, is_cut: Flags) -> Cities:
        """The stretches in a better order, as they are."""
        price_between_ends(self.ledger, tour, is_cut)
        return self._routed(self.priced_problem(tour), tour, is_cut)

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

    def _mended(self, tour: Cities, known: Cities, gap: float, most: int) -> Cities:
        """After pricing around its dear legs, and a local search. `known` has no unpriced leg."""
        ledger = self.ledger
        ledger.add(legs_of(tour))
        if (is_cut := self._cut(tour, gap, most)).any():
            price_gateways(ledger, tour, is_cut)
        assert ledger.arcs.positions is not None
        ledger.add(among_dear_legs(ledger.arcs.positions, tour, ledger.reduced(legs_of(tour))))
        arcs = ledger.arcs
        if not ledger.is_frugal and (is_outlier := self._outliers(tour)).any():
            more = around_outliers(ledger, tour, is_outlier)
            arcs = arcs.with_more(*more.ends(), more.lengths)
        tour = TrialSearch(self.priced_problem(known, arcs)).improved(tour, self.clock)
        ledger.add(legs_of(tour), known=arcs)
        return tour

    def _gaps(self) -> tuple[float, int]:
        """The reduced cost from which a leg leaves a cluster, and the most legs to take as such."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        arcs = self.ledger.arcs
        origins, targets, _ = arcs.connections()
        costs = self.ledger.reduced(np.column_stack([origins, targets])).clip(1e-300, 1e100)
        tree = minimum_spanning_tree(csr_array((costs, (origins, targets)), (arcs.n, arcs.n))).data
        tree = np.where(tree > 1e-300, tree, 0)
        gap, self._bottleneck = gap_in(tree), float(tree.max(initial=0))
        if tree[tree > gap].sum() <= LEAST_WEIGHT * tree.sum():
            return math.inf, 0
        return gap, CUTS_FOR_EACH_GAP * int((tree > gap).sum() + 1)

    def _cut(self, tour: Cities, gap: float, most: int) -> Flags:
        """The legs between clusters, the forbidden ones, and the one that an open path lacks."""
        legs = legs_of(tour)
        costs, lengths = self.ledger.reduced(legs), self.ledger.arcs.pairs(*legs.T)
        is_cut = costs > max(gap, np.sort(costs)[-min(most, len(costs))])
        is_cut |= lengths >= self._forbidden_from(self._legs(tour))
        fixed, edges = self.problem.fixed_edges, Arcs(len(tour), symmetric=True)
        is_cut &= ~np.isin(edges.keys_of(*legs.T), edges.keys_of(*fixed.T))
        is_cut[-1] |= self.problem.open_path
        return is_cut

    def _outliers(self, tour: Cities) -> Flags:
        """The legs that are far dearer than any in a spanning tree."""
        is_outlier = self.ledger.reduced(legs_of(tour)) > OUTLIER * self._bottleneck
        is_outlier[-1] &= not self.problem.open_path
        return is_outlier

    def _legs(self, tour: Cities) -> Array:
        return self.ledger.arcs.pairs(*legs_of(tour).T)[: len(tour) - self.problem.open_path]

    def _score(self, tour: Cities) -> tuple[int, float]:
        """How many forbidden legs a tour has, and the length of the others."""
        legs = self._legs(tour)
        is_forbidden = legs >= self._forbidden_from(legs)
        return int(is_forbidden.sum()), float(legs[~is_forbidden].sum(dtype=float))

    def _forbidden_from(self, legs: Array) -> float:
        """A huge leg is forbidden, unless a spanning tree needs one like it."""
        huge = huge_length(legs[legs < np.inf]) if (legs < np.inf).any() else 0
        return max(huge, TIGHTNESS * self._bottleneck) if huge else math.inf


def is_users_own(problem: Problem) -> bool:
    """Whether its costs may hold a placeholder, as against being distances that we compute."""
    is_computed = isinstance(problem.costs, Vectors) or problem.strokes is not None
    return not is_computed and not hasattr(problem.costs, "nearby")
