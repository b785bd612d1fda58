"""Asking a source of costs, and trusting nothing that it answers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mmasflow.base.arguments import require, whole_number
from mmasflow.base.arrays import Array, Cities, Floats, Integers
from mmasflow.base.errors import InputError
from mmasflow.costs import noise
from mmasflow.costs.protocol import Costs

MOST_CITIES = 20_000_000
LARGEST_READ_WHOLE = 2_000  # cities
PAIRS_AT_ONCE = 2**16
CELLS_AT_ONCE = 2**21  # of a block, unless one chunk is larger
LEAST_TYPICAL = 1e-3  # of a cost, for its noise: the few that are asked for may all be near 0


def check_source(costs: Any) -> None:
    for member in ("n", "symmetric", "pairs"):
        require(hasattr(costs, member), f"a source of costs needs `{member}`; see mmasflow.Costs")
    whole_number("the number of cities", costs.n, 1, MOST_CITIES)
    require(costs.symmetric in (True, False, None), "symmetric must be True, False or None")


def block_bounds(costs: Costs) -> tuple[Integers, Integers]:
    """Where the blocks' rows and columns begin, and n. Each block is some whole chunks."""
    chunks: Any = getattr(costs, "chunks", None) or (1, 1)
    starts = [
        np.arange(0, costs.n, whole_number("a chunk", size, 1, 2**62))
        if np.ndim(size) == 0
        else np.cumsum([0, *size[:-1]])
        for size in chunks
    ]
    height, width = (costs.n / len(each) for each in starts)
    across = max(1, int(min(CELLS_AT_ONCE / height, CELLS_AT_ONCE**0.5) / width))
    down = max(1, int(CELLS_AT_ONCE / height / min(across * width, costs.n)))
    rows, columns = (
        np.append(each[::step], costs.n) for each, step in zip(starts, (down, across), strict=True)
    )
    require((np.diff(rows) >= 0).all() and (np.diff(columns) >= 0).all(), "the chunks exceed n")
    return np.unique(rows), np.unique(columns)


def block_numbers(costs: Costs, origins: Cities, targets: Cities) -> Integers:
    rows, columns = block_bounds(costs)
    return np.searchsorted(rows, origins, "right") * len(columns) + np.searchsorted(
        columns, targets, "right"
    )


def price_pairs(costs: Costs, origins: Cities, targets: Cities) -> Floats:
    """A city is at no cost from itself. Each block is read once at most."""
    is_arc = origins != targets
    if not hasattr(costs, "block") and 0 < len(origins) <= PAIRS_AT_ONCE and is_arc.all():
        return np.array(_ask(costs, origins, targets))
    lengths, asked = np.zeros(len(origins)), np.flatnonzero(is_arc)
    if not hasattr(costs, "block"):
        for first in range(0, len(asked), PAIRS_AT_ONCE):
            part = asked[first : first + PAIRS_AT_ONCE]
            lengths[part] = _ask(costs, origins[part], targets[part])
        return lengths
    blocks = block_numbers(costs, origins[asked], targets[asked])
    order = np.argsort(blocks, kind="stable")
    for part in (
        np.split(asked[order], np.flatnonzero(np.diff(blocks[order])) + 1) if len(asked) else ()
    ):
        a, b = origins[part], targets[part]
        cells = read_block(costs.block, slice(a.min(), a.max() + 1), slice(b.min(), b.max() + 1))
        lengths[part] = _valid(cells[a - a.min(), b - b.min()], lambda at: (a[at], b[at]))  # noqa: B023
    return lengths


def read_block(read: Callable[[slice, slice], Any], rows: slice, columns: slice) -> Array:
    rows, columns = (slice(int(each.start), int(each.stop)) for each in (rows, columns))
    shape = rows.stop - rows.start, columns.stop - columns.start
    where = f"from {rows.start} to {columns.start}, and on for {shape[0]} x {shape[1]} cities"
    try:
        return _numbers(read(rows, columns), shape, where)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"cannot read the costs {where}: {type(error).__name__}: {error}"
        ) from error


def valid_block(cells: Array, first_row: int, first_column: int) -> Floats:
    """As a copy, with 0 on the diagonal."""
    lengths = np.array(cells, np.float64, order="C")
    diagonal = np.arange(
        max(first_row, first_column), min(first_row + len(cells), first_column + cells.shape[1])
    )
    lengths[diagonal - first_row, diagonal - first_column] = 0
    width = cells.shape[1]
    return _valid(lengths, lambda at: (first_row + at // width, first_column + at % width))


def nearby_pairs(costs: Any, count: int) -> tuple[Cities, Cities]:
    origins, targets = map(np.asarray, costs.nearby(count))
    fits = origins.ndim == 1 and origins.shape == targets.shape
    fits = fits and all(
        each.dtype.kind in "iu" and ((each >= 0) & (each < costs.n)).all()
        for each in (origins, targets)
    )
    require(fits, f"nearby must give two equally long arrays of cities from 0 to {costs.n - 1}")
    return origins.astype(np.int32), targets.astype(np.int32)


def _ask(costs: Costs, origins: Cities, targets: Cities) -> Floats:
    try:
        answer = costs.pairs(origins.astype(np.int64), targets.astype(np.int64))
    except Exception as error:
        where = _failing_pair(costs, origins, targets)
        raise InputError(f"the cost {where} failed: {type(error).__name__}: {error}") from error
    where = f"of {len(origins)} pairs, the first from {origins[0]} to {targets[0]}"
    return _valid(_numbers(answer, origins.shape, where), lambda at: (origins[at], targets[at]))


def _failing_pair(costs: Costs, origins: Cities, targets: Cities) -> str:
    """By halving. If both halves succeed, the failure was not a pair's."""

    def fails(part: slice) -> bool:
        try:
            costs.pairs(origins[part].astype(np.int64), targets[part].astype(np.int64))
        except Exception:
            return True
        return False

    while len(origins) > 1:
        halves = slice(len(origins) // 2), slice(len(origins) // 2, None)
        if (half := next(filter(fails, halves), None)) is None:
            return f"of {len(origins)} pairs, the first from {origins[0]} to {targets[0]},"
        origins, targets = origins[half], targets[half]
    return f"from {origins[0]} to {targets[0]}"


def _numbers(answer: Any, shape: tuple[int, ...], where: str) -> Array:
    try:
        values = np.asarray(answer)
    except ValueError:
        values = np.empty(0, object)
    require(
        values.shape == shape and values.dtype.kind in "biuf",
        f"the costs {where} must be numbers of the shape {shape}, "
        f"not {values.dtype} of the shape {values.shape}",
    )
    if isinstance(answer, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(answer), np.inf, values)
    return values


def _valid(values: Array, pair_at: Callable[[int], tuple[Any, Any]]) -> Floats:
    lengths = values.astype(np.float64, copy=False)
    if not lengths.min(initial=0) >= 0:
        floor = -noise.negative_noise(max(noise.typical_cost(lengths), LEAST_TYPICAL))
        for at in np.flatnonzero(~(lengths >= floor))[:1]:
            origin, target = pair_at(int(at))
            raise InputError(
                f"the cost from {origin} to {target} is {lengths.flat[at]:g}; a cost is 0 or more, "
                "or infinity for no connection (for a matrix, see --missing)"
            )
        return np.maximum(lengths, 0)
    return lengths
