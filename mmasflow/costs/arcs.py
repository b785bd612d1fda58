"""A sparse set of priced arcs: a graph's own, or those that the solver has asked a source for."""

from dataclasses import dataclass, field, replace

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats, Integers, whole_if_exact


@dataclass(eq=False)
class Arcs:
    """A source of costs in which any other pair has no connection."""

    n: int
    symmetric: bool | None  # None if these arcs are the same both ways, but others may not be
    keys: Integers = field(default_factory=lambda: np.empty(0, np.int64))  # rising
    lengths: Floats = field(default_factory=lambda: np.empty(0))
    lists_all: bool = False  # whether the problem has no other connection
    positions: Floats | None = None  # in space, such that cheap arcs are short
    # A row for leaving each city and a row for entering it, under which the arcs were chosen.
    potentials: Floats | None = None

    def keys_of(self, origins: Array, targets: Array) -> Integers:
        if self.symmetric:
            origins, targets = np.maximum(origins, targets), np.minimum(origins, targets)
        return origins.astype(np.int64) * self.n + targets

    def ends(self, keys: Integers | None = None) -> tuple[Cities, Cities]:
        origins, targets = np.divmod(self.keys if keys is None else keys, self.n)
        return origins.astype(np.int32), targets.astype(np.int32)

    def known(self, origins: Array, targets: Array) -> Floats:
        """NaN for an arc that is not here."""
        keys, lengths = self.keys_of(origins, targets), np.full(len(origins), np.nan)
        if len(self.keys):
            slots = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
            lengths = np.where(self.keys[slots] == keys, self.lengths[slots], np.nan)
        return np.where(origins == targets, 0.0, lengths)

    def with_more(self, origins: Array, targets: Array, lengths: Array) -> "Arcs":
        """Of two lengths for one arc, the lesser stays."""
        is_arc = origins != targets
        keys = np.append(self.keys, self.keys_of(origins, targets)[is_arc])
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        least = np.minimum.reduceat(np.append(self.lengths, lengths[is_arc])[order], firsts)
        return replace(self, keys=keys[order[firsts]], lengths=least)

    def reduced(self) -> "Arcs":
        """With reduced costs, shifted so that none is below 0."""
        if self.potentials is None:
            return self
        origins, targets = self.ends()
        lengths = self.lengths - self.potentials[0, origins] - self.potentials[1, targets]
        return replace(self, lengths=lengths - lengths.min(initial=0), potentials=None)

    def connections(self) -> tuple[Cities, Cities, Floats]:
        is_finite = self.lengths < np.inf
        return *self.ends(self.keys[is_finite]), self.lengths[is_finite]

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        lengths = self.known(origins, targets)
        return whole_if_exact(np.where(np.isnan(lengths), np.inf, lengths))

    def nearby(self, count: int) -> tuple[Cities, Cities]:
        return self.ends()

    def as_matrix(self) -> Floats:
        matrix, (origins, targets) = np.full((self.n, self.n), np.inf), self.ends()
        matrix[origins, targets] = self.lengths
        if self.symmetric:
            matrix[targets, origins] = self.lengths
        return matrix


@dataclass(eq=False)
class GuessedArcs(Arcs):
    """An arc that is not priced is taken to cost `floor` plus the distance of its positions."""

    floor: float = 0.0

    @classmethod
    def beside(cls, arcs: Arcs) -> "GuessedArcs":
        """A missing connection gets a huge cost, or it would be guessed like any other."""
        finite = arcs.lengths[arcs.lengths < np.inf]
        lengths = np.minimum(arcs.lengths, (finite.max(initial=0) or 1) * arcs.n)
        floor = float(np.median(finite)) if len(finite) else 1.0
        return cls(
            arcs.n, arcs.symmetric, arcs.keys, lengths, positions=arcs.positions, floor=floor
        )

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        assert self.positions is not None
        guesses = self.floor + np.linalg.norm(
            self.positions[origins] - self.positions[targets], axis=1
        )
        lengths = self.known(origins, targets)
        return np.where(np.isnan(lengths), guesses, lengths)
