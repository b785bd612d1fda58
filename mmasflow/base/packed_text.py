"""Many short texts in the memory of one."""

import itertools
from array import array
from collections.abc import Sequence
from typing import overload

from mmasflow.base.arrays import Array


class PackedText(Sequence[str]):
    """A list of texts that cannot be changed. A `str` of its own would cost each 50 bytes more."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._joined = "".join(texts)
        self._bounds = array("q", itertools.accumulate(map(len, texts), initial=0))

    def __len__(self) -> int:
        return len(self._bounds) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[each] for each in place]
        return self._joined[self._bounds[place] : self._bounds[place + 1]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PackedText | TextSlices | list) and list(self) == list(other)


class TextSlices(Sequence[str]):
    """Cells that stay in the text that they came in. Each ends one character before its stop."""

    def __init__(self, text: str, starts: Array, stops: Array) -> None:
        self._text, self._starts, self._stops = text, starts, stops

    def __len__(self) -> int:
        return len(self._starts)

    def part(self, rows: slice) -> "TextSlices":
        return TextSlices(self._text, self._starts[rows], self._stops[rows])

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
        return isinstance(other, Sequence) and list(self) == list(other)
