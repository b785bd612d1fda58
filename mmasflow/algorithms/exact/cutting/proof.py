"""The search for a shorter tour than the best one known, until it is proven that there is none."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from mmasflow.algorithms.exact.cutting.branching import Branching, is_tailing_off
from mmasflow.algorithms.exact.cutting.cuts import Cut, components, subtour_cuts
from mmasflow.algorithms.exact.cutting.model import NO_SOLUTION, Model, Status
from mmasflow.algorithms.exact.cutting.objective import (
    SOLVER_ERROR,
    USUAL_BITS,
    cells_of,
    objective_for,
)
from mmasflow.base.arrays import Cities, Floats, Integers, total
from mmasflow.base.clock import Clock
from mmasflow.reduce.chain import Chain
from mmasflow.reduce.instance import Instance

FIRST_ARCS = 5  # of each city
ROUNDS_BETWEEN_PRICINGS = 10
SHRINKINGS = 4
ROUNDS, LEAST_GAIN = 6, 0.05  # combs are given up when so many rounds close less of the gap
NEAR = 0.9  # the bound, against the best tour's cost
NODES_IN_A_ROUND = 50
_SEARCH_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    # The tour in hand is nearly always the best, so looking for others is time lost.
    "mip_heuristic_effort": 0.0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}


class Proof:
    """Its tour may use missing connections. An infinite `bound` says that all tours do."""

    def __init__(self, closed: Chain[Instance], tour: Cities) -> None:
        self._closed, self._best = closed, closed.encode(tour)
        self._instance, self._is_directed = closed.reduced, not closed.reduced.symmetric
        self.bound: int | float = 0
        self.is_done = False  # whether no more can be proven

    @property
    def tour(self) -> Cities:
        """The best so far, in the user's rows."""
        return self._closed.decode(self._best)

    def rounds(self, clock: Clock, most_nodes: int = 2**31 - 1) -> Iterator[None]:
        """Stops early if the clock expires, or a round needs more nodes than that."""
        self._clock, self._most_nodes = clock, most_nodes
        while not self.is_done and not clock.expired():
            self._objective = objective_for(self._closed, self._best)
            self._shortest = self._first = self._cost(self._best)
            for _ in self._search():
                yield
                if self._is_outgrown:
                    break
            if not self._is_outgrown:
                self.is_done = self.is_done or not clock.expired()
                return

    @property
    def _is_outgrown(self) -> bool:
        """Whether the tour has become so much shorter that the arcs must be thinned and rescaled.

        The solver's error goes with the first tour's cost, so until then nothing is proven.
        """
        return self._shortest < self._first / 2

    @property
    def _cutoff(self) -> float:
        """A better tour costs no more than this."""
        if self._objective.is_whole:
            return self._shortest - 0.5
        return self._shortest * (1 - SOLVER_ERROR)

    def _cost(self, stops: Cities) -> float:
        return float(
            self._objective.costs[cells_of(self._instance, stops, np.roll(stops, -1))].sum()
        )

    def _model(self, arcs: Integers, cuts: list[Cut]) -> Model:
        model = Model(self._objective.costs, self._objective.is_fixed, self._is_directed)
        model.add_arcs(arcs)
        model.add_cuts(cuts)
        return model

    def _search(self) -> Iterator[None]:
        costs = self._objective.costs
        if not np.isfinite(costs).any() or np.isinf(costs[self._objective.is_fixed]).any():
            self._prove(math.inf)
            return
        model = self._model(self._first_arcs(), [])
        root = self._relax(model)
        yield
        if root is None or self.is_done:
            return
        bound, reduced = root
        weighted = zip(model.cuts, model.cut_weights(), strict=True)
        cuts = [cut for cut, weight in weighted if weight or len(cut.sets) == 1]

        def thinned() -> Model:
            arcs = np.flatnonzero((reduced <= self._cutoff - bound) & (reduced < np.inf))
            return self._model(arcs, cuts)

        if not self._is_directed and bound > NEAR * self._shortest:
            yield from self._branch_and_cut(thinned(), bound)
        while not self.is_done and not self._clock.expired():
            found = self._branch(thinned())
            if found is None:
                return
            cuts += found
            yield

    def _branch_and_cut(self, model: Model, bound: float) -> Iterator[None]:
        """Combs at every node prove a good symmetric tour far sooner than HiGHS's own search."""

        def offer(arcs: Integers) -> None:
            self._offer(_as_order(model.n, *model.ends(arcs), False))

        tree = Branching(model, bound, lambda: self._cutoff, offer, self._clock)
        while not self.is_done and tree.search(NODES_IN_A_ROUND):
            self._prove(tree.bound)
            yield
        self._prove(tree.bound)

    def _first_arcs(self) -> Integers:
        """With a tour among them, or else all."""
        costs, stops = self._objective.costs, self._best
        is_taken = self._objective.is_fixed | (self._shortest == math.inf)
        is_taken[cells_of(self._instance, stops, np.roll(stops, -1))] = True
        both = costs if self._is_directed else np.minimum(costs, costs.T)
        cities, count = np.arange(len(costs))[:, None], min(FIRST_ARCS, len(costs) - 1)
        is_taken[cities, np.argpartition(both, count, axis=1)[:, :count]] = True
        is_taken[np.argpartition(both.T, count, axis=1)[:, :count], cities] = True
        return np.flatnonzero(is_taken & (costs < np.inf))

    def _relax(self, model: Model) -> tuple[float, Floats] | None:
        """Add cuts and arcs until the linear programme needs no more. Gives `Model.priced`."""
        values: list[float] = []
        for turn in itertools.count():
            status = model.solve(self._clock)
            if status != Status.kOptimal:
                if status in NO_SOLUTION and self._shortest == math.inf:
                    self._prove(math.inf)
                break
            cuts, wanted = model.broken_cuts(SHRINKINGS), np.empty(0, np.int64)
            values.append(model.value())
            if is_tailing_off(values, self._cutoff, ROUNDS, LEAST_GAIN):
                cuts = [cut for cut in cuts if len(cut.sets) == 1]
            if not cuts or turn % ROUNDS_BETWEEN_PRICINGS == 0:
                bound, reduced = model.priced()
                self._prove(bound)
                wanted = np.setdiff1d(
                    np.flatnonzero(reduced < -1e-6), model.arcs, assume_unique=True
                )
                if self.is_done or not (cuts or len(wanted)):
                    return bound, reduced.ravel()
                wanted = wanted[np.argsort(reduced.flat[wanted], kind="stable")[: 2 * model.n]]
            values = [] if len(wanted) else values  # new arcs lower the value
            model.drop_idle_cuts()
            model.add_cuts(cuts)
            model.add_arcs(wanted)
        return None

    def _branch(self, model: Model) -> list[Cut] | None:
        """Solve it in whole numbers. Gives the cuts its solutions break, or None if it stopped."""
        highs, columns, cuts = model.highs, len(model.arcs), []

        def take(event: Any) -> None:
            a, b = model.ends(model.arcs[np.asarray(event.data_out.mip_solution) > 0.5])
            broken = subtour_cuts(components(model.n, a, b))
            cuts.extend(broken)
            if not broken:
                self._offer(_as_order(model.n, a, b, self._is_directed))

        def watch(event: Any) -> None:
            if self._clock.expired():
                event.interrupt()

        kinds = np.full(columns, highspy.HighsVarType.kInteger.value, np.uint8)
        highs.changeColsIntegrality(columns, np.arange(columns, dtype=np.int32), kinds)
        limits = {"objective_bound": self._cutoff, "mip_max_nodes": self._most_nodes}
        for name, value in (_SEARCH_OPTIONS | limits).items():
            highs.setOptionValue(name, value)
        highs.cbMipSolution.subscribe(take)
        highs.cbMipInterrupt.subscribe(watch)
        status = model.solve(self._clock)
        self._prove(math.inf if status in NO_SOLUTION else highs.getInfo().mip_dual_bound)
        if status != Status.kOptimal:
            return None
        self.is_done = self.is_done or not (cuts or self._is_outgrown)
        return list({cut.sets.tobytes(): cut for cut in cuts}.values())

    def _offer(self, stops: Cities) -> None:
        if (cost := self._cost(stops)) < self._shortest:
            self._shortest, self._best = cost, stops

    def _prove(self, cost: float) -> None:
        """No tour that is better than the best costs less."""
        objective = self._objective
        if self._is_outgrown and not objective.is_whole:
            return
        length = total(self._closed.problem.known_legs(self.tour))
        if cost >= self._cutoff:
            self.is_done = True
            bound = length if objective.is_whole else length * (1 - 3 * SOLVER_ERROR)
        elif objective.is_whole:
            bound = objective.offset + objective.unit * math.ceil(max(cost, 0) - 0.25)
        else:
            # The error goes with the first tour's cost, and the optimum may be far below that.
            sure = max(cost - SOLVER_ERROR * 2**USUAL_BITS, 0)
            bound = (objective.offset + objective.unit * sure) * (1 - 3 * SOLVER_ERROR)
        if objective.has_whole_lengths and bound < math.inf:
            bound = math.ceil(bound)
        bound = math.floor(bound) if isinstance(length, int) else float(bound)
        self.bound = max(self.bound, min(bound, length))


def _as_order(n: int, origins: Integers, targets: Integers, directed: bool) -> Cities:
    linked = coo_array((np.ones(n), (origins, targets)), (n, n)).tocsr()
    return np.asarray(depth_first_order(linked, 0, directed, return_predecessors=False), np.int32)
