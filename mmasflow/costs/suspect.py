"""Signs that a matrix's cells are not the costs that they seem."""

import itertools
import logging
from collections.abc import Callable, Iterable

import numpy as np

from mmasflow.base.arrays import Array, Flags, bands

logger = logging.getLogger("mmasflow")

_ZEROS_LOOKED_AT = 1000


def blank_half(costs: Array, is_blank: Callable[[Array], Flags]) -> str:
    """Which half of the matrix is all blank while the other is not: upper, lower or neither."""
    upper, lower = (
        all(is_blank(side[row, row + 1 :]).all() for row in range(len(costs)))
        for side in (costs, costs.T)
    )
    if upper == lower:
        return ""
    return "upper" if upper else "lower"


def warn_of_suspect_costs(costs: Array, name: str, usual_zeros: float = 0.0) -> None:
    """`usual_zeros` is the share of the cells that may be 0 with no remark."""
    n = len(costs)
    if n > 2 and (half := blank_half(costs, lambda cells: (cells == 0) | np.isinf(cells))):
        logger.warning(
            "%s: the %s half of the matrix is all zero or infinite, and is solved as it is; "
            "if the costs hold both ways, mirror the other half into it",
            name,
            half,
        )
        return
    zeros = sum(np.count_nonzero(band == 0) for band in bands(costs)) - n
    if zeros > usual_zeros * n * n and not _zeros_join_twins(costs):
        logger.warning(
            "%s: zeros off the diagonal, %d in all, are taken as connections that cost nothing; "
            "if they mean no connection, give --missing 0 (missing=0)",
            name,
            zeros,
        )


def warn_of_similarities(costs: Array, diagonal: Iterable[float | None], name: str) -> None:
    if len(costs) < 3 or not all(cell is not None and abs(cell - 1) < 1e-5 for cell in diagonal):
        return
    if not (np.isfinite(costs) & (costs > 1 + 1e-5)).any() and not (costs == 1).all():
        logger.warning(
            "%s: a diagonal of ones above smaller values suggests similarities, and as costs "
            "they keep the most alike apart; if so, solve 1 minus each",
            name,
        )


def _zeros_join_twins(costs: Array) -> bool:
    """Whether the zeros are between cities on one spot, whose rows are equal."""
    pairs = ((a, b) for a, row in enumerate(costs) for b in np.flatnonzero(row == 0) if a != b)
    return all(
        np.array_equal(costs[a], costs[b]) for a, b in itertools.islice(pairs, _ZEROS_LOOKED_AT)
    )
