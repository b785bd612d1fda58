"""What the ends, the fixed edges and the order of a problem leave open.

This asks for no cost, so constraints that contradict each other are refused before any work.
"""

import contextlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags
from mmasflow.base.errors import InputError, TooLongError
from mmasflow.costs.points import Points
from mmasflow.graph.geometry import REAL_METRICS
from mmasflow.problem.constraint_checks import named
from mmasflow.problem.constraints import Constraints
from mmasflow.problem.precedence import on_cycles, precedence_graph
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import check_route, fixed_paths, forced_edges

Path = list[int]

MOST_TRIED_STARTS = 100


class ConflictError(InputError):
    """The constraints leave a required city no place."""


class Ends(NamedTuple):
    """The cities that are fixed to a route's beginning, and those that are fixed to its end."""

    head: Path
    tail: Path


class Layout(NamedTuple):
    """Every route that follows a layout keeps the problem's ends and fixed edges."""

    ends: Ends | None  # None on a closed tour that may begin anywhere
    paths: list[list[Path]]  # each other path of fixed edges, in the directions that it may take
    is_usable: Flags  # for each city, whether a route may have it
    is_required: Flags


def layouts_of(problem: Problem) -> list[Layout]:
    """One, or two if the path of fixed edges through the start may run either way."""
    check_route(problem, is_directed=problem.symmetric is False)
    require_reach(problem)
    paths = fixed_paths([(a, b) for a, b in forced_edges(problem).tolist()])
    pivot = problem.n if problem.open_path else problem.start
    try:
        return _around(problem, paths, pivot)
    except ConflictError:
        # A tour that may begin anywhere can keep its order by beginning within a fixed path.
        starts = itertools.chain.from_iterable(paths if pivot is None else ())
        for start in itertools.islice(starts, MOST_TRIED_STARTS):
            with contextlib.suppress(ConflictError):
                return _around(problem, paths, start)
        raise


def _around(problem: Problem, paths: list[Path], pivot: int | None) -> list[Layout]:
    """The pivot is the city that the route is listed from, or the hub that closes an open path."""
    found, conflicts = [], []
    for ends in _ends(problem, paths, pivot):
        try:
            found.append(_layout(problem, ends, [path for path in paths if pivot not in path]))
        except ConflictError as conflict:
            conflicts.append(conflict)
    if not found:
        raise conflicts[0]
    return found


def _ends(problem: Problem, paths: list[Path], pivot: int | None) -> Iterator[Ends | None]:
    if pivot is None:
        yield None
        return
    assert problem.constraints
    path = next((path for path in paths if pivot in path), [pivot])
    for way in _directions(problem, path):
        is_loop = len(way) == problem.n + problem.open_path
        at = way.index(pivot)
        head, tail = way[at + problem.open_path :], way[:at]
        cities = head + tail
        if problem.open_path:
            has_start = problem.start is None or (cities if is_loop else head)[:1] == [
                problem.start
            ]
            has_end = problem.end is None or (cities if is_loop else tail)[-1:] == [problem.end]
            if not (has_start and has_end):
                continue
        yield Ends(head, tail)
        if not problem.constraints.has_order:
            return


def _directions(problem: Problem, path: Path) -> list[Path]:
    return [path] if problem.symmetric is False or len(path) == 1 else [path, path[::-1]]


def _layout(problem: Problem, ends: Ends | None, paths: list[Path]) -> Layout:
    constraints = problem.constraints
    assert constraints
    fixed = [city for path in [*paths, *(ends or ())] for city in path]
    is_required = constraints.is_required.copy()
    is_required[fixed] = True
    is_usable = _without_rivals(problem, constraints, is_required)
    if ends is not None:
        is_usable &= _between_ends(constraints, ends)
        what = "comes after the start and before the end, as the order asks otherwise"
        _require_places(problem, is_usable, is_required, what)
    ways = _in_order(problem, constraints, paths)
    if paths and constraints.has_order:
        is_usable &= _beside_paths(constraints, ends, paths, is_usable, is_required)
        _require_places(problem, is_usable, is_required, "keeps both the order and the fixed edges")
    return Layout(ends, ways, is_usable, is_required)


def _without_rivals(problem: Problem, constraints: Constraints, is_required: Flags) -> Flags:
    """A city that must be visited is the one of its set."""
    sets = constraints.set_of
    counts = np.bincount(sets[is_required] + 1, minlength=constraints.set_count + 1)
    for crowded in np.flatnonzero(counts[1:] > 1)[:1]:
        cities = named(problem, np.flatnonzero(is_required & (sets == crowded)))
        raise InputError(f"one_of: several cities of one set must be visited: {cities}")
    return is_required | (sets < 0) | (counts[sets + 1] == 0)


def _require_places(problem: Problem, is_usable: Flags, is_required: Flags, what: str) -> None:
    assert problem.constraints
    sets = problem.constraints.set_of
    usable = np.bincount(sets[is_usable] + 1, minlength=problem.constraints.set_count + 1)
    lacking = np.flatnonzero((is_required & ~is_usable) | ((sets >= 0) & (usable[sets + 1] == 0)))
    if len(lacking):
        raise ConflictError(f"{named(problem, lacking)}: there is no place for it that {what}")


def _between_ends(constraints: Constraints, ends: Ends) -> Flags:
    """For each city, whether the order lets it come after the head and before the tail."""
    n, stages, (head, tail) = constraints.n, constraints.stage_of, ends
    cities = np.array(head + tail, np.int32)
    first, second = constraints.places(cities)[constraints.before].T
    fits = np.ones(n + constraints.set_count + 1, np.bool_)
    fits[constraints.before[(first < 0) & (second >= 0) & (second < len(head)), 0]] = False
    fits[constraints.before[(second < 0) & (first >= len(head)), 1]] = False
    fits = fits[:n] & fits[n:][constraints.set_of]
    fits &= (stages >= stages[head].max(initial=0)) & (stages <= stages[tail].min(initial=n))
    fits[cities] = np.diff(stages[cities], prepend=0) >= 0
    fits[constraints.broken_pairs(cities)] = False
    return fits


def _in_order(problem: Problem, constraints: Constraints, paths: list[Path]) -> list[list[Path]]:
    """Each path in the directions that keep the order among its own cities."""
    cities = np.array([city for path in paths for city in path], np.int32)
    owners = np.append(np.arange(len(paths)).repeat(list(map(len, paths))), -1)
    places = constraints.places(cities)[constraints.before]
    first, second = places[owners[places[:, 0]] == owners[places[:, 1]]].T
    rises = np.diff(constraints.stage_of[cities]) * (np.diff(owners[:-1]) == 0)
    barred = [  # as they are listed, and backwards
        {*owners[first[first > second]].tolist(), *owners[np.flatnonzero(rises < 0)].tolist()},
        {*owners[first[first < second]].tolist(), *owners[np.flatnonzero(rises > 0)].tolist()},
    ]
    found = []
    for number, path in enumerate(paths):
        ways = zip(_directions(problem, path), barred, strict=False)
        found.append([way for way, numbers in ways if number not in numbers])
        if not found[-1]:
            raise ConflictError(f"the fixed edges break the order, along {named(problem, path)}")
    return found


def _beside_paths(
    constraints: Constraints,
    ends: Ends | None,
    paths: list[Path],
    is_usable: Flags,
    is_required: Flags,
) -> Flags:
    """A fixed path leaves no room for a city that must come between two of its own."""
    n, stages = constraints.n, constraints.stage_of
    vertex_of: Cities = np.arange(n, dtype=np.int32)
    lowest, highest = stages.copy(), stages.copy()
    crossings = np.zeros(2 * n, np.int32)  # the paths that lead past each sum of two stages
    for path in paths:
        low, high = stages[path].min(), stages[path].max()
        vertex_of[path], lowest[path], highest[path] = path[0], low, high
        crossings[2 * low + 1 : 2 * high] += 1
    own_crossings = lowest < highest
    keys = np.where(own_crossings, 2 * lowest + 1, 2 * lowest)
    is_kept = is_usable & (crossings[keys] == own_crossings)
    for city in itertools.chain(*(ends or ())):
        vertex_of[city] = -1
    # The cities that a route can do without are given up first.
    for is_spared in (is_required, False):
        graph = precedence_graph(constraints, np.where(is_kept, vertex_of, -1), keys)
        is_kept &= is_spared | ~on_cycles(graph)[vertex_of]
    return is_kept


def too_long(problem: Problem, length: int | float) -> str:
    """Why the required stops do not fit, if the shortest route through them has this length."""
    assert problem.constraints
    is_required = problem.constraints.is_required.copy()
    is_required[forced_edges(problem)[forced_edges(problem) < problem.n]] = True
    stops = [named(problem, np.flatnonzero(is_required))] if is_required.any() else []
    stops += ["one city of each set"] * (problem.constraints.sets is not None)
    return (
        f"the required stops do not fit in a max_length of {problem.constraints.max_length}, as "
        f"they need {problem.format_length(length)}: {' and '.join(stops) or 'the start'}"
    )


def require_reach(problem: Problem) -> None:
    """Raises TooLongError if two required points lie too far apart. No detour is a short cut."""
    constraints, points = problem.constraints, problem.held
    if not (constraints and isinstance(points, Points) and points.metric in REAL_METRICS):
        return
    ends = [city for city in (problem.start, problem.end) if city is not None]
    cities = np.append(ends, np.flatnonzero(constraints.is_required)).astype(np.int32)
    if constraints.max_length is None or not len(cities):
        return
    lengths = points.pairs(np.full_like(cities, cities[0]), cities)
    if problem.start is not None and problem.end is not None:
        lengths = lengths + points.pairs(cities, np.full_like(cities, problem.end))
    least = float(lengths.max()) * (1 if problem.open_path else 2)
    if least > constraints.max_length * (1 + 1e-9):
        farthest = named(problem, [cities[lengths.argmax()]])
        raise TooLongError(
            f"the required stops do not fit in a max_length of {constraints.max_length}: "
            f"{farthest} alone needs {problem.format_length(least)}"
        )
