"""What a start, an end and fixed edges ask of a route, and a route to start from."""

from collections import Counter, defaultdict
from typing import NamedTuple, Protocol

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, inverse, sorted_distinct
from mmasflow.base.errors import InputError
from mmasflow.problem.constraint_checks import named
from mmasflow.problem.constraints import Constraints
from mmasflow.problem.problem import Problem


class InitialRoute(NamedTuple):
    cities: Cities
    is_outdated: bool = False  # then it may lack cities, and break the problem's constraints


class Routed(Protocol):
    """A `Problem`, or a reduced form of one."""

    @property
    def n(self) -> int: ...
    @property
    def fixed_edges(self) -> Cities: ...
    @property
    def open_path(self) -> bool: ...
    @property
    def start(self) -> int | None: ...
    @property
    def end(self) -> int | None: ...


def forced_edges(problem: Routed) -> Cities:
    """The fixed edges, and those from a hub, city n, to a path's start and back from its end."""
    edges = [problem.fixed_edges]
    if problem.open_path and problem.start is not None:
        edges.append(np.array([[problem.n, problem.start]], np.int32))
    if problem.end is not None:
        edges.append(np.array([[problem.end, problem.n]], np.int32))
    return np.vstack(edges)


def distinct_edges(edges: Cities, are_undirected: bool) -> Cities:
    """Each once, in rising order."""
    a, b = (np.sort(edges) if are_undirected else edges).T.astype(np.int64)
    keys = sorted_distinct(a << 32 | b)
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)


def start_to_end(problem: Routed, tour: Cities) -> Cities:
    """An open path is turned if it runs the other way."""
    is_turned = problem.start not in (None, tour[0]) or problem.end not in (None, tour[-1])
    return tour[::-1].copy() if problem.open_path and is_turned else tour


def check_route(problem: Problem, is_directed: bool) -> None:
    """Raises InputError unless some tour has all of the forced edges."""
    if not len(problem.fixed_edges):
        return
    edges = distinct_edges(forced_edges(problem), not is_directed).tolist()
    require(all(a != b for a, b in edges), "a fixed edge joins a city to itself")
    uses: Counter[tuple[int, int]] = Counter()
    other_end: dict[int, int] = {}
    for count, (a, b) in enumerate(edges, 1):
        for side, city in enumerate((a, b)):
            slot = city, side * is_directed
            uses[slot] += 1
            if uses[slot] > (1 if is_directed else 2):
                raise InputError(f"city {problem.label(city)} has too many fixed edges")
        head, tail = other_end.get(a, a), other_end.get(b, b)
        closes_early = head == b and count < problem.n + problem.open_path
        require(not closes_early, "the fixed edges close a loop short of a full tour")
        other_end[head], other_end[tail] = tail, head


def check_tour(problem: Problem, tour: Cities) -> None:
    """Raises InputError unless the tour keeps all that is asked of it, but for its length."""
    constraints = problem.constraints
    if problem.open_path:
        require(problem.start in (None, tour[0]), "the tour has another start")
        require(problem.end in (None, tour[-1]), "the tour has another end")
    if len(problem.fixed_edges):
        places = (constraints.places(tour) if constraints else inverse(tour))[problem.fixed_edges]
        steps, size = np.diff(places), len(tour) + problem.open_path
        is_kept = steps % size == 1
        if not is_kept.all() and problem.symmetric is not False:
            is_kept |= -steps % size == 1
        require(is_kept.all() and places.min() >= 0, "the tour leaves out a fixed edge")
    if constraints:
        _check_constraints(problem, constraints, from_start(problem, tour))


def from_start(problem: Problem, tour: Cities) -> Cities:
    """A closed tour is listed from its start, if it has one."""
    if problem.open_path or problem.start is None:
        return tour
    return np.roll(tour, -int(np.argmax(tour == problem.start)))


def _check_constraints(problem: Problem, constraints: Constraints, tour: Cities) -> None:
    require(problem.start in (None, tour[0]), "the tour leaves out its start")
    skipped = constraints.skipped(tour)
    if len(lacking := skipped[constraints.is_required[skipped]]):
        raise InputError(f"the tour leaves out what is required: {named(problem, lacking)}")
    sets = constraints.set_of
    visits = np.bincount(sets[tour] + 1, minlength=constraints.set_count + 1)[1:]
    for wrong in np.flatnonzero(visits != 1)[:1]:
        members = named(problem, np.flatnonzero(sets == wrong))
        raise InputError(f"the tour must have one of {members}, but has {visits[wrong]}")
    for pair in constraints.broken_pairs(tour)[:1]:
        raise InputError(f"the tour breaks the rule {named(problem, pair, ' before ')}")
    for place in np.flatnonzero(np.diff(constraints.stage_of[tour]) < 0)[:1]:
        pair = named(problem, tour[place : place + 2], " to ")
        raise InputError(f"the tour goes back to an earlier stage, from {pair}")


def is_too_long(problem: Problem, length: int | float) -> bool:
    limit = problem.constraints.max_length if problem.constraints else None
    return limit is not None and length > limit


def fixed_paths(edges: list[tuple[int, int]]) -> list[list[int]]:
    """The paths that these edges form, each in the direction of its first edge."""
    partners, arcs, seen, paths = defaultdict(list), set(edges), set(), []
    for a, b in {(min(edge), max(edge)) for edge in edges}:
        partners[a].append(b)
        partners[b].append(a)
    for first in sorted(partners, key=lambda city: len(partners[city])):
        path, city = [], None if first in seen else first
        while city is not None:
            path.append(city)
            seen.add(city)
            city = next((other for other in partners[city] if other not in seen), None)
        if path:
            paths.append(path if tuple(path[:2]) in arcs else path[::-1])
    return paths
