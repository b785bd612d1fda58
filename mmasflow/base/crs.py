"""Coordinate reference systems. One is kept as text that pyproj reads, and x comes before y."""

import functools
import re
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Floats

WGS84 = "EPSG:4326"  # that of GPS, GeoJSON and KML


def is_wgs84(given: Any) -> bool:
    return re.search(r"(?i)(CRS:?84|\D4326)$", str(given)) is not None


def crs_text(given: Any) -> str | None:
    """From a name, a code or a pyproj CRS. None if it is no known system of the Earth."""
    if given is None or is_wgs84(given):
        return given and WGS84
    import pyproj

    try:
        crs = pyproj.CRS(given)
        pyproj.Transformer.from_crs(crs, WGS84)
    except pyproj.exceptions.ProjError:
        return None
    return str(crs.srs) if crs.is_geographic or crs.is_projected else None


def is_geographic(crs: str | None) -> bool:
    """Whether its coordinates are angles."""
    return crs is not None and (crs == WGS84 or bool(_parsed(crs).is_geographic))


def converted(points: Floats, crs: str, target: str = WGS84) -> Floats:
    if crs == target:
        return points
    found = np.column_stack(_transformer(crs, target).transform(*points.T.tolist()))
    cause = f"some coordinates lie outside their reference system, {_parsed(crs).name}"
    require(np.isfinite(found).all(), cause)
    return found


@functools.lru_cache(16)
def _parsed(crs: str) -> Any:
    import pyproj

    return pyproj.CRS(crs)


@functools.lru_cache(16)
def _transformer(crs: str, target: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(crs, target, always_xy=True)
