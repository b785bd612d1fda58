"""A problem part of the way down the chain: costs in the user's units, and a route."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmasflow.base.arrays import Array, Cities, total
from mmasflow.costs.protocol import HeldCosts
from mmasflow.problem.route import distinct_edges, forced_edges


@dataclass(frozen=True, eq=False)
class Instance:
    """City c has the costs of row `rows[c]`. The row `costs.n` is a hub, at no cost from any other.

    If the cities are split, each has an entrance, and an exit whose row is `costs.n + 1` further.
    """

    costs: HeldCosts
    rows: Cities
    fixed_edges: Cities
    open_path: bool = False
    start: int | None = None
    end: int | None = None
    is_split: bool = False

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def stops(self) -> int:
        """The cities before any splitting, with the hub that closes an open path."""
        return self.n // 2 if self.is_split else self.n + self.open_path

    @property
    def symmetric(self) -> bool:
        return bool(self.costs.symmetric) or self.is_split

    @cached_property
    def has_one_tour(self) -> bool:
        cities, edges = self.n + self.open_path, forced_edges(self)
        if cities <= (3 if self.symmetric else 2):
            return True
        return len(edges) >= cities - 1 and len(distinct_edges(edges, self.symmetric)) >= cities - 1

    def partners(self) -> Cities:
        """A row for each city: those that it is fixed to in rising order, and then -1."""
        partners = np.full((self.n, 2), -1, np.int32)
        if not len(self.fixed_edges):
            return partners
        edges = distinct_edges(self.fixed_edges, True)
        cities, others = np.vstack([edges[:, ::-1], edges]).T
        order = np.argsort(cities, kind="stable")
        cities, others = cities[order], others[order]
        partners[cities, (np.diff(cities, prepend=-1) == 0).astype(np.int32)] = others
        return partners

    def lengths(self, origins: Array, targets: Array) -> Array:
        """Of arcs. If the cities are split, each arc must join an exit and an entrance."""
        origins, targets, hub = self.rows[origins], self.rows[targets], self.costs.n
        if self.is_split:
            origins, targets = np.maximum(origins, targets) - hub - 1, np.minimum(origins, targets)
        is_real = np.maximum(origins, targets) < hub
        return self.costs.pairs(origins * is_real, targets * is_real)

    def matrix(self) -> Array:
        return self.lengths(*np.indices((self.n, self.n), np.int32).reshape(2, -1)).reshape(
            self.n, -1
        )

    def cost(self, tour: Cities) -> int | float:
        return total(self.lengths(tour, np.roll(tour, -1))[: self.n - self.open_path])
