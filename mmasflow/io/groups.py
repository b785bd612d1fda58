"""One table that holds a problem for each driver or day, and the one table of their routes."""

import dataclasses
import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.arrays import Cities
from mmasflow.base.errors import InputError
from mmasflow.io.atomic import write_atomically
from mmasflow.io.formats.parquet import parquet_bytes
from mmasflow.io.frame import tour_frame, with_geometry
from mmasflow.io.subset import subset
from mmasflow.io.tables.columns import find_column
from mmasflow.io.tables.frame_rows import cell_value, filled
from mmasflow.io.tables.spellings import look_alikes
from mmasflow.io.tour_table import table_csv, tour_table
from mmasflow.problem.checks import composed
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")

TABLES = (".csv", ".parquet", ".geoparquet")


def split(
    whole: Problem, group: str | int, ends: Sequence[Any], skips_incomplete: bool
) -> dict[Any, Problem]:
    """By the groups' keys, in the order in which they appear.

    A row with no group belongs to all of them if its label is among `ends`, as a depot's may be.
    """
    require(whole.columns, "--group names a column, and needs a table with a row for each stop")
    column = _column(whole, group)
    name, cells = whole.columns[column]
    members = defaultdict[str, list[int]](list)
    for city, cell in enumerate(cells):
        members[composed(cell.strip())].append(city)
    blank = members.pop("", [])
    shared = [city for city in blank if city == whole.start or whole.label(city) in ends]
    require(members, f"--group: the column {name!r} is empty")
    if alike := look_alikes(members):
        logger.warning("the groups %s", alike)
    if lone := sorted(set(blank) - set(shared)):
        cause = f"{len(lone):,} rows have no {name}, and the first is {whole.label(lone[0])!r}"
        advice = "name a depot for all with --start, or leave them out with --skip-incomplete"
        require(skips_incomplete, f"{cause}; {advice}")
        logger.warning("%s; they are left out", cause)
    _refuse_pairs_across(whole, list(members.values()))
    found = {}
    for text, own in members.items():
        cities = np.array(sorted(_without_return(whole, own) + shared), np.int32)
        part = dataclasses.replace(subset(whole, cities), name=text)
        part = _filled(part, column, int(np.searchsorted(cities, own[0]))) if shared else part
        found[text if whole.frame is None else cell_value(whole.frame, own[0], column)] = part
    return found


def _column(whole: Problem, group: str | int) -> int:
    names = [name for name, _ in whole.columns]
    require(not str(group).isdecimal() or str(group) in names, "--group takes a column's name")
    return find_column(names, group, "--group")


def _without_return(whole: Problem, cities: list[int]) -> list[int]:
    first, last = cities[0], cities[-1]
    if len(cities) < 3 or whole.strokes or whole.label(first) != whole.label(last):
        return cities
    if whole.coordinates is None or (whole.coordinates[first] != whole.coordinates[last]).any():
        return cities
    logger.warning("a group's last row repeats %r, and is left out", whole.label(first))
    return cities[:-1]


def _refuse_pairs_across(whole: Problem, groups: list[list[int]]) -> None:
    if whole.constraints is None:
        return
    group_of = np.full(whole.n + whole.constraints.set_count, -1)
    for number, cities in enumerate(groups):
        group_of[cities] = number
    pairs = whole.constraints.before
    first, second = group_of[pairs].T
    for pair in pairs[(first != second) & (first >= 0) & (second >= 0)][:1].tolist():
        named = " and ".join(repr(whole.label(city)) for city in pair)
        raise InputError(f"--before: {named} are in different groups")


def _filled(part: Problem, column: int, member: int) -> Problem:
    """The rows that all groups share get this group's key."""
    columns, (name, cells) = list(part.columns), part.columns[column]
    columns[column] = name, [cells[member]] * part.n
    frame = None if part.frame is None else filled(part.frame, column, member)
    return dataclasses.replace(part, columns=columns, frame=frame)


def write_routes(path: PathLike, routes: Sequence[tuple[Problem, Cities]]) -> None:
    """One group's rows after another's."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        text = table_csv([tour_table(*route) for route in routes])
        return write_atomically(path, text.encode(errors="replace"))
    import pandas

    frames = [tour_frame(*route) for route in routes]
    if suffix == ".geoparquet":
        frames = [with_geometry(frame, *route) for frame, route in zip(frames, routes, strict=True)]
    write_atomically(path, parquet_bytes(pandas.concat(frames, ignore_index=True)))
