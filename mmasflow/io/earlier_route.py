"""An earlier route, in the rows of a problem that may have gained or lost stops since."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.base.errors import InputError
from mmasflow.io.own_tours import Listing, cell_key, listing_of, read_listing, shared_places
from mmasflow.io.source import Source
from mmasflow.io.tours import listed_names, tour_in
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute

logger = logging.getLogger("mmasflow")

_ADVICE = "stops that have changed are matched by label: give a Result, labels as text, or a .csv"
Key = Callable[[int, int], Hashable]  # of a side, listed or known, and a place in it


def earlier_route(given: Any, problem: Problem) -> InitialRoute:
    listing, as_it_stands = _read(given, problem)
    rows = None if listing is None else _matched(listing, problem)
    if rows is None:
        try:
            return InitialRoute(as_it_stands())
        except InputError as error:
            if "but the problem has" in str(error):
                raise InputError(f"{error}; {_ADVICE}") from None
            raise
    kept = rows[rows >= 0]
    gone, new = len(rows) - len(kept), problem.n - len(kept)
    if gone or new:
        counts = f"{len(kept):,} kept, {gone:,} gone and dropped, {new:,} new and inserted"
        logger.warning("the stops have changed since the initial tour: %s", counts)
    return InitialRoute(kept, bool(gone or new))


def _read(given: Any, problem: Problem) -> tuple[Listing | None, Callable[[], Cities]]:
    """What is said of its stops, and how to take it if that tells nothing."""
    if hasattr(given, "problem") and hasattr(given, "tour"):
        return listing_of(given.problem, given.tour), lambda: _by_rows(given, problem)
    if isinstance(given, str | os.PathLike):
        source = Source.read(given)
        text = source.text()
        listing = read_listing(source, text, problem, may_be_longer=True)
        names = [] if listing else [word.text for word in listed_names(text, problem)]
        return listing or _of_names(names), lambda: tour_in(source, text, problem)
    is_list = isinstance(given, Sequence) or getattr(given, "ndim", 0) == 1
    is_text = is_list and all(isinstance(each, str) for each in given)
    return _of_names(list(given) if is_text else []), lambda: problem._tour(given)


def _of_names(names: list[str]) -> Listing | None:
    is_closed = len(names) > 1 and names[0] == names[-1]
    return Listing([], names[: -1 if is_closed else None], {}) if names else None


def _by_rows(result: Any, problem: Problem) -> Cities:
    if result.problem.labels and problem.labels:
        cause = "the initial tour has none of the problem's labels"
        raise InputError(f"{cause} ({result.problem.label(0)!r}, against {problem.label(0)!r})")
    return problem._tour(result.tour)


def _matched(listing: Listing, problem: Problem) -> Cities | None:
    """Each listed stop's row, or -1. None if neither its labels nor its places tell."""
    labels, places = (listing.labels, problem.labels or ()), shared_places(listing, problem)

    def label(side: int, at: int) -> Hashable:
        return labels[side][at]

    def respelled(side: int, at: int) -> Hashable:
        return cell_key(labels[side][at])

    def place(side: int, at: int) -> Hashable:
        return tuple(cell_key(column[side][at]) for column in places)

    if all(labels):
        pairing, counts = _Pairing(len(listing.labels), problem.n), list(map(Counter, labels))
        repeated = (i for i, name in enumerate(labels[0]) if counts[0][name] + counts[1][name] > 2)
        pairing.pair(lambda side, at: (label(side, at), place(side, at)), list(repeated))
        for key in (label, respelled):
            pairing.pair(key, np.flatnonzero(pairing.rows < 0).tolist())
        is_in_doubt = not places and max(map(max, (each.values() for each in counts))) > 1
        if pairing.count and not (is_in_doubt and pairing.is_whole):
            return pairing.rows
    if places:
        pairing = _Pairing(len(places[0][0]), problem.n)
        pairing.pair(place, range(len(pairing.rows)))
        # As many stops, but mostly elsewhere, may be the same ones after a move.
        if pairing.count > (problem.n // 2 if len(pairing.rows) == problem.n else 0):
            return pairing.rows
    return None


class _Pairing:
    def __init__(self, listed: int, n: int) -> None:
        self.rows, self._is_taken = np.full(listed, -1, np.int32), np.zeros(n, np.bool_)

    @property
    def count(self) -> int:
        return int(self._is_taken.sum())

    @property
    def is_whole(self) -> bool:
        return self.count == len(self.rows) == len(self._is_taken)

    def pair(self, key: Key, listed: Sequence[int]) -> None:
        """Give each of these the first free row that has its key."""
        free: Iterable[int] = np.flatnonzero(~self._is_taken)[::-1].tolist() if listed else ()
        rows_of = defaultdict(list)
        for row in free:
            rows_of[key(1, row)].append(row)
        found = (rows_of.get(key(0, at)) for at in listed)
        self.rows[list(listed)] = [rows.pop() if rows else -1 for rows in found]
        self._is_taken[self.rows[self.rows >= 0]] = True
