"""Another library's array, read a slice at a time and as that library means it."""

import base64
import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array
from mmasflow.base.errors import InputError
from mmasflow.costs import reopening
from mmasflow.costs.zarr_chunks import WrittenChunks, chunk_sizes

logger = logging.getLogger("mmasflow")


def is_sliced(given: Any) -> bool:
    """Whether it is an array whose cells may not be in memory."""
    names = ("shape", "dtype", "__getitem__")  # of the class first, as a closed file's would raise
    is_array = all(hasattr(type(given), name) or hasattr(given, name) for name in names)
    is_held = isinstance(given, np.ndarray | np.generic) and not isinstance(given, np.memmap)
    return is_array and not is_held and not any(hasattr(given, name) for name in ("tocoo", "iloc"))


def opened(given: Any, name: str = "the array") -> Any:
    """A ForeignArray, if it is sliced. Anything else is given back."""
    try:
        is_new = is_sliced(given) and not isinstance(given, ForeignArray)
        return ForeignArray(given, name) if is_new else given
    except InputError:
        raise
    except Exception as error:  # such as that of a file that has been closed
        raise InputError(f"{name}: cannot open it: {type(error).__name__}: {error}") from error


def in_memory(given: Any) -> Any:
    array = opened(given)
    return array.whole() if isinstance(array, ForeignArray) else array


class ForeignArray:
    """A slice is a NumPy array, masked where the metadata says that a cell is missing."""

    def __init__(self, array: Any, name: str = "the array") -> None:
        self._name, self._packing = name, _packing_of(array)
        if hasattr(array, "variable"):  # xarray's, which may wrap a Dask array
            array = array.data if array.chunks else array.variable
        if any(map(math.isnan, array.shape)):
            array = array.copy().compute_chunk_sizes()
        self._array, self._place = array, None
        self.shape = tuple(map(int, array.shape))
        self.dtype = np.dtype(np.float64) if self._packing else np.asarray(self._empty()).dtype
        self.chunks = chunk_sizes(array) if hasattr(array, "store_path") else _chunks_of(array)
        self._identity = reopening.file_identity(array) if reopening.is_file_map(array) else None
        self._written = WrittenChunks(array) if hasattr(array, "store_path") else None
        if self._written and self._written.count < self._written.due:
            self._report_unwritten(self._written)

    def _empty(self) -> Any:
        try:
            return np.empty(0, self._array.dtype)
        except TypeError:  # a type of the library's own, such as PyTorch's
            return self._array[:0]

    def _report_unwritten(self, written: WrittenChunks) -> None:
        cause = f"{written.due - written.count:,} of its {written.due:,} chunks"
        require(written.count, f"{self._name}: none of its chunks is in the store")
        logger.warning(
            "%s: %s are not in the store, and are read as %s; if that fill value is not meant, "
            "they were never written",
            self._name,
            cause,
            self._array.fill_value,
        )

    def __getstate__(self) -> dict[str, Any]:
        """Cells that no path leads to must travel themselves."""
        array = self._array
        if array is None:
            return vars(self)
        is_replaced = self._identity and self._identity != reopening.file_identity(array)
        if not is_replaced and (place := reopening.place_of(array)):
            return vars(self) | {"_array": None, "_place": place, "_identity": None}
        is_on_file = reopening.is_hdf5(array) or reopening.is_file_map(array)
        return vars(self) | (
            {"_array": np.array(array[...]), "_identity": None} if is_on_file else {}
        )

    def whole(self) -> Array:
        try:
            return self[(slice(None),) * len(self.shape)]
        except Exception as error:  # stores and their codecs report damage in many ways
            cause = f"cannot read it: {type(error).__name__}: {error}"
            raise InputError(f"{self._name}: {cause}") from error

    def __getitem__(self, selection: tuple[slice, ...]) -> Array:
        if self._array is None and self._place:
            self._array = self._place.open()
        if reopening.is_file_map(self._array):
            reopening.release_pages(self._array)
        cells = self._array[selection]
        cells = cells.data if hasattr(cells, "dims") else cells
        cells = np.asanyarray(_computed(cells) if hasattr(cells, "dask") else cells)
        cells = cells.view(np.ndarray) if isinstance(cells, np.memmap) else cells
        if self._written and cells.size and selection and cells.dtype.kind in "biuf":
            self._written.require_still_there(selection, cells)
        return _unpacked(cells, self._packing) if self._packing else cells


def _chunks_of(array: Any) -> Any:
    if isinstance(array, np.ndarray) and np.isfortran(array):
        return (len(array), 1)
    return getattr(array, "chunks", None)


def _packing_of(array: Any) -> dict[str, Any]:
    """The attributes of the CF conventions, under which xarray and netCDF pack their numbers."""
    attributes = getattr(getattr(array, "_dset", array), "attrs", None)
    if not isinstance(attributes, Mapping):
        return {}
    names = ("scale_factor", "add_offset", "_FillValue", "missing_value")
    found = {name: attributes[name] for name in names if attributes.get(name) is not None}
    if isinstance(found.get("_FillValue"), str):  # a float, as xarray writes it in zarr 3
        found["_FillValue"] = np.frombuffer(base64.b64decode(found["_FillValue"]), "<f8")
    if "_ARRAY_DIMENSIONS" in attributes and getattr(array, "fill_value", None) is not None:
        found.setdefault("_FillValue", array.fill_value)  # as it writes it in zarr 2
    return {name: np.ravel(value) for name, value in found.items()}


def _unpacked(cells: Array, packing: dict[str, Any]) -> Array:
    is_missing = np.zeros(cells.shape, np.bool_)
    for mark in (*packing.get("_FillValue", ()), *packing.get("missing_value", ())):
        is_missing |= np.isnan(cells) if np.isnan(mark) else cells == cells.dtype.type(mark)
    scale, offset = packing.get("scale_factor", [1])[0], packing.get("add_offset", [0])[0]
    return np.ma.masked_array(cells.astype(np.float64) * scale + offset, is_missing)


def _computed(cells: Any) -> Any:
    """Within the task that asks, unless its chunks live on a cluster."""
    layers = cells.__dask_graph__().layers.values()
    firsts = (next(iter(layer.values()), None) for layer in layers if layer.is_materialized())
    if any(type(task).__name__ == "Future" for task in firsts):
        return cells.compute()
    return cells.compute(scheduler="synchronous", callbacks=())
