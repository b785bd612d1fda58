"""Lines that a pen draws. A tour is their order, and each takes the direction that suits it."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags, Floats
from mmasflow.costs.checked import LARGEST_READ_WHOLE
from mmasflow.costs.function import Function


class Strokes(NamedTuple):
    ends: Floats  # (n, 2, 2): each stroke's start and end, as x and y
    reversible: bool

    @property
    def n(self) -> int:
        return len(self.ends)

    @property
    def symmetric(self) -> bool:
        return self.reversible

    def travel(self, origins: Cities, targets: Cities) -> Floats:
        """From one stroke to another: between their nearest ends, if they are reversible."""
        if self.reversible:
            lengths = self._travels(origins, targets).min(axis=(1, 2))
        else:
            lengths = np.hypot(*(self.ends[origins, 1] - self.ends[targets, 0]).T)
        return np.where(origins == targets, 0.0, lengths)

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        return self.travel(origins, targets)

    def _travels(self, origins: Cities, targets: Cities) -> Floats:
        """For each pair, by whether its origin is flipped and whether its target is."""
        steps = self.ends[origins, ::-1, None] - self.ends[targets, None]
        return np.hypot(steps[..., 0], steps[..., 1])

    def flipped(self, tour: Cities, is_open: bool, start: int | None, end: int | None) -> Flags:
        """The directions with the least travel. A path's start and end are never flipped."""
        if not self.reversible:
            return np.zeros(len(tour), np.bool_)
        legs = self._travels(tour, np.roll(tour, -1))
        if is_open:
            legs[-1] = 0
            legs[(tour == start) | (tour == end), 1] = np.inf
        return _cheapest_cycle(legs).astype(np.bool_)

    def drawn(self, tour: Cities, flipped: Flags) -> Floats:
        """Where the pen goes down and where it comes up, in the order of travel."""
        return np.where(flipped[:, None, None], self.ends[tour, ::-1], self.ends[tour])

    def as_costs(self) -> Function | None:
        """Strokes that may not be flipped are cities with asymmetric costs."""
        if self.reversible:
            return None
        return Function(self.travel, self.n, None if self.n <= LARGEST_READ_WHOLE else False)


def _cheapest_cycle(legs: Floats) -> Array:
    """A state of 0 or 1 for each step, where `legs[step, state, next state]` is a cost.

    Neighbouring legs are joined in pairs until one is left, and the choices are then unfolded.
    """
    count, choices, staying = len(legs), [], np.array([[[0, np.inf], [np.inf, 0]]])
    while len(legs) > 1:
        legs = np.concatenate([legs, staying]) if len(legs) % 2 else legs
        by_0, by_1 = (legs[::2, :, state, None] + legs[1::2, None, state] for state in (0, 1))
        choices.append(by_1 < by_0)
        legs = np.minimum(by_0, by_1)
    states = np.full(2, legs[0].diagonal().argmin())
    for choice in reversed(choices):
        states = states[: len(choice) + 1]
        between = choice[np.arange(len(choice)), states[:-1], states[1:]]
        states = np.append(np.column_stack([states[:-1], between]), states[-1])
    return states[:count]
