"""A matrix that is read a block at a time: zarr, .npy, Dask, or anything sliced like them."""

import math
import mmap
import os
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.costs.checked import price_pairs, read_block, valid_block


class MappedFile(NamedTuple):
    """A file's matrix, mapped for each block and let go again, so that its pages do not pile up."""

    path: str
    offset: int
    dtype: np.dtype
    shape: tuple[int, ...]
    order: Any

    def open(self) -> Array:
        return np.memmap(self.path, self.dtype, "r", self.offset, self.shape, self.order)


class Hdf5Dataset(NamedTuple):
    """An open dataset does not pickle."""

    path: str
    name: str

    def open(self) -> Any:
        import h5py

        return h5py.File(self.path, "r")[self.name]


def is_sliced(given: Any) -> bool:
    """Whether it is an array whose cells may not be in memory."""
    is_array = all(hasattr(given, name) for name in ("shape", "dtype", "__getitem__"))
    is_held = isinstance(given, np.ndarray | np.generic) and not isinstance(given, np.memmap)
    return is_array and not is_held and not any(hasattr(given, name) for name in ("tocoo", "iloc"))


class ChunkedMatrix:
    symmetric: bool | None = None

    def __init__(self, array: Any, missing: float | None = None, takes_nan: bool = False) -> None:
        require(np.dtype(array.dtype).kind in "biuf", f"{array.dtype} is not a real number")
        require(isinstance(missing, Real | None), f"missing must be a number, not {missing!r}")
        self.n, self.missing, self._array = int(array.shape[0]), missing, array
        self.takes_nan = takes_nan or math.isnan(missing or 0)  # as no connection
        self._place: MappedFile | Hdf5Dataset | None = None
        is_by_column = isinstance(array, np.ndarray) and np.isfortran(array)
        self.chunks = getattr(array, "chunks", None) or (
            (self.n, 1) if is_by_column else (1, self.n)
        )
        if isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap) and array.mode == "r":
            order = "F" if is_by_column else "C"
            self._place = MappedFile(
                str(array.filename), array.offset, array.dtype, array.shape, order
            )
        elif type(array).__module__.startswith("h5py"):
            self._place = Hdf5Dataset(os.path.abspath(array.file.filename), array.name)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"_array": None} if self._place else {})

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        return price_pairs(self, np.asarray(origins), np.asarray(targets))

    def as_matrix(self) -> Floats:
        return valid_block(read_block(self.block, slice(0, self.n), slice(0, self.n)), 0, 0)

    def block(self, rows: slice, columns: slice) -> Array:
        array = self._array
        if self._place and (array is None or isinstance(self._place, MappedFile)):
            array = self._place.open()
        cells = array[rows, columns]
        if hasattr(cells, "__dask_graph__"):
            cells = _computed(cells)
        if self.missing is None and not self.takes_nan:
            return np.asanyarray(cells)
        cells = np.asanyarray(cells)
        is_missing = np.isnan(cells) if self.takes_nan else np.zeros(cells.shape, np.bool_)
        if self.missing is not None:
            is_missing |= cells == self.missing
        return np.where(is_missing, np.inf, np.ma.filled(cells.astype(np.float64), np.inf))


def _computed(cells: Any) -> Any:
    """Within the task that asks, unless its chunks live on a cluster."""
    layers = cells.__dask_graph__().layers.values()
    firsts = (next(iter(layer.values()), None) for layer in layers if layer.is_materialized())
    if any(type(task).__name__ == "Future" for task in firsts):
        return cells.compute()
    return cells.compute(scheduler="synchronous", callbacks=())
