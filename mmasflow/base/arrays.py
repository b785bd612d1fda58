"""Names for the array types used throughout."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Cities = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
State = dict[str, Array]

_A = TypeVar("_A", bound=Array)


def read_only(array: _A) -> _A:
    """A view that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view


def bands(matrix: _A) -> Iterator[_A]:
    """Views of a few rows at a time, so that work on a matrix needs no second one."""
    rows = 1 + 2**17 // max(matrix.shape[1], 1)
    return (matrix[first : first + rows] for first in range(0, len(matrix), rows))  # type: ignore[misc]


def is_symmetric(matrix: Array, tile: int = 256) -> bool:
    """By tiles, as a whole column would not stay in the cache."""
    return all(
        np.array_equal(matrix[a : a + tile, b : b + tile], matrix[b : b + tile, a : a + tile].T)
        for a in range(0, len(matrix), tile)
        for b in range(a, len(matrix), tile)
    )


def sorted_distinct(keys: Integers) -> Integers:
    """Of keys from 0 up. `np.unique` hashes first, and so is slower."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def rolled(values: _A, shift: int) -> _A:
    """`np.roll` along the first axis, which takes several times as long on a small array."""
    cut = -shift % max(len(values), 1)
    return np.concatenate([values[cut:], values[:cut]])  # type: ignore[return-value]


def inverse(permutation: Cities) -> Cities:
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(permutation), dtype=np.int32)
    return places


def places_among(cities: Cities, wanted: Cities) -> Cities:
    """The place of each wanted city, or -1. The table spans these cities and one at each end."""
    before = int(cities.min()) - 1
    places = np.zeros(int(cities.max()) - before + 2, np.int32)
    places[cities - before] = np.arange(1, len(cities) + 1)
    return places.take(wanted - before, mode="clip") - 1


def looked_up(table: Cities, cities: Cities) -> Cities:
    """`table[cities]`, where a city of -1 stays so."""
    return np.where(cities < 0, cities, table.take(cities))


def total(lengths: Array) -> int | float:
    """A sum that is exact for whole numbers, however large."""
    if lengths.dtype.kind == "i" and int(lengths.max(initial=0)) * len(lengths) >= 2**63:
        return sum(lengths.tolist())
    with np.errstate(over="ignore"):
        return lengths.sum().item()


def whole_if_exact(lengths: Floats) -> Array:
    is_whole = (lengths < 2**53).all() and (lengths == np.floor(lengths)).all()
    return lengths.astype(np.int64) if is_whole else lengths


def nest(prefix: str, state: State) -> State:
    return {f"{prefix}.{name}": array for name, array in state.items()}


def unnest(prefix: str, state: State) -> State:
    start = f"{prefix}."
    return {name[len(start) :]: array for name, array in state.items() if name.startswith(start)}


def saved_array(
    state: State,
    name: str,
    dtype: type,
    shape: tuple[int | None, ...],
    low: float = -np.inf,
    high: float = np.inf,
) -> Array:
    """An array of a saved state, once it is seen to be safe for kernels. `None` is any size."""
    array = state[name]
    fits = array.dtype == dtype and array.ndim == len(shape)
    fits = fits and all(
        size in (None, found) for size, found in zip(shape, array.shape, strict=True)
    )
    if not fits or not (np.isfinite(array) & (array >= low) & (array <= high)).all():
        raise ValueError(f"{name} has an impossible type, shape or value")
    return array
