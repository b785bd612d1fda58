"""The best route of a tiny problem with constraints, by dynamic programming over sets of cities.

It is plain NumPy on the user's own lengths, and shares nothing with the search.
"""

import math
from collections.abc import Iterator

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, ScoredTour
from mmasflow.algorithms.constrained.layout import too_long
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT
from mmasflow.algorithms.exact.lower_bound import bound_of_optimum
from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Flags, State, saved_array, total
from mmasflow.base.errors import NoTourError, TooLongError
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import check_tour, is_too_long

ROUNDING = 1e-12  # the share by which a sum of lengths may depend on their order


def require_tiny(problem: Problem, what: str) -> None:
    require(problem.n <= LARGEST_EXACT, f"{what} at most {LARGEST_EXACT} cities")


class ConstrainedProgramme(Algorithm):
    """It takes one iteration."""

    def start(self, initial_tour: Cities | None) -> None:
        problem = self.chain.problem
        tour = best_route(problem, initial_tour)
        self.best = self.latest = ScoredTour(0, self.chain.encode(tour))
        self.bound = None if problem.has_prizes else bound_of_optimum(problem.length(tour))

    def step(self) -> bool:
        self.iteration, self.is_finished = 1, True
        return True

    @property
    def is_optimal(self) -> bool:
        return self.is_finished

    def state(self) -> State:
        return {"counters": np.array([self.iteration], np.int64)}

    def restore(self, state: State) -> None:
        self.start(None)
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0, 1)[0])
        self.is_finished = self.iteration > 0


def best_route(problem: Problem, given: Cities | None = None) -> Cities:
    """Raises NoTourError, or its kind TooLongError, if it is proven that there is none."""
    programme, found = _Programme(problem), [] if given is None else [given]
    for first in programme.firsts():
        found += programme.best_from(first)
    lengths = [total(problem.known_legs(tour)) for tour in found]
    if min(lengths, default=math.inf) == math.inf:
        raise NoTourError("it is proven that no route keeps the constraints and the connections")
    if is_too_long(problem, min(lengths)):
        raise TooLongError(f"it is proven that {too_long(problem, min(lengths))}")
    ranked = [
        (problem.objective(tour, length), length, number)
        for number, (tour, length) in enumerate(zip(found, lengths, strict=True))
        if length < math.inf and not is_too_long(problem, length)
    ]
    check_tour(problem, tour := found[min(ranked)[2]])
    return tour


class _Programme:
    """A node is a city, or a stroke in one direction. A set of cities is a number, as bits."""

    def __init__(self, problem: Problem) -> None:
        assert problem.constraints
        self.problem, self.constraints, n = problem, problem.constraints, problem.n
        self.cities = np.arange(n * (1 + problem.can_flip), dtype=np.int32) % n
        self.bits, self.sets = 1 << np.arange(n), np.arange(1 << n)
        self.costs = self._costs()
        is_directed = problem.symmetric is False
        self.follows = np.zeros((n, n), np.bool_)  # whether a fixed edge leads from one to another
        self.follows[tuple(problem.fixed_edges.T)] = True
        self.is_tied = self.follows | self.follows.T
        self.follows |= self.is_tied & (not is_directed)
        has = (self.sets[:, None] & self.bits) > 0
        self.is_whole = self._are_whole(has)
        self.layers = [self.sets[has.sum(axis=1) == size] for size in range(2, n + 1)]
        self.barred_by = self._barred_by() @ self.bits
        self.prizes = has @ self.constraints.finite_prizes.astype(np.float64)

    def _costs(self) -> Array:
        problem, size = self.problem, len(self.cities)
        if problem.strokes:
            ends = problem.strokes.drawn(self.cities, np.arange(size) >= problem.n)
            return np.hypot(*(ends[:, None, 1] - ends[None, :, 0]).transpose(2, 0, 1))
        assert problem.held
        costs = problem.held.pairs(*np.indices((size, size), np.int32).reshape(2, -1))
        is_huge = costs.dtype.kind == "i" and int(costs.max()) * size >= 2**53
        return costs.reshape(size, size).astype(object if is_huge else float)

    def _are_whole(self, has: Flags) -> Flags:
        """For each set of cities, whether a route may consist of them."""
        is_required = self.constraints.is_required | self.is_tied.any(axis=1)
        members = self.constraints.set_of[:, None] == np.arange(self.constraints.set_count)
        return has[:, is_required].all(axis=1) & (has @ members.astype(int) == 1).all(axis=1)

    def _barred_by(self) -> Flags:
        """For each city, those after which it cannot be visited."""
        constraints, n = self.constraints, self.problem.n
        stages, sets = constraints.stage_of, constraints.set_of
        members = np.vstack(
            [np.eye(n, dtype=bool), np.arange(constraints.set_count)[:, None] == sets]
        )
        first, second = members[constraints.before.T]
        return (
            (first.T @ second)
            | (stages[:, None] < stages)
            | ((sets[:, None] == sets) & (sets >= 0))
        )

    def _may_be(self, city: int | None) -> Flags:
        """For each node, whether it can be an end of the route that must be this city."""
        if city is None:
            return np.ones(len(self.cities), np.bool_)
        return (
            np.arange(len(self.cities)) == city if self.problem.open_path else self.cities == city
        )

    def firsts(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._may_be(self.problem.start)).tolist())

    def best_from(self, first: int) -> list[Cities]:
        """The shortest route that begins with this node, and those that may be the best."""
        problem, cities, home = self.problem, self.cities, self.cities[first]
        found = []
        closing = [None] if problem.open_path else [None, *np.flatnonzero(self.follows[:, home])]
        for last in closing:  # the city whose fixed edge to the first closes the tour
            best, before = self._paths(first, last)
            lengths = best + (0 if problem.open_path else self.costs[:, first])
            lengths[~self.is_whole] = lengths[
                :, ~self._may_be(problem.end if last is None else last)
            ] = np.inf
            nodes = lengths.argmin(axis=1)
            for visited in self._promising(lengths[self.sets, nodes]):
                tour, node = [], nodes[visited]
                while visited:
                    tour.append(cities[node])
                    visited, node = visited ^ self.bits[cities[node]], before[visited, node]
                found.append(np.array(tour[::-1], np.int32))
        return found

    def _paths(self, first: int, last: int | None) -> tuple[Array, Array]:
        """For each set and each node, the least cost of a path through the one to the other."""
        cities, home, bits = self.cities, self.cities[first], self.bits[self.cities]
        best = np.full((len(self.sets), len(cities)), np.inf, self.costs.dtype)
        before = np.zeros(best.shape, np.int8)
        best[bits[first], first] = 0
        is_tied = self.is_tied.copy()
        if last is not None and not (self.follows[home, last] and self.problem.symmetric is False):
            is_tied[home, last] = is_tied[last, home] = False
        tied, is_wrong_way = (
            (is_tied @ self.bits)[cities],
            (is_tied & ~self.follows)[np.ix_(cities, cities)],
        )
        costs = np.where(is_wrong_way, np.inf, self.costs)
        for layer in self.layers:
            layer = layer[layer & bits[first] > 0]
            rows, nodes = np.nonzero((layer[:, None] & bits > 0) & (cities != home))
            earlier = layer[rows] ^ bits[nodes]
            is_open = earlier & self.barred_by[cities[nodes]] == 0
            earlier, nodes = earlier[is_open], nodes[is_open]
            ways = best[earlier] + costs.T[nodes]
            if tied.any():  # a partner that is visited already must come just before
                ways[(tied[nodes] & earlier)[:, None] & ~bits != 0] = np.inf
            before[earlier | bits[nodes], nodes] = choices = ways.argmin(axis=1)
            best[earlier | bits[nodes], nodes] = ways[np.arange(len(ways)), choices]
        return best, before

    def _promising(self, lengths: Array) -> list[int]:
        """Sets of cities. One that may fit `max_length` only by rounding does not hide the next."""
        possible = np.flatnonzero(lengths < np.inf)
        if not len(possible):
            return []
        lengths, prizes = lengths[possible], self.prizes[possible]
        limit = self.constraints.max_length
        if limit is None:
            return [possible[(lengths - prizes if prizes.any() else lengths).argmin()]]
        order = np.lexsort((lengths.astype(float), np.negative(prizes)))
        order = order[lengths[order] <= limit * (1 + ROUNDING)]
        is_sure = np.append(lengths[order] < limit * (1 - ROUNDING), True)
        return [possible[lengths.argmin()], *possible[order[: is_sure.argmax() + 1]]]
