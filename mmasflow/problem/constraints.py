"""What a route must keep beyond its ends and fixed edges: an order, sets, and prizes."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags, total


@dataclass(frozen=True, eq=False)
class Constraints:
    """Of a problem with `n` cities. All of it has been checked.

    Attributes
    ----------
    before : ndarray of shape (count, 2)
        Where both are visited, the first comes before the second. The number n + s stands for
        whichever city of the set s is visited.
    stages : ndarray or None
        Each city's stage, counted from 0.
    sets : ndarray or None
        Each city's set, counted from 0, or -1.
    prizes : ndarray or None
        Each city's prize. It is infinite if the city is required.
    """

    n: int
    before: Cities = field(default_factory=lambda: np.empty((0, 2), np.int32))
    stages: Cities | None = None
    sets: Cities | None = None
    prizes: Array | None = None
    max_length: int | float | None = None

    @property
    def has_order(self) -> bool:
        return len(self.before) > 0 or self.stages is not None

    @property
    def may_skip(self) -> bool:
        return self.sets is not None or self.prizes is not None

    @property
    def set_count(self) -> int:
        return 0 if self.sets is None else int(self.sets.max()) + 1

    @property
    def set_of(self) -> Cities:
        return np.full(self.n, -1, np.int32) if self.sets is None else self.sets

    @property
    def stage_of(self) -> Cities:
        return np.zeros(self.n, np.int32) if self.stages is None else self.stages

    @property
    def is_required(self) -> Flags:
        """Whether every route has the city, whatever its ends and fixed edges."""
        return self.set_of < 0 if self.prizes is None else self.prizes == math.inf

    @property
    def finite_prizes(self) -> Array:
        """With 0 for a required city."""
        if self.prizes is None:
            return np.zeros(self.n, np.int64)
        prizes = np.where(self.prizes == math.inf, 0, self.prizes)
        is_whole = (prizes < 2**53).all() and (prizes == np.floor(prizes)).all()
        return prizes.astype(np.int64) if is_whole else prizes

    def parts(self) -> tuple[Any, ...]:
        return self.before, self.stages, self.sets, self.prizes, self.max_length

    def is_same_as(self, other: "Constraints | None") -> bool:
        return other is not None and all(map(np.array_equal, self.parts(), other.parts()))

    def skipped(self, tour: Cities) -> Cities:
        return np.flatnonzero(np.bincount(tour, minlength=self.n) == 0).astype(np.int32)

    def prize(self, cities: Cities) -> int | float:
        return total(self.finite_prizes[cities])

    def objective(self, tour: Cities, length: int | float) -> int | float:
        """What is minimised: the length, the prizes left out, or the two together."""
        if self.prizes is None:
            return length
        lost = self.prize(self.skipped(tour))
        return length + lost if self.max_length is None else lost

    def places(self, tour: Cities) -> Cities:
        """Where in the tour each city is, and then each set, or -1."""
        places = np.full(self.n + self.set_count, -1, np.int32)
        places[tour] = np.arange(len(tour))
        members = tour[self.set_of[tour] >= 0]
        places[self.n + self.set_of[members]] = places[members]
        return places

    def broken_pairs(self, tour: Cities) -> Cities:
        """The pairs of cities that the tour has in the wrong order."""
        places = self.places(tour)[self.before]
        return tour[places[(places[:, 1] >= 0) & (places[:, 0] > places[:, 1])]]
