"""Writing a tour in the format that the file's extension names."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.costs.network import Network
from mmasflow.io.atomic import check_writable, write_atomically
from mmasflow.io.formats.geojson import geojson_text
from mmasflow.io.formats.gpx import gpx_text
from mmasflow.io.formats.kml import kml_text
from mmasflow.io.formats.parquet import parquet_bytes, require_libraries
from mmasflow.io.frame import tour_frame, with_geometry
from mmasflow.io.tour_table import table_csv, tour_table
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


def _csv_text(problem: Problem, tour: Cities, facts: Facts) -> str:
    return table_csv([tour_table(problem, tour)])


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


def _parquet(problem: Problem, tour: Cities, facts: Facts) -> bytes:
    return parquet_bytes(tour_frame(problem, tour))


def _geoparquet(problem: Problem, tour: Cities, facts: Facts) -> bytes:
    return parquet_bytes(with_geometry(tour_frame(problem, tour), problem, tour))


_WRITERS: dict[str, Callable[[Problem, Cities, Facts], str | bytes]] = {
    ".tour": _tsplib_text,
    ".csv": _csv_text,
    ".json": _json_text,
    ".parquet": _parquet,
    ".geoparquet": _geoparquet,
    ".geojson": geojson_text,
    ".gpx": gpx_text,
    ".kml": kml_text,
}
_OF_THE_GLOBE = (".geoparquet", ".geojson", ".gpx", ".kml")


def check_tour_path(path: str | os.PathLike[str], problem: Problem) -> None:
    check_writable(path, [*_WRITERS, ".html"])
    suffix = Path(path).suffix.lower()
    require(
        problem.is_on_earth or suffix not in _OF_THE_GLOBE,
        f"{path}: this format needs latitudes and longitudes",
    )
    if suffix.endswith("parquet"):
        require_libraries(os.fspath(path), suffix == ".geoparquet")


def check_plot_path(path: str | os.PathLike[str]) -> None:
    check_writable(path, (".png", ".svg", ".pdf"))


def is_sheet(path: str | os.PathLike[str]) -> bool:
    """Whether it names a driver's sheet, which is drawn and not written here."""
    return Path(path).suffix.lower() == ".html"


def write_tour(path: str | os.PathLike[str], problem: Problem, tour: Cities, facts: Facts) -> None:
    data = _WRITERS[Path(path).suffix.lower()](problem, tour, facts)
    write_atomically(path, data.encode(errors="replace") if isinstance(data, str) else data)
