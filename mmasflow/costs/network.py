"""Shortest paths between stops on a road network. A search goes only as far as it must."""

import copy
import heapq
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.errors import NoTourError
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
    """The costs between stops on roads. City c is the node `stops[c]`."""

    def __init__(
        self, arcs: Arcs, stops: Cities, ids: Sequence[Any], streets: Streets | None = None
    ) -> None:
        self.n, self.symmetric, self.stops = len(stops), arcs.symmetric, stops
        self.ids, self.streets, self.geographic = ids, streets, bool(streets and streets.geographic)
        a, b, lengths = arcs.connections()
        if arcs.symmetric:
            a, b, lengths = np.append(a, b), np.append(b, a), np.tile(lengths, 2)
        self._roads, self._reversed = _roads(a, b, lengths, arcs.n), _roads(b, a, lengths, arcs.n)
        self.require_ways(and_back=False)

    def require_ways(self, and_back: bool) -> None:
        """Raises NoTourError if some stops are cut off. An open path needs no way back."""
        from scipy.sparse.csgraph import connected_components

        kind = "strong" if and_back else "weak"
        parts = connected_components(_as_sparse(self._roads), connection=kind)[1][self.stops]
        is_main = parts == np.bincount(parts).argmax()
        if not is_main.all():
            lone, main = (
                self.ids[self.stops[each]] for each in (is_main.argmin(), is_main.argmax())
            )
            raise NoTourError(
                f"it is proven that no tour exists: no way leads from the stop {lone} to the stop "
                f"{main} and back; {np.count_nonzero(~is_main)} of the stops are cut off so"
                + ("; for an open path, give open_path=True with the roads" if and_back else "")
            )

    def with_cities(self, cities: Cities) -> "Network":
        """Some of the stops, on the same roads."""
        part = copy.copy(self)
        part.n, part.stops = len(cities), self.stops[cities]
        return part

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
        """The nearest out of and into each stop, and the stops whose nearest nodes adjoin."""
        from scipy.sparse.csgraph import dijkstra

        (search, is_stop), count = self._workspace(), min(MORE_THAN_ASKED * count + 1, self.n)
        is_stop[self.stops], pairs, owners = True, [], []
        for roads in (self._roads, self._reversed):
            nearest = np.empty((self.n, count), np.int32)
            for row, stop in zip(nearest, self.stops.tolist(), strict=True):
                found = _search(roads, search, stop, is_stop, count)
                row[:found], row[found:] = search.found[:found], stop
            ends = np.stack([self.stops.repeat(count), nearest.ravel()])
            pairs.append(ends if roads is self._roads else ends[::-1])
            owners.append(dijkstra(_as_sparse(roads), True, self.stops, True, min_only=True)[2])
        adjoining = np.stack(
            [owners[0].repeat(np.diff(self._roads.starts)), owners[1][self._roads.targets]]
        )
        city_of = np.empty(len(is_stop), np.int32)
        city_of[self.stops] = np.arange(self.n)
        origins, targets = city_of[np.hstack([*pairs, adjoining[:, (adjoining >= 0).all(axis=0)]])]
        return origins, targets

    def nodes_along(self, route: Cities) -> Cities:
        """Every node that is passed on the way from each of these cities to the next."""
        (search, is_wanted), stops = self._workspace(), self.stops[route].tolist()
        nodes = stops[:1]
        for target in stops[1:]:
            is_wanted[target], leg = True, [target]
            _search(self._roads, search, nodes[-1], is_wanted, 1)
            is_wanted[target] = False
            while leg[-1] != nodes[-1]:
                leg.append(int(search.before[leg[-1]]))
            nodes += leg[-2::-1]
        return np.array(nodes, np.int32)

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
