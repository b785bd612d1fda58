"""Signs that costs are not what they seem. They are tallied by block, in memory or not."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from mmasflow.base.arrays import Array, Flags, bands

logger = logging.getLogger("mmasflow")

ZEROS_LOOKED_AT = 1000


@dataclass
class Tally:
    """Of the cells off the diagonal."""

    zeros: int = 0
    zero_pairs: list[tuple[int, int]] = field(default_factory=list)  # the first of them
    halves: set[str] = field(default_factory=set)  # "upper" and "lower", if they hold any cost

    def add(self, cells: Array, first_row: int, first_column: int) -> None:
        """The block's cells on the diagonal must be 0."""
        rows = np.arange(first_row, first_row + len(cells))[:, None]
        columns = np.arange(first_column, first_column + cells.shape[1])
        on_diagonal = np.count_nonzero((rows >= columns[0]) & (rows <= columns[-1]))
        zeros = int(np.count_nonzero(cells == 0) - on_diagonal)
        if zeros and len(self.zero_pairs) < ZEROS_LOOKED_AT:
            found = np.argwhere((cells == 0) & (rows != columns))[:ZEROS_LOOKED_AT]
            self.zero_pairs += [(first_row + a, first_column + b) for a, b in found.tolist()]
        self.zeros += zeros
        spans = {"upper": first_row < columns[-1], "lower": rows[-1, 0] > first_column}
        for half, is_in in (("upper", np.less), ("lower", np.greater)):
            is_due = spans[half] and half not in self.halves
            if is_due and ((cells > 0) & (cells < np.inf) & is_in(rows, columns)).any():
                self.halves.add(half)

    def merge(self, other: "Tally") -> None:
        self.zeros, self.halves = self.zeros + other.zeros, self.halves | other.halves
        self.zero_pairs = (self.zero_pairs + other.zero_pairs)[:ZEROS_LOOKED_AT]

    def warn(self, name: str, rows: Array, usual_zeros: float = 0.0) -> None:
        """`rows` has some costs from each city. `usual_zeros` is a share that needs no remark."""
        if len(rows) > 2 and len(self.halves) == 1:
            logger.warning(
                "%s: the %s half of the matrix is all zero or infinite, and is solved as it is; "
                "if the costs hold both ways, mirror the other half into it",
                name,
                "upper" if "lower" in self.halves else "lower",
            )
        elif self.zeros > usual_zeros * len(rows) ** 2 and not self._joins_duplicates(rows):
            logger.warning(
                "%s: zeros off the diagonal, %d in all, are taken as connections that cost "
                "nothing; if they mean no connection, give --missing 0 (missing=0)",
                name,
                self.zeros,
            )

    def _joins_duplicates(self, rows: Array) -> bool:
        """Whether the zeros are between cities on one spot, whose rows are equal."""
        return all(np.array_equal(rows[a], rows[b]) for a, b in self.zero_pairs[:ZEROS_LOOKED_AT])


def warn_of_suspect_costs(matrix: Array, name: str, usual_zeros: float = 0.0) -> None:
    tally, first = Tally(), 0
    for band in bands(matrix):
        tally.add(band, first, 0)
        first += len(band)
    tally.warn(name, matrix, usual_zeros)


def blank_half(costs: Array, is_blank: Callable[[Array], Flags]) -> str:
    """Which half of the matrix is all blank while the other is not: upper, lower or neither."""
    upper, lower = (
        all(is_blank(side[row, row + 1 :]).all() for row in range(len(costs)))
        for side in (costs, costs.T)
    )
    if upper == lower:
        return ""
    return "upper" if upper else "lower"


def warn_of_similarities(costs: Array, diagonal: Iterable[float | None], name: str) -> None:
    if len(costs) < 3 or not all(
        cell is not None and abs(float(cell) - 1) < 1e-5 for cell in diagonal
    ):
        return
    if not (np.isfinite(costs) & (costs > 1 + 1e-5)).any() and not (costs == 1).all():
        logger.warning(
            "%s: a diagonal of ones above smaller values suggests similarities, and as costs "
            "they keep the most alike apart; if so, solve 1 minus each",
            name,
        )
