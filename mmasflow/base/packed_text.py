"""Many short texts in the memory of one."""

from collections.abc import Sequence
from typing import overload

import numpy as np

from mmasflow.base.arrays import Array


class PackedText(Sequence[str]):
    """A list of texts that cannot be changed. A `str` of its own would cost each 50 bytes more.

    In `text`, each is followed by one separating character, which its stop includes.
    """

    def __init__(self, text: str, starts: Array, stops: Array) -> None:
        self._text, self._starts, self._stops = text, starts, stops

    @classmethod
    def of(cls, texts: Sequence[str]) -> "PackedText":
        bounds = np.zeros(len(texts) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)) + 1, out=bounds[1:])
        return cls(",".join(texts), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self._starts)

    def part(self, rows: slice) -> "PackedText":
        return PackedText(self._text, self._starts[rows], self._stops[rows])

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if not isinstance(index, slice):
            return self._text[self._starts[index] : self._stops[index] - 1]
        bounds = zip(self._starts[index].tolist(), self._stops[index].tolist(), strict=True)
        return [self._text[start : stop - 1] for start, stop in bounds]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PackedText | list) and self[:] == other[:]
