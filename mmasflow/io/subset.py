"""Some of a table's stops, as a problem of their own."""

import dataclasses
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.packed_text import PackedText
from mmasflow.costs.network import Network
from mmasflow.costs.strokes import Strokes
from mmasflow.io.tables.frame_rows import taken
from mmasflow.problem.constraints import Constraints
from mmasflow.problem.problem import Problem


def subset(problem: Problem, cities: Cities) -> Problem:
    """They keep their labels, their columns, their rows in the table and their route's rules."""
    points = None if problem.coordinates is None else problem.coordinates[cities]
    if isinstance(problem.costs, Network):
        part = Problem("costs", points, costs=problem.costs.with_cities(cities))
    elif strokes := problem.strokes:
        part = Problem("euclidean").with_strokes(Strokes(strokes.ends[cities], strokes.reversible))
    else:
        assert points is not None
        part = Problem.from_coordinates(points, problem.metric)
    rows, listed = problem.own_rows(cities).astype(np.int64), cities.tolist()
    part = dataclasses.replace(
        part,
        name=problem.name,
        labels=list(map(problem.label, listed)),
        columns=[
            (name, PackedText.of([cells[city] for city in listed]))
            for name, cells in problem.columns
        ],
        source_rows=rows,
        frame=None if problem.frame is None else taken(problem.frame, cities),
        crs=problem.crs,
    )
    return part.with_route(**_route(problem, cities))


def _route(problem: Problem, cities: Cities) -> dict[str, Any]:
    """As the keywords of `with_route`."""
    route: dict[str, Any] = {"open_path": problem.open_path}
    ends = {name: city for name in ("start", "end") if (city := getattr(problem, name)) is not None}
    if not (ends or len(problem.fixed_edges) or problem.constraints):
        return route
    new = np.full(problem.n, -1, np.int32)
    new[cities] = np.arange(len(cities))
    for city in (*ends.values(), *problem.fixed_edges.ravel().tolist()):
        cause = "is an end of the route or of a fixed edge, so it cannot be left out"
        require(new[city] >= 0, f"{problem.label(city)!r} {cause}")
    route |= {name: int(new[city]) for name, city in ends.items()}
    route["fixed_edges"] = new[problem.fixed_edges] if len(problem.fixed_edges) else None
    return route | (_constraints(problem.constraints, cities, new) if problem.constraints else {})


def _constraints(whole: Constraints, cities: Cities, new: Cities) -> dict[str, Any]:
    """`new` has each city's row in the subset, or -1."""
    members: dict[int, list[int]] = {}  # by the number that stands for the set in `before`
    for row, number in enumerate(whole.set_of[cities].tolist()):
        if number >= 0:
            members.setdefault(whole.n + number, []).append(row)
    is_kept = np.append(new >= 0, np.isin(whole.n + np.arange(whole.set_count), list(members)))
    pairs = whole.before[is_kept[whole.before].all(axis=1)].tolist()
    return {
        "one_of": list(members.values()) or None,
        "before": [[members.get(end) or int(new[end]) for end in pair] for pair in pairs] or None,
        "stages": None if whole.stages is None else whole.stages[cities],
        "prizes": None if whole.prizes is None else whole.prizes[cities],
        "max_length": whole.max_length,
    }
