"""From the keywords of `with_route` to checked `Constraints`."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from mmasflow.base import city_lists
from mmasflow.base.arguments import real_number, require
from mmasflow.base.arrays import Array, Cities, read_only
from mmasflow.base.errors import InputError
from mmasflow.problem.checks import MAX_MAGNITUDE
from mmasflow.problem.constraints import Constraints
from mmasflow.problem.measuring import Measuring
from mmasflow.problem.precedence import on_cycles, precedence_graph, shortest_cycle

MOST_PAIRS = 50_000_000
MOST_NAMED = 12  # cities, in one message


def with_more(
    problem: Measuring, before: Any, stages: Any, one_of: Any, prizes: Any, max_length: Any
) -> Constraints | None:
    """Pairs and sets are added to the problem's own, and the rest replace them.

    It is None if they ask nothing of a route.
    """
    if all(each is None for each in (before, stages, one_of, prizes, max_length)):
        return problem.constraints
    found = problem.constraints or Constraints(problem.n)
    if one_of is not None:
        found = dataclasses.replace(found, sets=_sets(problem, found, one_of))
    if before is not None:
        pairs = np.vstack([found.before, _pairs(problem, found, before)])
        found = dataclasses.replace(found, before=read_only(pairs))
    if stages is not None:
        found = dataclasses.replace(found, stages=_stages(problem, stages))
    if prizes is not None:
        found = dataclasses.replace(found, prizes=_prizes(problem, prizes))
    if max_length is not None:
        advice = "for the most stops within it, give each a prize of 1"
        require(found.prizes is not None, f"max_length needs prizes; {advice}")
        limit = real_number("max_length", max_length)
        is_whole = isinstance(max_length, Integral)
        found = dataclasses.replace(found, max_length=int(max_length) if is_whole else limit)
    _refuse_cycles(problem, found)
    return found if found.has_order or found.may_skip else None


def named(problem: Measuring, cities: Iterable[int], separator: str = ", ") -> str:
    """Some cities for a message: by their labels, or else by their rows."""
    shown = list(itertools.islice(cities, MOST_NAMED + 1))
    names = [repr(problem.label(city)) if problem.labels else f"row {city}" for city in shown]
    text = separator.join(names[:MOST_NAMED] + ["..."] * (len(shown) > MOST_NAMED))
    return text if problem.labels else f"{text} (counted from 0)"


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def _cities(problem: Measuring, given: Any, role: str) -> Cities:
    listed: Any = given if isinstance(given, np.ndarray) else list(given)
    rows = city_lists.numbers(problem._rows(listed, role), role)
    is_list = rows.ndim == 1 and (not rows.size or rows.dtype.kind in "iu")
    require(is_list, f"{role}: a city is a label as text, or a row number from 0")
    for row in rows[(rows < 0) | (rows >= problem.n)][:1]:
        raise InputError(f"{role}: there is no row {row}; they are from 0 to {problem.n - 1}")
    return rows.astype(np.int32)


def _groups(problem: Measuring, groups: list[Any], role: str) -> tuple[Cities, Cities]:
    """Their cities one after another, and the size of each. Labels are looked up only once."""
    groups = [each.tolist() if isinstance(each, np.ndarray) else list(each) for each in groups]
    sizes = np.array(list(map(len, groups)), np.int32)
    require(sizes.all(), f"{role}: a list of cities is empty")
    return _cities(problem, itertools.chain.from_iterable(groups), role), sizes


def _sets(problem: Measuring, known: Constraints, given: Any) -> Cities | None:
    groups = list(
        given.values() if isinstance(given, Mapping) else given if _is_list(given) else [0]
    )
    require(all(map(_is_list, groups)), "one_of must be a list of sets, each a list of cities")
    if not groups:
        return known.sets
    cities, sizes = _groups(problem, groups, "one_of")
    own = known.set_count + np.arange(len(sizes), dtype=np.int32).repeat(sizes)
    sets = known.set_of.copy()
    is_shared = sets[cities] >= 0
    sets[cities] = own
    for city in cities[is_shared | (sets[cities] != own)][:1]:
        raise InputError(f"one_of: the sets overlap, as two have {named(problem, [city])}")
    return read_only(sets)


def _pairs(problem: Measuring, known: Constraints, given: Any) -> Cities:
    shape = "before must be a list of pairs, each with the earlier city first"
    given = given.to_numpy() if hasattr(given, "columns") else given
    require(_is_list(given), shape)
    if isinstance(given, np.ndarray) and given.ndim == 2:
        require(given.shape[1] == 2, shape)
        return _cities(problem, given.ravel(), "before").reshape(-1, 2)
    pairs = list(given)
    require(all(_is_list(pair) and not isinstance(pair, set | frozenset) for pair in pairs), shape)
    pairs = list(map(list, pairs))
    require(all(len(pair) == 2 for pair in pairs), shape)
    sides = list(itertools.chain.from_iterable(pairs))
    if not any(map(_is_list, sides)):
        return _cities(problem, sides, "before").reshape(-1, 2)
    cities, sizes = _groups(problem, [x if _is_list(x) else [x] for x in sides], "before")
    return _pairs_of_groups(known, np.split(cities, sizes.cumsum()[:-1]))


def _pairs_of_groups(known: Constraints, groups: list[Cities]) -> Cities:
    """Each city of a group comes before each of the next. A whole set needs only its number."""
    sets = known.set_of
    sizes = np.bincount(sets[sets >= 0])

    def shortened(group: Cities) -> Cities:
        own = sets[group[0]]
        is_set = own >= 0 and (sets[group] == own).all() and len(set(group.tolist())) == sizes[own]
        return np.array([known.n + own], np.int32) if is_set else group

    groups = list(map(shortened, groups))
    sides = list(zip(groups[::2], groups[1::2], strict=True))
    count = sum(len(first) * len(second) for first, second in sides)
    require(count <= MOST_PAIRS, f"before: these lists make {count:,} pairs; use stages")
    return np.vstack([np.column_stack([a.repeat(len(b)), np.tile(b, len(a))]) for a, b in sides])


def _for_each_city(problem: Measuring, given: Any, role: str) -> Array:
    """From a list in the order of the rows, or a mapping from cities. A Series may be either."""
    if problem.labels and hasattr(given, "index") and hasattr(given, "items"):
        index = list(given.index)
        if index != list(problem.labels) and all(isinstance(each, str) for each in index):
            require(len(set(index)) == len(index), f"{role}: its index has a label twice")
            given = dict(given.items())
    if isinstance(given, Mapping):
        cities = _cities(problem, given.keys(), role)
        values = city_lists.numbers(list(given.values()), role)
        times = np.bincount(cities, minlength=problem.n)
        for wrong, cause in ((times == 0, "no value"), (times > 1, "two values")):
            if wrong.any():
                raise InputError(f"{role} has {cause} for {named(problem, np.flatnonzero(wrong))}")
        given = values[np.argsort(cities)]
    values = city_lists.numbers(given, role)
    cause = f"{role} needs a number for each of the {problem.n:,} cities"
    require(values.shape == (problem.n,), f"{cause}, not the shape {values.shape}")
    for city in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(f"{cause}, but has NaN for {named(problem, [city])}")
    return values


def _stages(problem: Measuring, given: Any) -> Cities | None:
    ranks = np.unique(_for_each_city(problem, given, "stages"), return_inverse=True)[1]
    return read_only(ranks.astype(np.int32)) if ranks.any() else None


def _prizes(problem: Measuring, given: Any) -> Array:
    prizes = _for_each_city(problem, given, "prizes").astype(np.float64)
    for city in np.flatnonzero((prizes < 0) | ((prizes > MAX_MAGNITUDE) & (prizes < math.inf)))[:1]:
        rule = "a prize is from 0 to 1e150, or infinite for a city that is required"
        raise InputError(f"prizes: {named(problem, [city])} has {prizes[city]:g}, but {rule}")
    return read_only(prizes)


def _refuse_cycles(problem: Measuring, constraints: Constraints) -> None:
    n, (first, second) = problem.n, constraints.before.T
    if not len(first):
        return
    for city in first[(first == second) & (first < n)][:1]:
        raise InputError(f"the precedences form a cycle: {named(problem, [city] * 2, ' before ')}")
    cities = np.arange(n, dtype=np.int32)
    for stages, what in (
        (0 * cities, "precedences"),
        (constraints.stages, "precedences and stages"),
    ):
        if stages is None:
            continue
        graph = precedence_graph(constraints, cities, stages)
        for city in np.flatnonzero(on_cycles(graph))[:1].tolist():
            cycle = [each for each in shortest_cycle(graph, city) if each < n]
            raise InputError(
                f"the {what} form a cycle: {named(problem, [*cycle, city], ' before ')}"
            )
