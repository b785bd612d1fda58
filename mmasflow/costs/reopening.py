"""Memory maps and HDF5 datasets travel to workers as the place of their file, not as cells."""

import contextlib
import mmap
import os
import zlib
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Array

CELLS_COMPARED = 256


class MappedFile(NamedTuple):
    path: str
    offset: int
    dtype: np.dtype
    shape: tuple[int, ...]
    order: Any
    checksum: int  # of some of its cells

    def open(self) -> Array:
        array = np.memmap(self.path, self.dtype, "r", self.offset, self.shape, self.order)
        if _checksum(array) != self.checksum:
            raise OSError(f"{self.path} is not the file that was mapped")
        return array


class Hdf5Dataset(NamedTuple):
    path: str
    name: str
    dtype: np.dtype  # of a view, which need not be the dataset's

    def open(self) -> Any:
        import h5py

        try:
            file = h5py.File(self.path, "r")
        except OSError:  # its owner holds the lock for writing
            file = h5py.File(self.path, "r", locking=False)
        return file[self.name].astype(self.dtype)


def is_file_map(array: Any) -> bool:
    return isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap) and array.mode == "r"


def is_hdf5(array: Any) -> bool:
    return type(array).__module__.startswith("h5py")


def file_identity(array: Any) -> tuple[int, int] | None:
    """Of the file that is now at a memory map's path."""
    with contextlib.suppress(OSError, TypeError):
        return (found := os.stat(array.filename)).st_dev, found.st_ino
    return None


def release_pages(array: Any) -> None:
    """Before each read of a memory map, so that the pages of earlier reads do not pile up."""
    if array.base.size() < array.offset + array.nbytes:  # a read would end the process
        raise OSError("its file has been cut short")
    if hasattr(array.base, "madvise"):
        array.base.madvise(mmap.MADV_DONTNEED)


def place_of(array: Any) -> MappedFile | Hdf5Dataset | None:
    """None if no other process could open these cells by a path."""
    if is_file_map(array) and array.filename:
        order = "F" if np.isfortran(array) else "C"
        facts = array.offset, array.dtype, array.shape, order, _checksum(array)
        place = MappedFile(str(array.filename), *facts)
        with contextlib.suppress(OSError, ValueError):
            place.open()
            return place
    elif is_hdf5(array):
        dataset = array if hasattr(array, "file") else array._dset  # of a view
        file = dataset.file
        if (
            dataset.name
            and file.driver not in ("core", "fileobj")
            and not hasattr(array, "extract_field")
        ):
            file.flush()
            return Hdf5Dataset(os.path.abspath(file.filename), dataset.name, array.dtype)
    return None


def _checksum(array: Any) -> int:
    release_pages(array)
    places = np.random.default_rng(0).integers(array.size, size=CELLS_COMPARED)
    return zlib.crc32(np.asarray(array.ravel("K")[places]).tobytes())
