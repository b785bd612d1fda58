"""A problem's cities as stops, each of which a route passes in one of a few ways, or not at all.

A stop is a city, a set, or a path of fixed edges. Each way to pass it is a node: one city of the
set, or one direction of a path or a stroke. The anchor is the stop that holds the route's ends.
"""

from typing import Any

import numpy as np

from mmasflow.algorithms.constrained.layout import Layout, Path
from mmasflow.base.arrays import Cities, Integers
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import from_start

ANY_CITY = -1


class Stops:
    """The anchor, if there is one, is stop 0 and node 0. The row n is the hub of an open path.

    Attributes
    ----------
    stop, first, last, is_flipped : ndarray
        For each node: its stop, the rows that it begins and ends with, and whether it is a stroke
        that is drawn backwards. A stop's nodes lie side by side.
    mirror : ndarray
        For each node, the one that passes the same cities backwards, or -1.
    starts : ndarray
        Each stop's first node, and then the number of nodes.
    """

    def __init__(self, problem: Problem, layout: Layout) -> None:
        assert problem.constraints
        self.problem, self.constraints, self.ends = problem, problem.constraints, layout.ends
        n, is_single = problem.n, layout.is_usable.copy()
        self.paths: list[Path] = []  # of the first nodes, which are the anchor and the fixed paths
        self.stop_of = np.full(n + 1, -1, np.int32)
        groups = [[self._anchor()], *layout.paths] if self.ends else layout.paths
        for stop, ways in enumerate(groups):
            self.paths += ways
            self.stop_of[ways[0]] = stop
        singles = np.flatnonzero(is_single & (self.stop_of[:n] < 0))
        sets = self.constraints.set_of[singles]
        owners = np.unique(np.where(sets < 0, singles, n + sets), return_inverse=True)[1]
        self.stop_of[singles] = len(groups) + owners
        self._list_nodes(singles[np.argsort(owners, kind="stable")])
        self.count = int(self.stop[-1]) + 1
        self.starts = np.searchsorted(self.stop, np.arange(self.count + 1))
        self.is_optional = np.zeros(self.count, np.bool_)
        self.is_optional[self.stop_of[singles]] = (sets < 0) & ~layout.is_required[singles]

    def _anchor(self) -> Path:
        assert self.ends
        return [*self.ends.tail, *[self.problem.n] * self.problem.open_path, *self.ends.head]

    def _list_nodes(self, singles: Integers) -> None:
        problem, count = self.problem, len(self.paths)
        rows = singles.repeat(1 + problem.can_flip)
        self.first = np.array([*(path[0] for path in self.paths), *rows], np.int32)
        self.last = np.array([*(path[-1] for path in self.paths), *rows], np.int32)
        self.stop = self.stop_of[self.first]
        nodes = np.arange(len(self.stop))
        self.is_flipped = (nodes >= count) & ((nodes - count) % 2 == 1) & problem.can_flip
        self.mirror = np.where(nodes < count, -1, nodes)
        if problem.can_flip:
            self.mirror[count:] = count + ((nodes[count:] - count) ^ 1)
        for node in np.flatnonzero(np.diff(self.stop[:count]) == 0):
            self.mirror[[node, node + 1]] = node + 1, node

    @property
    def has_choices(self) -> bool:
        """Whether a route may leave out a stop, or choose among a set's cities."""
        sets = self.constraints.set_of[self.stop_of[:-1] >= 0]
        return bool(self.is_optional.any() or np.bincount(sets[sets >= 0]).max(initial=0) > 1)

    def precedences(self) -> Cities:
        """A row for each: the earlier stop and its city, and the later stop and its city.

        The city is ANY_CITY unless the precedence holds for only one city of a set.
        """
        n, sets = self.problem.n, self.constraints.set_of
        members = np.flatnonzero((sets >= 0) & (self.stop_of[:n] >= 0))
        stop_of = np.append(self.stop_of[:n], np.full(self.constraints.set_count, -1, np.int32))
        stop_of[n + sets[members]] = stop_of[members]
        city_of = np.full(len(stop_of), ANY_CITY, np.int32)
        chosen = members[np.bincount(sets[members])[sets[members]] > 1]
        city_of[chosen] = chosen
        stops, cities = stop_of[self.constraints.before], city_of[self.constraints.before]
        is_kept = (stops.min(axis=1) >= bool(self.ends)) & (stops[:, 0] != stops[:, 1])
        return np.stack([stops, cities], axis=2).reshape(-1, 4)[is_kept]

    def decode(self, nodes: Cities) -> Cities:
        """The rows of a route. If there is an anchor, that comes first."""
        head, tail = self.ends or ([], [])
        nodes = nodes[bool(self.ends) :]
        parts: list[Any] = [head]
        done = 0
        for place in np.flatnonzero(nodes < len(self.paths)).tolist():
            parts += [self.first[nodes[done:place]], self.paths[nodes[place]]]
            done = place + 1
        return np.concatenate([*parts, self.first[nodes[done:]], tail]).astype(np.int32)

    def encode(self, tour: Cities) -> Cities:
        """The nodes of some rows, with each stop once at most. It need not keep the constraints."""
        tour = from_start(self.problem, tour)
        node_of = np.full(self.problem.n + 1, -1, np.int32)
        for node, path in enumerate(self.paths):
            node_of[path] = self.starts[self.stop[node]]
        plain = np.flatnonzero(~self.is_flipped)
        node_of[self.first[plain]] = plain
        nodes = node_of[tour]
        nodes = np.where(self.problem.flipped(tour) & (nodes >= len(self.paths)), nodes + 1, nodes)
        nodes = np.append([0] * bool(self.ends), nodes[nodes >= 0]).astype(np.int32)
        return nodes[np.sort(np.unique(self.stop[nodes], return_index=True)[1])]
