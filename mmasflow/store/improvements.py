"""The improving tours of a run, thinned to a bound."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import zarr

from mmasflow.base.arrays import Cities
from mmasflow.store import layout

MOST_TOURS = 4096
MOST_BYTES = 2**27


class Improvements:
    """Each is kept until half the room is used, then every 2nd in half of the rest, and so on."""

    def __init__(self, root: zarr.Group, n: int, saved: dict[str, Any] | None) -> None:
        self.root, self.room = root, max(8, min(MOST_TOURS, MOST_BYTES // (4 * n)))
        self.n = n
        self.count: int = saved["count"] if saved else 0
        self.seen: int = saved["seen"] if saved else 0
        self.shortest = saved["shortest"] if saved and self.seen else math.inf
        self.waiting: list[tuple[int, float, Cities]] = []
        if saved is not None:
            rows, width = layout.array_at(root, "tours/tour").shape
            if width != n or not self.count <= min(rows, self.room):
                raise ValueError("its improving tours do not fit")
        else:
            group = root.create_group("tours")
            rows = max(1, 2**18 // n)
            group.create_array("tour", shape=(0, n), dtype="i4", chunks=(rows, n))
            group.create_array("iteration", shape=(0,), dtype="i8", chunks=(MOST_TOURS,))
            group.create_array("length", shape=(0,), dtype="f8", chunks=(MOST_TOURS,))

    def offer(self, iteration: int, length: float, tour: Callable[[], Cities]) -> None:
        if length < self.shortest:
            self.shortest, self.seen = length, self.seen + 1
            free = self.room - self.count - len(self.waiting)
            if free and self.seen % 2 ** math.floor(math.log2(self.room // free)) == 0:
                cities = tour()
                padded = np.pad(cities, (0, self.n - len(cities)), constant_values=-1)
                self.waiting.append((iteration, length, padded))

    def write(self) -> dict[str, Any]:
        count = self.count + len(self.waiting)
        for name, values in zip(
            ("iteration", "length", "tour"), zip(*self.waiting, strict=True), strict=False
        ):
            array = layout.array_at(self.root, f"tours/{name}")
            array.resize((count, *array.shape[1:]))
            array[self.count :] = np.array(values)
        return {"count": count, "seen": self.seen, "shortest": self.shortest if self.seen else None}

    def committed(self) -> None:
        self.count, self.waiting = self.count + len(self.waiting), []
