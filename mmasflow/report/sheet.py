"""The driver's sheet: one page with the route's maps and its stops in order."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arguments import PathLike
from mmasflow.base.arrays import Cities, total
from mmasflow.costs.vectors import Vectors
from mmasflow.io.atomic import write_atomically
from mmasflow.io.tables.columns import names_an_axis
from mmasflow.io.tables.degrees import is_well_known_text
from mmasflow.io.tables.incomplete import SOURCE_ROW
from mmasflow.problem.problem import Problem
from mmasflow.report.page import filled_template
from mmasflow.report.sheet_map import Cartographer, SheetMap

PART = 20  # the most stops below one map; they fit a printed page
MOST_IN_PARTS = 2000  # stops; a longer route has one map, and one table


class Stop(NamedTuple):
    number: int | None  # None if the route leaves it out
    label: str
    notes: list[tuple[str, str]]
    place: str  # latitude,longitude, if those are known
    leg: str  # on to the next stop


class Part(NamedTuple):
    heading: str
    map: SheetMap | None
    stops: list[Stop]


def write_sheet(path: PathLike, problem: Problem, tour: Cities) -> None:
    legs, count = problem.legs(tour), len(tour)
    stops = _stops(problem, tour, [_distance(problem, leg) for leg in legs.tolist()])
    has_map = problem.coordinates is not None and not (
        problem.strokes or isinstance(problem.costs, Vectors)
    )
    maps, overview = Cartographer(problem, tour) if has_map else None, None
    pieces = math.ceil(count / PART) if maps and count <= MOST_IN_PARTS else 1
    ranges = [range(each[0], each[-1] + 1) for each in np.array_split(np.arange(count), pieces)]
    if maps and count > PART:
        firsts = [each.start for each in ranges]
        overview = maps.map_of(slice(None), range(count), firsts[:: 1 + len(firsts) // PART])
    parts = [
        Part(
            f"Stops {own.start + 1} to {own.stop}" if pieces > 1 else "",
            maps.map_of(slice(own.start, own.stop), own, own)
            if maps and len(own) <= PART
            else None,
            stops[own.start : own.stop],
        )
        for own in ranges
    ]
    page = filled_template(
        "sheet.html",
        title="Route" if problem.name == "problem" else problem.name,
        summary=f"{count:,} stop{'s' * (count != 1)}, length {_distance(problem, total(legs))}",
        overview=overview,
        parts=parts,
        home=None if problem.open_path or count == 1 else stops[0].label,
        left_out=stops[count:],
    )
    write_atomically(path, page)


def _stops(problem: Problem, tour: Cities, legs: list[str]) -> list[Stop]:
    degrees = problem.degrees() if problem.is_on_earth else None
    return [
        Stop(
            at + 1 if at < len(tour) else None,
            problem.label(city) if problem.labels else f"Row {city + 1}",
            _notes(problem, city),
            "" if degrees is None else "{:.6f},{:.6f}".format(*degrees[city]),
            legs[at] if at < len(legs) else "",
        )
        for at, city in enumerate(problem.listed(tour).tolist())
    ]


def _notes(problem: Problem, city: int) -> list[tuple[str, str]]:
    """The user's own cells, less those that the label and the link say already."""
    notes = [(name, cells[city].strip()) for name, cells in problem.columns if name != SOURCE_ROW]
    if problem.is_on_earth:
        notes = [
            each for each in notes if not (names_an_axis(each[0]) or is_well_known_text(each[1]))
        ]
    label = next((each for each in notes if each[1] == problem.label(city)), None)
    return [each for each in notes if each[1] and each is not label]


def _distance(problem: Problem, length: float) -> str:
    if problem.is_in_kilometres:
        return f"{length:,.2f} km"
    return f"{length:,.0f}" if isinstance(length, int) or length >= 100 else f"{length:.3g}"
