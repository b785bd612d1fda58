"""Whether the stops of a road network are a table of places, as against a list of its nodes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mmasflow.io.formats.json_data import looks_like_json
from mmasflow.io.formats.markup import looks_like_markup
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import names_coordinates
from mmasflow.problem.problem import Problem

HEAD = 20  # the lines among which a header is looked for


def are_places(stops: Any) -> bool:
    if isinstance(stops, Source):
        return _holds_places(stops)
    if isinstance(stops, dict):  # not any mapping, as a graph's nodes are one
        return names_coordinates(list(map(str, stops))) or "features" in stops
    if isinstance(stops, list | tuple):
        return bool(stops) and isinstance(stops[0], Mapping)
    if isinstance(stops, np.ndarray):
        return stops.ndim == 2
    return isinstance(stops, Problem) or any(
        hasattr(type(stops), name) for name in ("columns", "schema", "geometry")
    )


def _holds_places(source: Source) -> bool:
    if source.data.startswith((b"PK\x03\x04", b"PAR1\x15")):  # a workbook, KMZ or Parquet
        return True
    head = source.data[:20_000].replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")
    if looks_like_markup(head) or (looks_like_json(head) and "{" in head):
        return True
    if re.search(r"POINT\s*Z?\s*\(\s*[-+.\d]", head):
        return True
    splits = (
        re.split(marks, line) for line in head.splitlines()[:HEAD] for marks in ("[,;\t|]", " ")
    )
    return any(map(names_coordinates, splits))
