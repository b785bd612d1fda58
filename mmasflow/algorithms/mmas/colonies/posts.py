"""What colonies send: a tour in under a byte a city, and a colony's state as one string."""

import io
import zlib
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.base.arrays import Array, Cities, State
from mmasflow.base.jit.compiled import lean_kernel

OTHER = 255  # as a rank: the next city is no candidate, and is listed apart


class Post(NamedTuple):
    """A tour, as the rank of each next city among the candidates. The user's process relays it."""

    cost: int
    packed: bytes

    @classmethod
    def of(cls, scored: ScoredTour, candidates: Cities) -> "Post":
        ranks = np.empty(len(scored.tour), np.uint8)
        _rank(np.array(scored.tour, np.int32), candidates, ranks)
        others = scored.tour[ranks == OTHER].astype("<i4")
        return cls(scored.cost, zlib.compress(ranks.tobytes() + others.tobytes(), 1))

    def opened(self, candidates: Cities) -> ScoredTour:
        data, n = zlib.decompress(self.packed), len(candidates)
        ranks, tour = np.frombuffer(data, np.uint8, n).copy(), np.empty(n, np.int32)
        tour[ranks == OTHER] = np.frombuffer(data, "<i4", offset=n)
        _follow(ranks, candidates, tour)
        return ScoredTour(self.cost, tour)


@lean_kernel
def _rank(tour: Cities, candidates: Cities, ranks: Array) -> None:
    ranks[0] = OTHER
    for at in range(1, len(tour)):
        ranks[at] = OTHER
        for rank in range(min(candidates.shape[1], OTHER)):
            if candidates[tour[at - 1], rank] == tour[at]:
                ranks[at] = rank
                break


@lean_kernel
def _follow(ranks: Array, candidates: Cities, tour: Cities) -> None:
    for at in range(1, len(tour)):
        if ranks[at] != OTHER:
            tour[at] = candidates[tour[at - 1], ranks[at]]


def packed_state(state: State) -> bytes:
    file = io.BytesIO()
    np.savez(file, **state)  # type: ignore[arg-type]
    return file.getvalue()


def opened_state(packed: bytes) -> State:
    """Raises ValueError if it is damaged."""
    try:
        with np.load(io.BytesIO(packed)) as file:
            if any(each.compress_type for each in file.zip.infolist()):
                raise ValueError("it could swell to any size")
            return {
                name: np.ascontiguousarray(file[name]).reshape(file[name].shape) for name in file
            }
    except Exception as error:
        raise ValueError(f"a colony's state cannot be read: {error}") from None
