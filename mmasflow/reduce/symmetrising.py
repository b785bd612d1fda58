"""Costs that only node potentials make asymmetric, such as distances plus service times.

Each city then has a surplus: what leaving it costs more than entering it. Two ways of a pair differ
by the difference of their cities' surpluses, so a closed tour costs the same in both directions.
"""

from dataclasses import replace

import numpy as np

from mmasflow.base.arrays import Array, Cities, State
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.problem.route import distinct_edges, forced_edges
from mmasflow.reduce.big_m import short_edge
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction
from mmasflow.reduce.surpluses import fits, surpluses_of

ROWS_AT_ONCE = 64


class Symmetrising(Reduction[Instance]):
    """Both ways of a pair cost their mean, so a fixed edge's direction is set in `decode`.

    What a path costs depends on its ends' surpluses. So a free start or end becomes one more city,
    a terminal, whose edges have that cost.
    """

    def __init__(self, instance: Instance, surpluses: Array, shortest: float) -> None:
        self._instance, n = instance, instance.n
        # An odd surplus adds a half to each edge at its city, which keeps whole costs whole.
        odd = surpluses % 2 * (surpluses.dtype.kind == "i")
        self.offset = -int(odd.sum())
        ends: list[int | None] = [instance.start, instance.end]
        terminals: list[Array] = []
        for side, sign in enumerate((1, -1) if instance.open_path and surpluses.any() else ()):
            costs, city = _half(odd + sign * surpluses), ends[side]
            if city is not None:
                self.offset += costs[city].item()
                continue
            # The cheapest edge is an ordinary one, so that a terminal does not set the scale.
            shift = costs.min() - np.array(shortest, costs.dtype)
            self.offset += shift.item()
            ends[side] = n + len(terminals)
            terminals.append(costs - shift)
        self._odd, self._terminals = odd, terminals
        rows = np.arange(n + len(terminals), dtype=np.int32)
        self.reduced = replace(instance, rows=rows, start=ends[0], end=ends[1])

    @classmethod
    def of(cls, instance: Instance) -> "Symmetrising | None":
        costs = instance.costs
        if costs.symmetric or not isinstance(costs, Matrix | Arcs):
            return None
        surpluses = surpluses_of(costs)
        if surpluses is None:
            return None
        if costs.symmetric is False and _directed_chains(instance, bool(surpluses.any())) > 1:
            return None
        cells = costs.lengths[None] if isinstance(costs, Arcs) else costs.cells
        step = cls(instance, surpluses, short_edge(cells) if instance.open_path else 0)
        means = (
            step._of_arcs(costs) if isinstance(costs, Arcs) else step._of_matrix(costs, surpluses)
        )
        if means is None:
            return None
        step.reduced = replace(step.reduced, costs=means)
        return step

    def _of_matrix(self, matrix: Matrix, surpluses: Array) -> Matrix | None:
        """None unless every cell fits the surpluses."""
        cells, n, odd = matrix.cells, matrix.n, self._odd
        is_whole, widest = cells.dtype.kind == "i", abs(surpluses).max()
        is_narrow = is_whole and all(each.max() < 2**31 for each in self._terminals)
        means = np.zeros((self.reduced.n,) * 2, cells.dtype if is_narrow else odd.dtype)
        for first in range(0, n, ROWS_AT_ONCE):
            rows = slice(first, min(first + ROWS_AT_ONCE, n))
            there, back = cells[rows].astype(odd.dtype), cells[:, rows].T.astype(odd.dtype)
            mean = (there + back + odd[rows, None] + odd) // 2 if is_whole else there / 2 + back / 2
            if not fits(there, back, surpluses[rows, None] - surpluses, widest):
                return None
            means[rows, :n] = mean
        np.fill_diagonal(means, 0)
        for terminal, costs in enumerate(self._terminals, n):
            means[terminal, :n] = means[:n, terminal] = costs
        return Matrix(means)

    def _of_arcs(self, arcs: Arcs) -> Arcs:
        origins, targets, there = arcs.connections()
        kept, count = origins > targets, len(self._terminals)
        origins, targets = origins[kept], targets[kept]
        keys = origins.astype(np.int64) * self.reduced.n + targets
        means = Arcs(self.reduced.n, True, keys, there[kept] / 2 + arcs.known(targets, origins) / 2)
        for terminal, costs in enumerate(self._terminals, arcs.n):
            means = means.with_more(np.full(arcs.n, terminal), np.arange(arcs.n), costs)
        assert arcs.positions is not None
        means.positions = np.pad(arcs.positions, ((0, count), (0, 0)), "mean")
        if arcs.potentials is not None:
            own = arcs.potentials.mean(axis=0)
            theirs = [(costs - own).min() for costs in self._terminals]
            means.potentials = np.tile(np.append(own, theirs), (2, 1))
        return means

    def encode(self, tour: Cities) -> Cities:
        n, ends = self._instance.n, (self.reduced.start, self.reduced.end)
        before, after = ([city] if city is not None and city >= n else [] for city in ends)
        return np.concatenate([np.array(before, np.int32), tour, np.array(after, np.int32)])

    def decode(self, tour: Cities) -> Cities:
        tour = tour[tour < self._instance.n]
        for origin, target in self._instance.fixed_edges[:1]:
            if tour[(np.argmax(tour == origin) + 1) % len(tour)] != target:
                return tour[::-1]
        return tour

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        n = self._instance.n
        return np.where(origins < n, origins, -1), np.where(targets < n, targets, -1)

    def state(self) -> State:
        return {"levelled": np.ones(1, bool)}

    @classmethod
    def restored(cls, instance: Instance, state: State) -> "Symmetrising | None":
        return cls.of(instance) if "levelled" in state else None


def _half(even: Array) -> Array:
    return even // 2 if even.dtype.kind == "i" else even / 2


def _directed_chains(instance: Instance, ends_differ: bool) -> int:
    """The chains of forced arcs. Turning a tour round can put only one in the right direction."""
    arcs = distinct_edges(forced_edges(instance), are_undirected=False)
    cities = np.append(arcs, instance.n) if instance.open_path and ends_differ else arcs
    return len(np.unique(cities)) - len(arcs)
