"""A matrix in memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmasflow.base.arrays import Array, Cities, is_symmetric


@dataclass(frozen=True, eq=False)
class Matrix:
    cells: Array

    @property
    def n(self) -> int:
        return len(self.cells)

    @cached_property
    def symmetric(self) -> bool:
        return is_symmetric(self.cells)

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        return self.cells[origins, targets].astype(
            np.int64 if self.cells.dtype.kind == "i" else float
        )
