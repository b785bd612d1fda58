"""The geometry of a road, from shapely, well-known text, GeoJSON or a list of points."""

import re
from typing import Any

import numpy as np

from mmasflow.costs.streets import Line

_WELL_KNOWN_TEXT = re.compile(r"\s*(SRID=\d+;)?(MULTI)?LINESTRING[ ZM]*\(", re.IGNORECASE)


def is_line_text(cell: str) -> bool:
    return _WELL_KNOWN_TEXT.match(cell) is not None


def read_line(given: Any) -> Line:
    """None for anything that is no line. The parts of a line with several are joined."""
    shape = getattr(given, "__geo_interface__", given)
    try:
        if isinstance(shape, str) and is_line_text(shape):
            points = re.sub("[()]", "", shape[shape.index("(") :]).split(",")
            shape = [point.split() for point in points]
        elif isinstance(shape, dict):
            parts = shape["coordinates"]
            shape = parts if shape["type"] == "LineString" else [at for by in parts for at in by]
        line = np.array([point[:2] for point in shape], np.float64)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return line if len(line) > 1 and line.shape[1:] == (2,) and np.isfinite(line).all() else None


def line_text(line: Line) -> str:
    return "" if line is None else f"LINESTRING ({', '.join(f'{x} {y}' for x, y in line.tolist())})"
