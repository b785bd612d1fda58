"""Writing a tour in the format that the file's extension names."""

import itertools
import json
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.costs.network import Network
from mmasflow.io.atomic import check_writable, write_atomically
from mmasflow.io.formats.geojson import geojson_text
from mmasflow.io.formats.gpx import gpx_text
from mmasflow.io.own_tours import Columns, own_columns
from mmasflow.io.spreadsheet import csv_text
from mmasflow.problem.problem import Problem

Facts = dict[str, Any]


def _tsplib_text(problem: Problem, tour: Cities, facts: Facts) -> str:
    # Readers, tsplib95 among them, find keywords anywhere in a line; lower case hides them.
    name = re.sub(r"[^\w.-]+", "_", problem.name, flags=re.ASCII)
    name = re.sub(r"[A-Z_]{3,}", lambda word: word[0].lower(), name)
    what = "Open path of length" if problem.open_path else "Length"
    choice = f"; {problem.describe_choice(tour)}" if problem.may_skip else ""
    header = f"NAME : {name}.tour\nCOMMENT : {what} {facts['length']}{choice}\nTYPE : TOUR\n"
    cities = "\n".join(map(str, (tour + 1).tolist()))
    return f"{header}DIMENSION : {len(tour)}\nTOUR_SECTION\n{cities}\n-1\nEOF\n"


def travel_columns(problem: Problem, tour: Cities) -> tuple[Columns, Columns]:
    """Those before and after the user's own. `leg` leads on to the next row, or home.

    The stops that are left out come last, with None in the columns that tell of the travel.
    """
    legs = np.append(problem.legs(tour), np.zeros(int(problem.open_path), np.int64)).tolist()
    rows = (problem.own_rows(problem.listed(tour)) + 1).tolist()
    after: Columns = {"flipped": problem.flipped(tour).tolist()} if problem.strokes else {}
    after |= {"leg": legs, "running": list(itertools.accumulate(legs))}
    blanks = [None] * (len(rows) - len(tour))
    before: Columns = {"order": [*range(1, len(tour) + 1), *blanks], "row": rows}
    if problem.may_skip:
        before["visited"] = [True] * len(tour) + [False] * len(blanks)
    return before, {name: [*cells, *blanks] for name, cells in after.items()}


def as_input(name: Any, ours: Columns) -> Any:
    """The name of a user's column, which must not hide one of ours."""
    return f"{name} (input)" if name in ours else name


def tour_table(problem: Problem, tour: Cities) -> list[tuple[str, Sequence[Any]]]:
    (before, after), rows = travel_columns(problem, tour), problem.listed(tour).tolist()
    given = [
        (as_input(name, before | after), [cells[row] for row in rows])
        for name, cells in own_columns(problem)
    ]
    return [*before.items(), *given, *after.items()]


def _csv_text(problem: Problem, tour: Cities, facts: Facts) -> str:
    names, columns = zip(*tour_table(problem, tour), strict=True)
    text = csv_text([names]) + csv_text(zip(*columns, strict=True))
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8


def _json_text(problem: Problem, tour: Cities, facts: Facts) -> str:
    document = facts | {"open_path": problem.open_path, "tour": tour.tolist()}
    if problem.source_rows is not None:
        document["source_rows"] = problem.own_rows(tour).tolist()
    if problem.labels is not None:
        document["labels"] = [problem.label(row) for row in tour.tolist()]
    if problem.may_skip:
        document["skipped"] = skipped = problem.skipped(tour).tolist()
        if problem.labels is not None:
            document["skipped_labels"] = list(map(problem.label, skipped))
    if problem.strokes:
        document["flipped"] = problem.flipped(tour).tolist()
    if isinstance(problem.costs, Network):
        document["walk"] = problem.walk(tour)
    return json.dumps(document, default=_plain_id) + "\n"


def _plain_id(node: Any) -> Any:
    return node.item() if isinstance(node, np.generic) else str(node)


_WRITERS: dict[str, Callable[[Problem, Cities, Facts], str]] = {
    ".tour": _tsplib_text,
    ".csv": _csv_text,
    ".json": _json_text,
    ".geojson": geojson_text,
    ".gpx": gpx_text,
}


def check_tour_path(path: str | os.PathLike[str], problem: Problem) -> None:
    check_writable(path, _WRITERS)
    needs_degrees = Path(path).suffix.lower() in (".geojson", ".gpx")
    require(
        problem.geographic or not needs_degrees,
        f"{path}: this format needs latitudes and longitudes",
    )


def check_plot_path(path: str | os.PathLike[str]) -> None:
    check_writable(path, (".png", ".svg", ".pdf"))


def write_tour(path: str | os.PathLike[str], problem: Problem, tour: Cities, facts: Facts) -> None:
    check_tour_path(path, problem)
    text = _WRITERS[Path(path).suffix.lower()](problem, tour, facts)
    write_atomically(path, text.encode(errors="replace"))
