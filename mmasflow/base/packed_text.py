"""Many short texts in the memory of one."""

import itertools
from array import array
from collections.abc import Sequence
from typing import overload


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
        return isinstance(other, PackedText | list) and list(self) == list(other)
