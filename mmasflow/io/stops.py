"""Which nodes of a road network are to be visited."""

import csv
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.base.errors import InputError
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import key_of
from mmasflow.io.tables.numbers import counts_up, is_number
from mmasflow.problem.checks import composed

# The names of a column of stops, with the most telling first.
_HEADERS = ("node|osm|vertex|junction", "stop|station|place|location|city", "name|label|")
Finder = Callable[[Any], int | None]


def stop_nodes(source: Source, ids: Sequence[Any], given: Any) -> Cities:
    """`given` lists the stops by the network's own `ids`, or is a file that does."""
    if given is None:
        return np.arange(len(ids), dtype=np.int32)
    find = _finder(ids)
    if isinstance(given, Source):
        source, given = given, _listed_in(given, find)
    listed = given.tolist() if hasattr(given, "tolist") else list(given)
    stops = list(map(find, listed))
    if None in stops:
        stop = str(listed[stops.index(None)])[:40]
        advice = "; spell it as the network does, and call a header `stop`" if source.data else ""
        advice += "; to snap places to it, give a table with columns lat and lon, or x and y"
        raise source.fault(f"the stop {stop!r} is no node of the network{advice}")
    if not stops:
        raise source.fault("there are no stops")
    distinct = list(dict.fromkeys(stops))
    if len(distinct) < len(stops):
        source.warn(f"{len(stops) - len(distinct)} stops repeat another, and are left out")
    return np.array(distinct, np.int32)


def lists_nodes(ids: Sequence[Any], given: Any, can_snap: bool) -> bool:
    """Whether a file that has coordinates also has a column of nodes, which then counts."""
    if not isinstance(given, Source):
        return False
    source, find = given, _finder(ids)
    try:
        listed = _listed_in(source, find)
    except InputError:
        return False
    if not listed or any(find(stop) is None for stop in listed):
        return False
    if not can_snap or re.search(f"(?i){_HEADERS[0]}", source.text().partition("\n")[0]):
        return True
    if counts_up(listed):  # such ids only number the rows
        return False
    source.warn("a column lists nodes, so the coordinates are not used; to snap them, remove it")
    return True


def _finder(ids: Sequence[Any]) -> Finder:
    node_of: dict[Any, int] = {composed(str(each)): node for node, each in enumerate(ids)}
    node_of |= {each: node for node, each in enumerate(ids)}

    def find(stop: Any) -> int | None:
        return node_of.get(stop, node_of.get(composed(str(stop)))) if stop.__hash__ else None

    return find


def _listed_in(source: Source, find: Finder) -> list[str]:
    """The whole lines, or the column that holds the most nodes."""
    lines = [line for line in source.text().split("\n") if line.strip(' \t,;|"')]
    lines = lines[bool(lines) and re.fullmatch('"?sep=."?', lines[0]) is not None :]
    readings = [[[line.strip().strip('"')] for line in lines]]
    try:
        for separator in ",;\t| ":
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            readings.append([[cell.strip() for cell in row] for row in rows])
    except csv.Error as error:
        raise source.fault(str(error)) from None

    def column(rows: list[list[str]], index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in rows]

    def nodes_in(cells: list[str]) -> int:
        return sum(find(cell) is not None for cell in cells)

    def columns_of(rows: list[list[str]]) -> list[list[str]]:
        return [column(rows, index) for index in range(min(len(rows[0]), 50) if rows else 1)]

    columns = max(map(columns_of, readings), key=lambda each: max(map(nodes_in, each), default=0))
    if len(lines) == 1 and nodes_in([cells[0] for cells in columns]) == len(columns):
        return [cells[0] for cells in columns]  # one line that lists them all
    has_header = len(lines) > 1 and any(_is_headed(cells, find) for cells in columns)
    bodies = [cells[has_header:] for cells in columns]
    # A column of counts or loads may hold nodes by chance, so a name comes before the content.
    for names in _HEADERS if has_header else ():
        named = [i for i, cells in enumerate(columns) if _is_called(cells[0], names)]
        if named := [i for i in named if 2 * nodes_in(bodies[i]) > len(bodies[i])]:
            bodies = [bodies[i] for i in named]
            break
    most = max(map(nodes_in, bodies))
    best = [cells for cells in bodies if nodes_in(cells) == most]
    if most and any(cells != best[0] for cells in best):
        raise source.fault("several of its columns could be the stops; call the right one `node`")
    return best[0]


def _is_called(name: str, names: str) -> bool:
    key = key_of(name)
    return bool(key) and re.fullmatch(f"({names})s?(id|name|number)?s?", key) is not None


def _is_headed(cells: list[str], find: Finder) -> bool:
    """Whether a column begins with a name for stops, or with a word above numbers."""
    if find(cells[0]) is not None:
        return False
    is_word = not re.search(r"\d", cells[0]) and all(map(is_number, cells[1:]))
    return is_word or _is_called(cells[0], "|".join(_HEADERS))
