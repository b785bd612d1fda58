"""Branch and cut, depth first, on one linear programme whose cuts hold at every node."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.exact.cutting.cuts import NOISE
from mmasflow.algorithms.exact.cutting.model import NO_SOLUTION, Model, Status
from mmasflow.base.arrays import Floats, Integers
from mmasflow.base.clock import Clock

SHRINKINGS = 2
ROUNDS, LEAST_GAIN = 2, 0.1  # a node's cutting ends when so many rounds close less of its gap
TRIED, TRIAL_ITERATIONS = 8, 40  # arcs, and steps of the simplex method, in strong branching


class Node(NamedTuple):
    bound: float
    lowest: Floats  # each arc's share
    highest: Floats


def is_tailing_off(values: list[float], cutoff: float, rounds: int, least_gain: float) -> bool:
    """Of the programme's values so far."""
    if len(values) <= rounds:
        return False
    return values[-1] - values[-1 - rounds] < least_gain * (cutoff - values[-1 - rounds])


class Branching:
    """`offer` takes the arcs of each tour that is found, and may then lower `cutoff()`."""

    def __init__(
        self,
        model: Model,
        bound: float,
        cutoff: Callable[[], float],
        offer: Callable[[Integers], None],
        clock: Clock,
    ) -> None:
        self.model, self.cutoff, self.offer, self.clock = model, cutoff, offer, clock
        fixed = model.is_fixed[model.ends()].astype(float)
        self._open = [Node(bound, fixed, np.ones(len(fixed)))]
        model.highs.setOptionValue("presolve", "off")
        model.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)

    @property
    def bound(self) -> float:
        """On the tours below the cutoff. It is infinite once there can be none."""
        return min((node.bound for node in self._open), default=math.inf)

    def search(self, nodes: int) -> bool:
        """So many nodes, or all. False if the clock or a numerical fault stopped it."""
        for _ in range(nodes):
            if not self._open:
                break
            children = self._children(self._open[-1])
            if children is None:
                return False
            self._open[-1:] = children
        return True

    def _children(self, node: Node) -> list[Node] | None:
        model, values = self.model, []
        if node.bound >= self.cutoff():
            return []
        model.limit_shares(node.lowest, node.highest)
        while True:
            model.highs.setOptionValue("objective_bound", self.cutoff())
            status = model.solve(self.clock)
            if status != Status.kOptimal:
                return [] if status in NO_SOLUTION else None
            values.append(model.value())
            if values[-1] >= self.cutoff():
                return []
            shares = model.shares()
            is_whole = bool((np.minimum(shares, 1 - shares) < NOISE).all())
            if not is_whole and is_tailing_off(values, self.cutoff(), ROUNDS, LEAST_GAIN):
                break
            if not (cuts := model.broken_cuts(SHRINKINGS)):
                break
            model.drop_idle_cuts()
            model.add_cuts(cuts)
        if is_whole:
            self.offer(model.arcs[shares > 0.5])
            return []
        return self._branches(self._narrowed(node, values[-1]), shares)

    def _narrowed(self, node: Node, value: float) -> Node:
        """An arc is settled if its reduced cost alone would reach the cutoff."""
        reduced, room = np.array(self.model.highs.getSolution().col_dual), self.cutoff() - value
        lowest = np.where(reduced < -room, node.highest, node.lowest)
        return Node(value, lowest, np.where(reduced > room, node.lowest, node.highest))

    def _branches(self, node: Node, shares: Floats) -> list[Node]:
        """Without an arc, and with it: the one that a few steps show to raise both bounds most."""
        highs, costs = self.model.highs, self.model.costs[self.model.ends()]
        doubt = np.minimum(shares, 1 - shares)
        scores = np.where(doubt >= NOISE, doubt**2 * (costs + costs.mean() + 1), 0)
        arcs = np.argsort(-scores, kind="stable")[: min(TRIED, np.count_nonzero(scores))].tolist()
        basis, room, gains = highs.getBasis(), self.cutoff() - node.bound, np.empty((len(arcs), 2))
        highs.setOptionValue("simplex_iteration_limit", TRIAL_ITERATIONS)
        for row, arc in enumerate(arcs):
            for share in (0, 1):
                highs.changeColBounds(arc, share, share)
                is_dead = self.model.solve(self.clock) in NO_SOLUTION
                gain = room if is_dead else self.model.value() - node.bound
                gains[row, share] = min(max(gain, 1e-3 * room), room)
                highs.setBasis(basis)
            highs.changeColBounds(arc, 0.0, 1.0)
        highs.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        arc = arcs[int(np.prod(gains, axis=1).argmax())]
        lowest, highest = node.lowest.copy(), node.highest.copy()
        lowest[arc], highest[arc] = 1, 0
        return [node._replace(highest=highest), node._replace(lowest=lowest)]
