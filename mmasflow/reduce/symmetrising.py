"""A matrix that only fees at its cities make asymmetric, such as distances plus service times."""

import dataclasses

import numpy as np

from mmasflow.base.arrays import Array, State
from mmasflow.costs.matrix import Matrix
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction

NOISE = 1e-12  # the share of a cost that floating point may have added
ROWS_AT_ONCE = 64


class Symmetrising(Reduction[Instance]):
    def __init__(self, instance: Instance, cells: Array, offset: int) -> None:
        self.reduced, self.offset = dataclasses.replace(instance, costs=Matrix(cells)), offset

    @classmethod
    def of(cls, instance: Instance) -> "Symmetrising | None":
        found = _symmetrised(instance)
        return found and cls(instance, *found)

    def state(self) -> State:
        return {"levelled": np.ones(1, bool)}

    @classmethod
    def restored(cls, instance: Instance, state: State) -> "Symmetrising | None":
        return cls.of(instance) if "levelled" in state else None


def _symmetrised(problem: Instance) -> tuple[Array, int] | None:
    """A symmetric problem, and what to add to a tour's length there for its length here."""
    matrix = problem.costs.cells if isinstance(problem.costs, Matrix) else None
    if matrix is None or problem.symmetric or problem.open_path or len(problem.fixed_edges):
        return None
    is_whole = matrix.dtype.kind == "i"
    number = np.int64 if is_whole else np.float64
    if matrix.max() >= (min(np.iinfo(matrix.dtype).max, 2**60) if is_whole else 1e300):
        return None
    tilts = matrix[:, 0].astype(number) - matrix[0]  # a city's fee for leaving, less for entering
    odd = tilts % 2 * is_whole  # which keeps the mean of both ways whole
    level: Array = np.empty(matrix.shape, matrix.dtype if is_whole else number)
    for first in range(0, len(matrix), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        there, back = matrix[rows].astype(number), matrix[:, rows].T
        both = there + back + odd[rows, None] + odd
        if (
            abs(there - back - tilts[rows, None] + tilts) > (0 if is_whole else NOISE * both)
        ).any():
            return None
        level[rows] = both // 2 if is_whole else both / 2
    np.fill_diagonal(level, 0)
    return level, -int(odd.sum())
