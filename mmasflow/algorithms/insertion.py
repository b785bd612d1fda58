"""Completing a route: each city that it lacks is inserted where it costs least."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from mmasflow.base.arrays import Array, Cities
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.points import LARGEST_UNCOMPILED, Points
from mmasflow.graph import geometry
from mmasflow.graph.kdtree import ANY_DIRECTION, build_tree, nearest_to
from mmasflow.graph.metric import distances
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, fixed_paths, forced_edges, start_to_end
from mmasflow.reduce.chain import outline
from mmasflow.reduce.instance import Instance

MOST_LEGS_TRIED = 20_000_000  # in all. Beyond that, a point tries only those near it.
NEAREST = 16


def completed(problem: Problem, initial: InitialRoute) -> Cities:
    """Cities that fixed edges join are inserted together, unless the route has them so already."""
    if not initial.is_outdated:
        return initial.cities
    chain = outline(problem)
    return chain.decode(_completed(chain.reduced, chain.encode(initial.cities)))


def _completed(instance: Instance, route: Cities) -> Cities:
    hub, edges = instance.n, [(a, b) for a, b in forced_edges(instance).tolist()]
    route = np.append(route, np.int32(hub)) if instance.open_path else route
    legs, chains = set(pairwise([*route.tolist(), int(route[0])])) if edges else set(), []
    legs |= {(b, a) for a, b in legs} if instance.costs.symmetric is not False else set()
    is_placed = np.zeros(hub + instance.open_path, np.bool_)
    is_placed[route] = True
    is_chained = np.zeros_like(is_placed)
    for chain in fixed_paths(edges):
        is_chained[chain] = True
        if not legs.issuperset(pairwise(chain)):
            is_placed[chain] = False
            chains.append(chain)
    chains += np.flatnonzero(~is_placed & ~is_chained)[:, None].tolist()
    route = route[is_placed[route]]
    ring = _Ring(instance, route if len(route) else np.array(chains.pop(0), np.int32), edges)
    near = ring.surroundings([chain[0] for chain in chains])
    for chain in chains:
        ring.insert(chain, near.get(chain[0], []))
    tour = ring.order_from(hub if instance.open_path else 0)[int(instance.open_path) :]
    return start_to_end(instance, tour)


class _Ring:
    """A closed route as links, with -1 for a city that is not on it."""

    def __init__(self, instance: Instance, route: Cities, fixed: list[tuple[int, int]]) -> None:
        self.instance, self.fixed = (
            instance,
            {*fixed, *((b, a) for a, b in fixed if instance.costs.symmetric is not False)},
        )
        self.before, self.after = np.full((2, instance.n + instance.open_path), -1, np.int32)
        self.is_free = np.zeros(len(self.after), np.bool_)  # whether its leg onward may be cut
        self._link([*route.tolist(), int(route[0])])
        self._measure: Callable[[Cities, Cities], Array] = instance.lengths
        self._metric, costs = None, instance.costs
        if isinstance(costs, Points) and instance.n > LARGEST_UNCOMPILED:
            self._metric = metric = geometry.spatial_metric(costs.metric, costs.coordinates)[0]
            self._measure = lambda origins, targets: distances(metric, origins, targets)

    def _link(self, path: list[int]) -> None:
        self.after[path[:-1]], self.before[path[1:]] = path[1:], path[:-1]
        self.is_free[path[:-1]] = [leg not in self.fixed for leg in pairwise(path)]

    def surroundings(self, cities: list[int]) -> dict[int, list[int]]:
        """The cities whose legs each of these should try, where trying all would take too long."""
        n, near = self.instance.n, defaultdict[int, list[int]](list)
        if isinstance(self.instance.costs, Arcs):
            ends = np.column_stack(self.instance.costs.ends())
            for a, b in ends[np.isin(ends, cities).any(axis=1)].tolist():
                near[a].append(b)
                near[b].append(a)
        elif self._metric is not None and n * len(cities) > MOST_LEGS_TRIED:
            points, tree = np.setdiff1d(cities, n).astype(np.int32), build_tree(self._metric, n)
            nearest = nearest_to(tree, self._metric, points, NEAREST, ANY_DIRECTION)
            near.update(zip(points.tolist(), nearest.tolist(), strict=True))
        return near

    def insert(self, chain: list[int], near: list[int]) -> None:
        cities = np.array([city for city in near if self.after[city] >= 0], np.int32)
        origins = np.append(cities, self.before[cities])
        origins = origins[self.is_free[origins]]
        if not len(origins):
            is_open = self.is_free if self.is_free.any() else self.after >= 0
            origins = np.flatnonzero(is_open).astype(np.int32)
        ways = (
            [chain, chain[::-1]]
            if self.instance.costs.symmetric is not False and len(chain) > 1
            else [chain]
        )
        _, origin, way = min((*self._cheapest(way, origins), way) for way in ways)
        self._link([origin, *way, int(self.after[origin])])

    def _cheapest(self, chain: list[int], origins: Cities) -> tuple[tuple[int, float], int]:
        """The rise in missing connections and in length, and the origin of the leg to cut."""
        targets = self.after[origins]
        heads, tails = (np.full_like(origins, end) for end in (chain[0], chain[-1]))
        a, b = np.concatenate([origins, tails, origins]), np.concatenate([heads, targets, targets])
        lengths, is_real = np.zeros(len(a)), np.maximum(a, b) < self.instance.n
        lengths[is_real] = self._measure(a[is_real], b[is_real])
        is_missing, signs = np.isinf(lengths).reshape(3, -1), np.array([[1], [1], [-1]])
        gaps = (signs * is_missing).sum(axis=0)
        rises = (signs * np.where(is_missing, 0, lengths.reshape(3, -1))).sum(axis=0)
        best = np.where(gaps == gaps.min(), rises, np.inf).argmin()
        return (int(gaps[best]), float(rises[best])), int(origins[best])

    def order_from(self, city: int) -> Cities:
        after, order = self.after.tolist(), [city]
        for _ in range(len(after) - 1):
            order.append(after[order[-1]])
        return np.array(order, np.int32)
