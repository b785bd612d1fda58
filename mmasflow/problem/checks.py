"""Validation of what users hand to a Problem. Kernels check no bounds, so this must."""

import logging
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Flags, Floats, bands, read_only
from mmasflow.base.city_lists import numbers
from mmasflow.base.errors import InputError
from mmasflow.costs import checked, noise
from mmasflow.costs.chunked import ChunkedMatrix
from mmasflow.costs.foreign_array import in_memory, is_sliced
from mmasflow.costs.protocol import Costs
from mmasflow.costs.vectors import VECTOR_METRICS, Condensed, condensed_size
from mmasflow.graph import geometry

logger = logging.getLogger("mmasflow")

MAX_CITIES = 20_000_000
MAX_MATRIX_CITIES = 20_000
LARGEST_WIDENED = 2_000  # cities; a larger matrix of 32-bit numbers stays so
MAX_MAGNITUDE = 1e150


class RowError(InputError):
    """A fault in one row, which a reader can trace back to a line of its file."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(f"row {row} (counted from 0): {cause}")
        self.row, self.cause = row, cause

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return RowError, (self.row, self.cause)


def city_count(n: int, *, is_matrix: bool) -> None:
    require(n >= 1, "a problem needs at least one city")
    limit = MAX_MATRIX_CITIES if is_matrix else MAX_CITIES
    kind = "a matrix" if is_matrix else "coordinates"
    require(n <= limit, f"{n:,} cities are more than the limit of {limit:,} for {kind}")


def coordinates(xy: ArrayLike, metric: str) -> Floats:
    known = [*geometry.REAL_METRICS, "cosine", *geometry.TSPLIB_METRICS]
    require(metric in known, f"unknown metric {metric!r}; choose from {', '.join(known)}")
    given, width = numbers(in_memory(xy), "coordinates"), 3 if metric.endswith("3D") else 2
    is_free = metric in VECTOR_METRICS
    require(
        given.ndim == 2 and (given.shape[1] > 0 if is_free else given.shape[1] == width),
        f"{metric} coordinates need one row of {'' if is_free else f'{width} '}numbers "
        f"for each city, not the shape {given.shape}",
    )
    city_count(len(given), is_matrix=False)
    points = np.array(given, np.float64, order="C")
    _refuse(~np.isfinite(points), points, "the coordinate {} is not a finite number")
    _refuse(np.abs(points) > MAX_MAGNITUDE, points, "the coordinate {} is beyond 1e150")
    if metric == "cosine":
        sizes = np.einsum("ij,ij->i", points, points)[:, None]
        _refuse(sizes < 1e-290, sizes, "a vector of zeros has no direction, and so no cosine")
    if metric == "great-circle":
        latitudes, longitudes = points[:, :1], points[:, 1:]
        _refuse(np.abs(latitudes) > 90, latitudes, "the latitude {} is outside -90 to 90")
        _refuse(np.abs(longitudes) > 360, longitudes, "the longitude {} is outside -360 to 360")
    if metric in geometry.TSPLIB_METRICS:
        require(
            geometry.extent(points) * (len(points) + 1) < geometry.COST_LIMIT,
            f"the coordinates are too far apart for whole {metric} lengths; use --no-rounding",
        )
    return read_only(points)


def segments(starts: ArrayLike, ends: ArrayLike) -> Floats:
    """Each one's start and end."""
    given = numbers(in_memory(starts), "starts"), numbers(in_memory(ends), "ends")
    require(
        given[0].shape == given[1].shape and given[0].shape[1:] == (2,),
        f"starts and ends must both have the shape (n, 2), not {given[0].shape} and "
        f"{given[1].shape}",
    )
    return read_only(np.stack([coordinates(each, "euclidean") for each in given], axis=1))


def point(given: Any, role: str) -> Floats:
    """Two numbers, or the text "x,y"."""
    xy = numbers(given.split(",") if isinstance(given, str) else given, role)
    is_sound = xy.shape == (2,) and (np.abs(xy) <= MAX_MAGNITUDE).all()
    require(is_sound, f"{role} must be two numbers, x and y")
    return xy.astype(np.float64)


def unheld_matrix(m: Any, missing: float | None) -> Costs | None:
    """A source for a matrix that is too large to copy, going by its shape alone."""
    shape: Any
    shape, largest = (
        getattr(m, "shape", ()),
        checked.LARGEST_READ_WHOLE if is_sliced(m) else MAX_MATRIX_CITIES,
    )
    if len(shape) == 1 and (n := condensed_size(shape[0])) and n > checked.LARGEST_READ_WHOLE:
        require(missing is None, "condensed distances take infinity for no connection")
        return Condensed(m if is_sliced(m) else np.asanyarray(m), n)
    if not (is_sliced(m) or isinstance(m, np.ndarray)) or max(shape, default=0) <= largest:
        return None
    if len(shape) == 1 and condensed_size(shape[0]):
        return None
    require(
        len(shape) == 2 and shape[0] == shape[1],
        f"a distance matrix must be square, not of shape {shape}",
    )
    return ChunkedMatrix(m, missing)


def matrix(
    m: ArrayLike, missing: float | None = None, name: str | None = None, is_ours: bool = False
) -> Array:
    """A private copy with a zero diagonal: of whole numbers if that is exact, or else of floats.

    Masked cells, and those equal to `missing`, become infinite. Rounding noise is removed if there
    is a `name` to say so under. A matrix that `is_ours` is changed in place.
    """
    given = numbers(m, "a matrix", masked=np.inf)
    require(
        given.ndim == 2 and given.shape[0] == given.shape[1],
        f"a distance matrix must be square, not of shape {given.shape}",
    )
    city_count(len(given), is_matrix=True)
    require(isinstance(missing, Real | None), f"missing must be a number, not {missing!r}")
    costs: Array = np.array(
        given, _cell_type(given, missing), order="C", copy=None if is_ours else True
    )
    for band, own in zip(bands(given), bands(costs), strict=True) if missing is not None else ():
        own[np.isnan(band) if math.isnan(missing or 0) else band == missing] = np.inf
    np.fill_diagonal(costs, 0)
    if name is not None and given.dtype.kind == "f":
        noise.clip_negative_noise(costs, name)
        noise.even_out_asymmetry(costs, given.dtype, name)
    if not costs.min() >= 0:
        _refuse(np.isnan(costs), costs, "a distance is {}; use infinity for no connection")
        advice = "if it means no connection, say so with --missing (missing=)"
        _refuse(costs < 0, costs, f"the distance {{:g}} is negative; {advice}")
    return read_only(_whole_if_exact(costs))


def _cell_type(given: Array, missing: float | None) -> type:
    """64 bits, unless the matrix is large and was given in fewer."""
    is_narrow = len(given) > LARGEST_WIDENED and given.itemsize <= 4
    if given.dtype.kind in "iu" and missing is None:
        if is_narrow and (np.can_cast(given.dtype, np.int32) or given.max() < 2**31):
            return np.int32
        return np.int64 if given.dtype.kind == "i" or given.max() < 2**63 else np.float64
    return np.float32 if is_narrow and np.can_cast(given.dtype, np.float32) else np.float64


def _whole_if_exact(costs: Array) -> Array:
    """In the same memory."""
    if costs.dtype.kind == "i" or any((band != np.floor(band)).any() for band in bands(costs)):
        return costs
    whole = costs.view(f"i{costs.itemsize}")
    if float(costs.max()) >= min(geometry.COST_LIMIT / (len(costs) + 1), np.iinfo(whole.dtype).max):
        return costs
    for band, own in zip(bands(costs), bands(whole), strict=True):
        own[:] = band.astype(whole.dtype)
    return whole


def labels(given: Sequence[Any] | None, n: int) -> list[str] | None:
    if given is None:
        return None
    require(len(given) == n, f"there are {len(given)} labels for {n} cities")
    return list(map(str, given))


def composed(label: str) -> str:
    """Unicode can spell ü as one character or as two."""
    return unicodedata.normalize("NFC", label)


def rows_of(texts: Iterable[str], n: int, labels: Sequence[str] | None, role: str) -> list[int]:
    """The cities with these labels. If no label is a number, a number is a row from 1."""
    known = list(map(composed, labels or ()))
    row_of, counts = {label: row for row, label in enumerate(known)}, Counter(known)
    takes_numbers = not any(map(str.isdecimal, row_of))
    rows = []
    for text in map(composed, texts):
        if text in row_of:
            require(counts[text] == 1, f"{role}: {counts[text]} cities are labelled {text!r}")
            rows.append(row_of[text])
        elif takes_numbers and text.isdecimal() and len(text) < 10 and 1 <= int(text) <= n:
            rows.append(int(text) - 1)
        else:
            first = labels[0] if labels else "1"
            raise InputError(f"{role}: no city is labelled {text!r} (the first is {first!r})")
    return rows


def as_rows(given: Any, n: int, labels: Sequence[str] | None, role: str) -> Any:
    """A list of cities, or of pairs of them, with each label replaced by its row."""
    if getattr(getattr(given, "dtype", None), "kind", "O") in "iuf":
        return given
    try:
        cells = np.array(given, object)
    except ValueError:  # ragged, which the caller reports
        return given
    is_label = np.array([isinstance(cell, str) for cell in cells.flat], bool).reshape(cells.shape)
    if not is_label.any():
        return given
    cells[is_label] = rows_of(cells[is_label], n, labels, role)
    return cells.tolist()


def city(given: Any, n: int, labels: Sequence[str] | None, role: str) -> int:
    """The row of a city that is given by its row or, as text, by its label."""
    if isinstance(given, str) or (labels is not None and not isinstance(given, Real)):
        return rows_of([str(given)], n, labels, role)[0]
    is_label = str(given) in labels if labels is not None else given == n
    advice = f'; for the city labelled {given}, write {role}="{given}"' if is_label else ""
    require(
        isinstance(given, Integral) and 0 <= int(given) < n,
        f"{role} must be a label as text or a row number from 0 to {n - 1}, not {given!r}{advice}",
    )
    if labels is not None and is_label and labels[given] != str(given):
        cause = f"{role}={given} is a row number from 0, and means the city {labels[given]!r}"
        logger.warning("%s%s", cause, advice)
    return int(given)


def _refuse(faults: Flags, values: Array, cause: str) -> None:
    if faults.any():
        row, column = np.unravel_index(faults.argmax(), faults.shape)
        raise RowError(int(row), cause.format(values[row, column]))
