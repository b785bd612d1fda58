"""The arcs that a run has priced, and the pricing of more."""

from dataclasses import replace

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats, sorted_distinct
from mmasflow.costs.arcs import Arcs
from mmasflow.pricing.pricer import Pricer


class Ledger:
    """A pair is a row of an array: its origin and its target.

    Attributes
    ----------
    is_frugal : bool
        Whether asking is dear. Every answer is then kept, so that no pair is asked for twice.
    potentials : ndarray
        A row for leaving each city and a row for entering it, which tell how dear an arc is.
    both_ways : bool
        Whether each pair is priced in both directions.
    """

    def __init__(self, pricer: Pricer, arcs: Arcs, both_ways: bool) -> None:
        self.pricer, self.arcs, self.both_ways = pricer, arcs, both_ways
        self.potentials = np.zeros((2, arcs.n))
        self.is_frugal = hasattr(pricer.costs, "nearby")

    @property
    def is_reversible(self) -> bool:
        """Whether a stretch of a tour seems to cost the same in both directions."""
        return self.arcs.symmetric is not False or self.both_ways

    def add(self, *pairs: Cities, known: Arcs | None = None) -> None:
        self._keep(self._priced(np.vstack(pairs), known))

    def add_cheapest(self, pairs: Cities, count: int, by: tuple[int, ...] = (0, 1)) -> Cities:
        """Price them all. Keep and give the cheapest of each origin (0) and each target (1)."""
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        found, is_kept = self._priced(pairs), np.zeros(len(pairs), np.bool_)
        order = np.argsort(self.reduced(pairs, found), kind="stable")
        for side in by:
            grouped = order[np.argsort(pairs[order, side], kind="stable")]
            cities = pairs[grouped, side]
            is_kept[grouped[np.arange(len(cities)) - np.searchsorted(cities, cities) < count]] = (
                True
            )
        self._keep(found if self.is_frugal else self._priced(pairs[is_kept], found))
        return pairs[is_kept]

    def look_up(self, origins: Array, targets: Array) -> Floats:
        """Reduced costs, which are kept only if asking is dear."""
        pairs = np.column_stack([origins, targets])
        if self.is_frugal:
            self.add(pairs)
            return self.reduced(pairs)
        return self.pricer.pairs(*pairs.T) - self._potentials_of(pairs)

    def on_trial(self, pairs: Cities, limits: Floats) -> Arcs:
        """Those of these arcs that are below their limits in reduced cost, for a search to try."""
        found = self._priced(pairs)
        if self.is_frugal:
            self._keep(found)
        return self._priced(pairs[self.reduced(pairs, found) < limits], found)

    def reduced(self, pairs: Array, arcs: Arcs | None = None) -> Floats:
        """Their costs less the potentials. They are infinite if they are not priced."""
        return (arcs or self.arcs).pairs(*pairs.T) - self._potentials_of(pairs)

    def _potentials_of(self, pairs: Array) -> Floats:
        return self.potentials[0, pairs[:, 0]] + self.potentials[1, pairs[:, 1]]

    def _priced(self, pairs: Cities, known: Arcs | None = None) -> Arcs:
        pairs, known = pairs[pairs[:, 0] != pairs[:, 1]], known or self.arcs
        if self.both_ways and not known.symmetric:
            pairs = np.vstack([pairs, pairs[:, ::-1]])
        keys = sorted_distinct(known.keys_of(*pairs.T))
        origins, targets = known.ends(keys)
        lengths = known.known(origins, targets)
        lacking = np.isnan(lengths)
        lengths[lacking] = self.pricer.pairs(origins[lacking], targets[lacking])
        found = replace(known, keys=keys, lengths=lengths)
        if known.symmetric is None and (lengths != found.known(targets, origins)).any():
            self.arcs = replace(self.arcs, symmetric=False)
        return found

    def _keep(self, found: Arcs) -> None:
        self.arcs = self.arcs.with_more(*found.ends(), found.lengths)
