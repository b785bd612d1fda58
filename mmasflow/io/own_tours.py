"""The tours that mmasflow writes, which say more of each city than its row.

The input may have been sorted since, so a city is known by what is said of it.
"""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mmasflow.base.arrays import Cities
from mmasflow.io.formats.frames import frame_table
from mmasflow.io.formats.geojson import geojson_points
from mmasflow.io.formats.gpx import gpx_columns, gpx_points
from mmasflow.io.formats.kml import kml_points
from mmasflow.io.formats.markup import looks_like_markup, parse_markup, tag_of
from mmasflow.io.formats.parquet import is_parquet, read_parquet
from mmasflow.io.limits import SPARE
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.spreadsheet import csv_text
from mmasflow.io.tables.columns import find_label
from mmasflow.io.tables.numbers import cell_text, read_number
from mmasflow.io.tables.segments import AXES
from mmasflow.problem.checks import MAX_CITIES
from mmasflow.problem.problem import Problem

Columns = dict[str, Sequence[Any]]
TITLE_LINES = 20  # the most above a header
AS_READ = " (as read)"  # marks a coordinate; a user's column of its name may hold something else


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
    labels = [] if problem.labels is None else [("label", problem.labels)]
    places = places_of(problem, slice(None)).items()
    return [*labels, *((name.removesuffix(AS_READ), cells) for name, cells in places)]


def places_of(problem: Problem, rows: Cities | slice) -> Columns:
    if problem.coordinates is None or problem.coordinates.shape[1] > 3:
        return {}
    names: Sequence[str] = "xyz"
    points = problem.coordinates[rows]
    if problem.strokes:
        names, points = AXES, problem.strokes.ends[rows].reshape(-1, 4)
    elif problem.geographic:
        names, points = ("lat", "lon"), problem.degrees()[rows]
    return {name + AS_READ: cells for name, cells in zip(names, points.T.tolist(), strict=False)}


def listing_of(problem: Problem, tour: Cities) -> Listing:
    """Of a tour in memory."""
    labels = [] if problem.labels is None else list(map(problem.label, tour.tolist()))
    return Listing(
        list(map(str, (problem.own_rows(tour) + 1).tolist())), labels, places_of(problem, tour)
    )


def tour_text(source: Source) -> str:
    """A Parquet file is read as the CSV file of the same table."""
    if not is_parquet(source):
        return source.text()
    table = frame_table(source, read_parquet(source), ReadOptions())
    return csv_text([table.names, *zip(*map(table.text, range(table.width)), strict=True)])


def read_listing(
    source: Source, text: str, problem: Problem, may_be_longer: bool = False
) -> Listing | None:
    if looks_like_markup(text):
        if tag_of(root := parse_markup(source, text)) == "kml":
            stops = [each for each in kml_points(source, root)[0] if each.get("visited") != "False"]
            names, lat, lon = ([each[key] for each in stops] for key in ("name", "lat", "lon"))
            return _on_the_globe([], names if any(names) else [], lat, lon)
        waypoints, route = gpx_points(source, root)
        columns = gpx_columns(route or waypoints)
        is_closed = len(route) > 1 and all(cells[0] == cells[-1] for cells in columns.values())
        is_closed = is_closed and (problem.may_skip or len(route) != len(waypoints))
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
    return Listing(rows, labels, {"lat" + AS_READ: lat, "lon" + AS_READ: lon})


def _from_json(document: dict[str, Any]) -> Listing:
    if "features" in document:
        points = [each for each in geojson_points(document)[0] if each[2]["order"] is not None]
        points.sort(key=lambda point: point[2]["order"])
        lon, lat = ([cell_text(point[axis]) for point in points] for axis in (0, 1))
        rows, labels = ([cell_text(each[2][key]) for each in points] for key in ("row", "label"))
        return _on_the_globe(rows, labels, lat, lon)
    tour = document.get("source_rows", document["tour"])
    if not all(type(row) is int for row in tour):
        raise ValueError("a tour is a list of row numbers")
    rows = [str(row + 1) for row in tour]
    labels = list(map(str, document.get("labels") or []))
    if labels and len(labels) != len(rows):
        raise ValueError("its labels do not fit its tour")
    return Listing(rows, labels, {}, length=document.get("length"))


def _from_table(source: Source, text: str, problem: Problem, most: int) -> Listing | None:
    """The .csv that `--output` writes, also after a spreadsheet saved it."""
    if (header := _find_header(text)) is None:
        return None
    header_line, delimiter, names = header
    at = {name.lower(): i for i, name in reversed(list(enumerate(names)))}
    reader, lines = csv.reader(io.StringIO(text), delimiter=delimiter), []
    rows: list[list[str]] = []
    try:
        for row in reader:
            if reader.line_num < header_line or not any(row[at["row"] : at["row"] + 1]):
                continue
            if "visited" in at and rows and not any(row[at["order"] : at["order"] + 1]):
                continue  # a stop that was left out
            rows.append(row)
            lines.append(reader.line_num)
            if len(rows) > most + SPARE:
                raise source.fault(f"the tour has far more cities than the problem's {problem.n}")
    except csv.Error as error:
        raise source.fault(str(error), reader.line_num) from None
    columns = {
        name: [_unquoted(row[i]) if i < len(row) else "" for row in rows[1:]]
        for i, name in enumerate(names)
    }
    order = [read_number(cell, ".") or 0 for cell in columns.pop(names[at["order"]])]
    if order != sorted(order):
        source.warn("taking the rows as they stand, though the column `order` does not rise")
    numbers = columns.pop(names[at["row"]])
    length = read_number((columns.pop("running", None) or [""])[-1], ".")
    columns = {
        name.removesuffix(" (input)"): cells for name, cells in columns.items() if name != "leg"
    }
    label = _label_column(list(columns), problem)
    return Listing(numbers, columns[label] if label else [], dict(columns), lines[1:], length)


def _find_header(text: str) -> tuple[int, str, list[str]] | None:
    """Its line, delimiter and names. It has `order` and `row`, and may stand below a title."""
    for number, line in enumerate(text[:100_000].split("\n")[:TITLE_LINES], 1):
        for delimiter in ",;\t":
            cells = next(csv.reader([line], delimiter=delimiter))
            names = [cell.strip() for cell in cells[:1000]]
            if {"order", "row"} <= set(map(str.lower, names)):
                return number, delimiter, names
    return None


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
