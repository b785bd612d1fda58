"""A matrix that is read a block at a time: zarr, .npy, Dask, or anything sliced like them."""

import math
from numbers import Real
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.costs.checked import price_pairs, read_block, valid_block
from mmasflow.costs.foreign_array import opened


class ChunkedMatrix:
    symmetric: bool | None = None

    def __init__(self, array: Any, missing: float | None = None, takes_nan: bool = False) -> None:
        self._array = array = opened(array)
        require(array.dtype.kind in "biuf", f"{array.dtype} is not a real number")
        require(isinstance(missing, Real | None), f"missing must be a number, not {missing!r}")
        self.n, self.missing = array.shape[0], missing
        self.takes_nan = takes_nan or math.isnan(missing or 0)  # as no connection
        is_by_column = isinstance(array, np.ndarray) and np.isfortran(array)
        lines = (self.n, 1) if is_by_column else (1, self.n)
        self.chunks = getattr(array, "chunks", None) or lines

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        return price_pairs(self, np.asarray(origins), np.asarray(targets))

    def as_matrix(self) -> Floats:
        return valid_block(read_block(self.block, slice(0, self.n), slice(0, self.n)), 0, 0)

    def block(self, rows: slice, columns: slice) -> Array:
        cells: Array = self._array[rows, columns]
        if self.missing is None and not self.takes_nan:
            return cells
        is_missing = np.isnan(cells) if self.takes_nan else np.zeros(cells.shape, np.bool_)
        if self.missing is not None:
            is_missing |= cells == self.missing
        return np.where(is_missing, np.inf, np.ma.filled(cells.astype(np.float64), np.inf))
