"""The tours that mmasflow writes, which say more of each city than its row.

The input may have been sorted since, so a city is known by what is said of it.
"""

import csv
import io
import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.io.formats.geojson import geojson_points
from mmasflow.io.formats.gpx import gpx_columns, looks_like_markup, parse_gpx
from mmasflow.io.limits import SPARE
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import find_label, names_an_axis
from mmasflow.io.tables.numbers import cell_text, read_number
from mmasflow.io.tables.segments import AXES
from mmasflow.problem.checks import MAX_CITIES, composed
from mmasflow.problem.problem import Problem

Columns = dict[str, Sequence[Any]]
_LATITUDE, _LONGITUDE = "lat (decimal degrees)", "lon (decimal degrees)"
_AXES = ("lat", "lon"), ("x", "y", "z")


class Listing(NamedTuple):
    """The cities of a tour, in its order."""

    rows: list[str]  # counted from 1; empty if the file has none
    labels: list[str]  # likewise
    columns: Columns  # the coordinates, and the user's own
    lines: Sequence[int] = ()
    length: Any = None


def own_columns(problem: Problem) -> list[tuple[str, Sequence[Any]]]:
    """What a table of a tour shows of each city."""
    if problem.columns:
        return list(problem.columns)
    columns: list[tuple[str, Sequence[Any]]] = []
    if problem.labels is not None:
        columns.append(("label", problem.labels))
    if problem.strokes:
        columns += zip(AXES, problem.strokes.ends.reshape(-1, 4).T.tolist(), strict=True)
    elif problem.coordinates is not None and problem.coordinates.shape[1] <= 3:
        points = problem.degrees() if problem.geographic else problem.coordinates
        columns += zip(_AXES[not problem.geographic], points.T.tolist(), strict=False)
    return columns


def listing_of(problem: Problem, tour: Cities) -> Listing:
    """Of a tour in memory."""
    labels = [] if problem.labels is None else list(map(problem.label, tour.tolist()))
    return Listing([], labels, _places(problem, tour))


def _places(problem: Problem, rows: Cities | slice) -> Columns:
    if problem.coordinates is None or problem.coordinates.shape[1] > 3:
        return {}
    if problem.strokes:
        ends = problem.strokes.ends[rows].reshape(-1, 4)
        return dict(zip(AXES, ends.T.tolist(), strict=True))
    if problem.geographic:
        return dict(zip((_LATITUDE, _LONGITUDE), problem.degrees()[rows].T.tolist(), strict=True))
    return dict(zip(_AXES[1], problem.coordinates[rows].T.tolist(), strict=False))


def shared_places(listing: Listing, problem: Problem) -> list[tuple[Sequence[Any], Sequence[Any]]]:
    """Each coordinate that both have: as it is listed, and as the problem has it."""
    known = _places(problem, slice(None))
    known |= {name: cells for name, cells in problem.columns if name not in known}
    known |= {} if problem.columns else dict(own_columns(problem))
    axes = (name for name in listing.columns if names_an_axis(name) or name in AXES)
    shared = (name for name in axes if name in known)
    return [(listing.columns[name], known[name]) for name in shared]


def read_listing(
    source: Source, text: str, problem: Problem, may_be_longer: bool = False
) -> Listing | None:
    if looks_like_markup(text):
        waypoints, route = parse_gpx(source, text)
        columns = gpx_columns(route or waypoints)
        is_closed = len(route) > 1 and all(cells[0] == cells[-1] for cells in columns.values())
        is_closed = is_closed and len(route) != len(waypoints)
        columns = {name: cells[: -1 if is_closed else None] for name, cells in columns.items()}
        return _on_the_globe([], columns.get("name", []), columns["lat"], columns["lon"])
    if not text.lstrip().startswith("{"):
        return _from_table(source, text, problem, MAX_CITIES if may_be_longer else problem.n)
    try:
        return _from_json(json.loads(text))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise source.fault(f"this is not a tour as mmasflow writes it ({error})") from None


def _on_the_globe(
    rows: list[str], labels: list[str], lat: Sequence[str], lon: Sequence[str]
) -> Listing:
    return Listing(rows, labels, {_LATITUDE: lat, _LONGITUDE: lon})


def _from_json(document: dict[str, Any]) -> Listing:
    if "features" in document:
        points = geojson_points(document)[0]
        points.sort(key=lambda point: point[2]["order"])
        lon, lat = ([cell_text(point[axis]) for point in points] for axis in (0, 1))
        rows, labels = ([cell_text(each[2][key]) for each in points] for key in ("row", "label"))
        return _on_the_globe(rows, labels, lat, lon)
    if not all(type(row) is int for row in document["tour"]):
        raise ValueError("a tour is a list of row numbers")
    rows = [str(row + 1) for row in document["tour"]]
    labels = list(map(str, document.get("labels") or []))
    if labels and len(labels) != len(rows):
        raise ValueError("its labels do not fit its tour")
    return Listing(rows, labels, {}, length=document.get("length"))


def _from_table(source: Source, text: str, problem: Problem, most: int) -> Listing | None:
    """The .csv that `--output` writes, also after a spreadsheet saved it."""
    start = re.match(r'\s*+"?order"?([,;\t]) *"?row\b', text, re.IGNORECASE)
    if start is None:
        return None
    reader, rows, lines = csv.reader(io.StringIO(text), delimiter=start[1]), [], []
    try:
        for row in filter(lambda row: any(row[1:2]), reader):
            rows.append(row)
            lines.append(reader.line_num)
            if len(rows) > most + SPARE:
                raise source.fault(f"the tour has far more cities than the problem's {problem.n}")
    except csv.Error as error:
        raise source.fault(str(error), reader.line_num) from None
    names = [name.strip() for name in rows[0][:1000]]
    columns = {
        name: [_unquoted(row[i]) if i < len(row) else "" for row in rows[1:]]
        for i, name in enumerate(names)
    }
    order = [read_number(cell, ".") or 0 for cell in columns.pop(names[0])]
    if order != sorted(order):
        source.warn("taking the rows as they stand, though the column `order` does not rise")
    numbers = columns.pop(names[1])
    length = read_number((columns.pop("running", None) or [""])[-1], ".")
    columns = {
        name.removesuffix(" (input)"): cells for name, cells in columns.items() if name != "leg"
    }
    label = _label_column(list(columns), problem)
    return Listing(numbers, columns[label] if label else [], dict(columns), lines[1:], length)


def _unquoted(cell: str) -> str:
    """Less the apostrophe that keeps a spreadsheet from running it."""
    return (cell[1:] if re.match(r"'\s*[-+=@]|'[\t\r]", cell) else cell).strip()


def _label_column(names: list[str], problem: Problem) -> str | None:
    for name, cells in problem.columns if problem.labels else ():
        pairs = zip(cells, problem.labels or (), strict=True)
        if name in names and all(cell.strip() == label for cell, label in pairs):
            return name
    found = find_label(names, None)
    return None if found is None else names[found]


def cell_key(cell: Any) -> Any:
    """A spreadsheet writes numbers its own way."""
    text = cell_text(cell).strip()
    number = read_number(text.replace(",", "."), ".") if len(text) < 25 else None
    if number is None or not math.isfinite(number) or (text.isdecimal() and len(text) > 12):
        return composed(text)
    return float(f"{number:.12g}")


def match_cities(source: Source, listing: Listing, problem: Problem) -> Cities | None:
    """The problem's rows in the tour's order, or None if the listing has only rows to go by."""
    theirs = dict(own_columns(problem))
    if problem.geographic:
        theirs |= _places(problem, slice(None))
    shared = [name for name in listing.columns if name in theirs]
    both = {name: (listing.columns[name], theirs[name]) for name in shared}
    labels: list[tuple[Sequence[Any], Sequence[Any]]]
    places = [both[name] for name in shared if names_an_axis(name)]
    labels = [(listing.labels, problem.labels)] if listing.labels and problem.labels else []
    for columns in (
        labels + list(both.values()),
        labels + places,
        labels or places,
    ):
        if (
            columns
            and (rows := _matched(listing, columns, is_whole=columns is not labels)) is not None
        ):
            return rows
    if labels:
        _refuse_strange_labels(source, listing, problem)
    return None


def _matched(
    listing: Listing, columns: list[tuple[Sequence[Any], Sequence[Any]]], is_whole: bool
) -> Cities | None:
    """Cities that are alike in all these columns may be swapped, if the columns `is_whole`."""
    listed, known = (
        list(zip(*(map(cell_key, each[side]) for each in columns), strict=True)) for side in (0, 1)
    )
    if len(listed) == len(known) + 1 and listed[0] == listed[-1]:
        listed.pop()
    if Counter(listed) != Counter(known):
        return None
    stated = [int(row) - 1 if row.isdecimal() and len(row) < 10 else -1 for row in listing.rows]
    if sorted(stated) == list(range(len(known))) and [known[row] for row in stated] == listed:
        return np.array(stated, np.int32)
    rows_of = defaultdict(list)
    for row, key in reversed(list(enumerate(known))):
        rows_of[key].append(row)
    if len(rows_of) < len(known) and not (is_whole and len(columns) > 1):
        return None
    return np.array([rows_of[key].pop() for key in listed], np.int32)


def _refuse_strange_labels(source: Source, listing: Listing, problem: Problem) -> None:
    """If no label is known at all, the problem only names its cities in another way."""
    known = Counter(map(cell_key, problem.labels or ()))
    listed = list(map(cell_key, listing.labels))
    if known.keys().isdisjoint(listed):
        return
    seen: Counter[Any] = Counter()
    for index, (key, label) in enumerate(zip(listed, listing.labels, strict=True)):
        seen[key] += 1
        line = listing.lines[index] if listing.lines else None
        if key not in known:
            raise source.fault(f"the problem has no city with the label {label[:40]!r}", line)
        if seen[key] > known[key]:
            raise source.fault(f"city {label[:40]!r} is visited twice", line)
    if len(listed) != problem.n:
        raise source.fault(f"the tour has {len(listed)} cities but the problem has {problem.n}")
    raise source.fault("the problem's rows have moved, and its repeated labels cannot be matched")
