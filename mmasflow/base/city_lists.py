"""Checks of the lists of cities that users, plugins and stores hand us. Kernels check no bounds."""

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities
from mmasflow.base.errors import InputError


class TourSizeError(InputError):
    """A tour has more or fewer cities than its problem."""


class NotRealError(InputError):
    """An array holds complex numbers, dates or records."""


def require_size(cities: int, n: int, where: str = "") -> None:
    if cities != n:
        raise TourSizeError(f"{where}the tour has {cities} cities but the problem has {n}")


def city_pairs(given: ArrayLike, n: int) -> Cities:
    pairs = numbers(given, "edges")
    if pairs.size == 0:
        return np.empty((0, 2), np.int32)
    require(
        pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu",
        "edges must be pairs of row numbers",
    )
    require(pairs.min() >= 0 and pairs.max() < n, f"cities must be rows from 0 to {n - 1}")
    return pairs.astype(np.int32)


def arcs(origins: ArrayLike, targets: ArrayLike, n: int) -> Cities:
    """As pairs."""
    ends = [np.atleast_1d(numbers(each, "cities")) for each in (origins, targets)]
    require(
        ends[0].ndim == 1 and ends[0].shape == ends[1].shape,
        "origins and targets must be two lists of equally many row numbers",
    )
    return city_pairs(np.column_stack(ends), n)


def tour(given: ArrayLike, n: int, may_skip: bool = False) -> Cities:
    order = numbers(given, "a tour")
    require(order.ndim == 1 and order.dtype.kind in "iu", "a tour is a list of row numbers")
    if not (may_skip and len(order)):
        require_size(len(order), n)
    require(order.min() >= 0 and order.max() < n, f"a tour holds the rows 0 to {n - 1} only")
    cities = order.astype(np.int32)
    visits = np.bincount(cities, minlength=n)
    require(visits.max() == 1, f"the tour visits row {visits.argmax()} more than once")
    return cities


def numbers(given: ArrayLike, what: str, masked: float = np.nan) -> Array:
    """`masked` stands in for the masked cells of a masked array."""
    try:
        array = np.asarray(given)
        is_real = array.dtype.kind not in "cmMV"
        array = array.astype(np.float64) if is_real and array.dtype.kind not in "iuf" else array
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    if not is_real:
        raise NotRealError(
            f"{what} must be an array of numbers: {array.dtype} is not a real number"
        )
    if hasattr(given, "mask") and isinstance(given, np.ma.MaskedArray) and given.mask.any():
        return np.where(np.ma.getmaskarray(given), masked, array)
    return array
