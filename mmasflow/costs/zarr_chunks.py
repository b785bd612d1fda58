"""zarr reads a chunk that is not there as its fill value, which as a cost may be a free road."""

import itertools
import math
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array


def chunk_sizes(array: Any, is_stored: bool = False) -> Any:
    """On each axis, one size or all of them. The chunks that are stored may be shards."""
    try:
        return (is_stored and array.shards) or array.chunks
    except NotImplementedError:  # they are rectilinear
        return array.write_chunk_sizes if is_stored else array.read_chunk_sizes


class WrittenChunks:
    """The chunks that a zarr array had when it was opened."""

    def __init__(self, array: Any) -> None:
        from zarr.core.sync import collect_aiterator

        self._array, self._sizes = array, chunk_sizes(array, is_stored=True)
        self.due = math.prod(
            len(size) if np.ndim(size) else -(-length // size)
            for size, length in zip(self._sizes, array.shape, strict=True)
        )
        prefix = f"{array.path}/".lstrip("/")
        try:
            listed = collect_aiterator(array.store.list_prefix(prefix))
        except Exception:  # a web server need not list its files
            listed = ()
        keys = {key.lstrip("/").removeprefix(prefix) for key in listed}
        is_listed = bool(keys & {"zarr.json", ".zarray"}) or not self._has("zarr.json", ".zarray")
        keys = {key for key in keys if key[-1:].isdecimal() or key == "c"}
        self.count = min(len(keys), self.due) if is_listed else self.due
        # With none missing, each chunk is expected. With no listing, none is.
        self._keys = None if is_listed and self.count == self.due else keys

    def require_still_there(self, selection: tuple[slice, ...], cells: Array) -> None:
        """Of the chunks that gave these cells, those that begin with the fill value."""
        fill = np.asarray(self._array.fill_value or 0)
        for corner in itertools.product(*map(self._corners, self._sizes, selection, cells.shape)):
            chunk, place = zip(*corner, strict=True)
            if np.array_equal(cells[place], fill, equal_nan=cells.dtype.kind == "f"):
                key = self._array.metadata.encode_chunk_key(chunk)
                if (self._keys is None or key in self._keys) and not self._has(key):
                    raise OSError(f"its chunk {key} has gone from the store")

    @staticmethod
    def _corners(size: Any, part: slice, length: int) -> list[tuple[int, int]]:
        """Along one axis, each chunk that was read, and where it begins among the cells."""
        first = part.start or 0
        if np.ndim(size):
            starts = list(enumerate(itertools.accumulate(size, initial=0)))
            found = [(i, a) for (i, a), (_, b) in itertools.pairwise(starts) if b > first]
        else:
            found = [(i, i * size) for i in range(first // size, -(-(first + length) // size))]
        return [(i, max(start - first, 0)) for i, start in found if start < first + length]

    def _has(self, *keys: str) -> bool:
        from zarr.core.sync import sync

        return any(sync((self._array.store_path / key).exists()) for key in keys)
