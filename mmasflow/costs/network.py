"""Shortest paths between stops on a road network. A search goes only as far as it must."""

import copy
import heapq
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.jit.compiled import kernel
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.streets import Streets

MORE_THAN_ASKED = 3  # of the nearest: they come cheap, and a dead end leads back past many stops


class Roads(NamedTuple):
    """Compressed sparse rows."""

    starts: Integers
    targets: Cities
    lengths: Floats


class Search(NamedTuple):
    reached: Floats  # infinite but for the nodes of the last search
    before: Cities
    touched: Cities  # those nodes, and then -1
    found: Cities  # the wanted ones, nearest first


class Network:
    """The costs between stops on roads. City c is the node `stops[c]`, which others may share."""

    def __init__(
        self, arcs: Arcs, stops: Cities, ids: Sequence[Any], streets: Streets | None = None
    ) -> None:
        self.n, self.symmetric, self.stops = len(stops), arcs.symmetric, stops
        self.ids, self.streets, self.geographic = ids, streets, bool(streets and streets.geographic)
        a, b, lengths = arcs.connections()
        if arcs.symmetric:
            a, b, lengths = np.append(a, b), np.append(b, a), np.tile(lengths, 2)
        self._roads, self._reversed = _roads(a, b, lengths, arcs.n), _roads(b, a, lengths, arcs.n)
        self.moved: Floats | None = None  # how far each stop is from its node, if it was snapped

    def with_stops(self, stops: Cities, moved: Floats | None) -> "Network":
        """Other stops on the same roads."""
        other = copy.copy(self)
        other.n, other.stops, other.moved = len(stops), stops, moved
        return other

    def with_cities(self, cities: Cities) -> "Network":
        moved = None if self.moved is None else self.moved[cities]
        return self.with_stops(self.stops[cities], moved)

    def cut_off(self, and_back: bool) -> Flags:
        """The stops outside that connected part of the roads which has the most."""
        from scipy.sparse.csgraph import connected_components

        kind = "strong" if and_back else "weak"
        parts = connected_components(_as_sparse(self._roads), connection=kind)[1][self.stops]
        return np.asarray(parts != np.bincount(parts).argmax())

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        order, lengths = np.argsort(origins, kind="stable"), np.empty(len(origins))
        a, b = self.stops[origins[order]], self.stops[targets[order]]
        search, is_wanted = self._workspace()
        for part in np.split(np.arange(len(a)), np.flatnonzero(np.diff(a)) + 1) if len(a) else ():
            is_wanted[b[part]] = True
            _search(self._roads, search, int(a[part[0]]), is_wanted, len(set(b[part].tolist())))
            is_wanted[b[part]] = False
            lengths[order[part]] = search.reached[b[part]]
        return lengths

    def nearby(self, count: int) -> tuple[Cities, Cities]:
        """Stops that share a node form a chain, and its two ends stand for that node."""
        order = np.argsort(self.stops, kind="stable").astype(np.int32)
        nodes, firsts = np.unique(self.stops[order], return_index=True)
        ends = np.empty((2, len(self._roads.starts) - 1), np.int32)
        ends[:, nodes] = order[firsts], order[np.append(firsts[1:], self.n) - 1]
        a, b = self._nearby_nodes(self.stops[np.sort(ends[0, nodes])], count)
        if len(nodes) == self.n:
            return ends[0, a], ends[0, b]
        is_chained = np.diff(self.stops[order]) == 0
        chain = np.stack([order[:-1], order[1:]])[:, is_chained]
        joints = [np.stack([out[a], into[b]]) for out in ends for into in ends]
        origins, targets = np.unique(np.hstack([chain, chain[::-1], *joints]), axis=1)
        return origins, targets

    def _nearby_nodes(self, stops: Cities, count: int) -> Cities:
        """The nearest out of and into each stop, and the stops whose nearest nodes adjoin."""
        from scipy.sparse.csgraph import dijkstra

        (search, is_stop), count = self._workspace(), min(MORE_THAN_ASKED * count + 1, len(stops))
        is_stop[stops], pairs, owners = True, [], []
        for roads in (self._roads, self._reversed):
            nearest = np.empty((len(stops), count), np.int32)
            for row, stop in zip(nearest, stops.tolist(), strict=True):
                found = _search(roads, search, stop, is_stop, count)
                row[:found], row[found:] = search.found[:found], stop
            ends = np.stack([stops.repeat(count), nearest.ravel()])
            pairs.append(ends if roads is self._roads else ends[::-1])
            owners.append(dijkstra(_as_sparse(roads), True, stops, True, min_only=True)[2])
        adjoining = np.stack(
            [owners[0].repeat(np.diff(self._roads.starts)), owners[1][self._roads.targets]]
        )
        return np.hstack([*pairs, adjoining[:, (adjoining >= 0).all(axis=0)]])

    def legs_along(self, route: Cities) -> list[list[int]]:
        """The nodes on the way from each of these cities to the next, with both ends."""
        (search, is_wanted), legs = self._workspace(), []
        for origin, target in itertools.pairwise(self.stops[route].tolist()):
            is_wanted[target], leg = True, [target]
            _search(self._roads, search, origin, is_wanted, 1)
            is_wanted[target] = False
            while leg[-1] != origin:
                leg.append(int(search.before[leg[-1]]))
            legs.append(leg[::-1])
        return legs

    def nodes_along(self, route: Cities) -> Cities:
        """Every node that is passed on the way through these cities."""
        onward = (node for leg in self.legs_along(route) for node in leg[1:])
        return np.array([self.stops[route[0]], *onward], np.int32)

    def road_ends(self) -> Cities:
        """The two nodes of each road, in one of its directions."""
        origins = np.arange(len(self._roads.starts) - 1).repeat(np.diff(self._roads.starts))
        ends = np.column_stack([origins, self._roads.targets]).astype(np.int32)
        return ends[np.unique(np.sort(ends), axis=0, return_index=True)[1]]

    def _workspace(self) -> tuple[Search, Flags]:
        nodes = len(self._roads.starts) - 1
        return Search(np.full(nodes, np.inf), *np.full((3, nodes + 1), -1, np.int32)), np.zeros(
            nodes, np.bool_
        )


def _roads(origins: Cities, targets: Cities, lengths: Floats, nodes: int) -> Roads:
    order = np.argsort(origins, kind="stable")
    return Roads(
        np.searchsorted(origins[order], np.arange(nodes + 1)), targets[order], lengths[order]
    )


def _as_sparse(roads: Roads) -> Any:
    from scipy.sparse import csr_array

    starts, nodes = roads.starts.astype(np.int32), len(roads.starts) - 1
    return csr_array((roads.lengths, roads.targets, starts), (nodes, nodes))


@kernel
def _search(roads: Roads, search: Search, origin: int, is_wanted: Flags, count: int) -> int:
    """Dijkstra's algorithm, until so many wanted nodes are settled. Gives how many were."""
    for node in search.touched:
        if node < 0:
            break
        search.reached[node] = np.inf
    search.reached[origin], search.touched[0] = 0.0, origin
    waiting, touched, found = [(0.0, np.int64(origin))], 1, 0
    while len(waiting) and found < count:
        length, at = heapq.heappop(waiting)
        if length > search.reached[at]:
            continue
        search.found[found] = at
        found += is_wanted[at]
        for road in range(roads.starts[at], roads.starts[at + 1]):
            other, onward = np.int64(roads.targets[road]), length + roads.lengths[road]
            if onward < search.reached[other]:
                search.touched[touched] = other
                touched += search.reached[other] == np.inf
                search.reached[other], search.before[other] = onward, at
                heapq.heappush(waiting, (onward, other))
    search.touched[touched] = -1
    return found
