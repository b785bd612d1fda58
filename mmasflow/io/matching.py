"""Which of a problem's cities a listed tour means, though rows were sorted, added or removed."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from mmasflow.base.city_lists import require_size
from mmasflow.io.own_tours import AS_READ, Listing, places_of
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import names_an_axis
from mmasflow.io.tables.numbers import cell_text, read_number
from mmasflow.io.tables.segments import AXES
from mmasflow.problem.checks import composed
from mmasflow.problem.problem import Problem

Shared = tuple[Sequence[Any], Sequence[Any]]  # a column as it is listed, and as the problem has it


def _cell_key(cell: Any) -> Hashable:
    """A spreadsheet writes numbers its own way."""
    text = cell_text(cell).strip()
    number = read_number(text.replace(",", "."), ".") if len(text) < 25 else None
    if number is None or not math.isfinite(number) or (text.isdecimal() and len(text) > 12):
        return composed(text)
    return float(f"{number:.12g}")


class Match:
    """Cities are matched by label or, if no label is known, by place. Other columns break ties.

    `rows` has each listed city's row, or -1.
    """

    def __init__(self, listing: Listing, problem: Problem) -> None:
        self._listing, self._problem, self._has_guessed = listing, problem, False
        count = max(map(len, (listing.rows, listing.labels, *listing.columns.values())))
        self.rows, self._is_taken = np.full(count, -1, np.int32), np.zeros(problem.n, np.bool_)
        labels: list[Shared] = []
        if listing.labels and problem.labels:
            labels.append((listing.labels, problem.labels))
            self._pair_unique(listing.labels, problem.labels)
            self._pair_rest(labels)
        self.is_by_label = self.count > 0
        if not self.is_by_label and self._places:
            self._pair_rest([])
        if self.count == problem.n == len(self.rows) - 1 and self._returns_home(labels):
            self.rows = self.rows[self.rows >= 0]

    @property
    def count(self) -> int:
        return int(self._is_taken.sum())

    @property
    def is_whole(self) -> bool:
        is_enough = self.count > 0 if self._problem.may_skip else self.count == self._problem.n
        return is_enough and self.count == len(self.rows)

    @property
    def is_in_doubt(self) -> bool:
        """Whether cities that share a label, and have no place, may have been swapped."""
        return self._has_guessed and self.rows.tolist() != self._stated[: len(self.rows)]

    @cached_property
    def _stated(self) -> list[int]:
        """The cities in the rows that the listing gives."""
        own = self._problem.own_rows(np.arange(self._problem.n)).tolist()
        city_in = {str(row + 1): city for city, row in enumerate(own)}
        return [city_in.get(row, -1) for row in self._listing.rows or [""] * len(self.rows)]

    @cached_property
    def _shared(self) -> dict[str, Shared]:
        listed = self._listing.columns
        known = places_of(self._problem, slice(None)) if listed else {}
        known |= {name.removesuffix(AS_READ): cells for name, cells in known.items()}
        known |= self._problem.columns
        return {name: (cells, known[name]) for name, cells in listed.items() if name in known}

    @cached_property
    def _places(self) -> list[Shared]:
        named = ((name.removesuffix(AS_READ), both) for name, both in self._shared.items())
        return [both for name, both in named if names_an_axis(name) or name in (*AXES, "geometry")]

    def _pair_unique(self, listed: Sequence[str], known: Sequence[str]) -> None:
        there, here = Counter(listed), Counter(known)
        row_of = {name: row for row, name in enumerate(known) if here[name] == there[name] == 1}
        self._take(slice(None), [row_of.get(name, -1) for name in listed])

    def _pair_rest(self, labels: list[Shared]) -> None:
        if self.count < min(len(self.rows), self._problem.n):
            self._pair([*labels, *self._shared.values()], bool(self._places))
            self._pair(labels + self._places, bool(self._places))
            self._pair(labels, False)

    def _pair(self, columns: list[Shared], has_places: bool) -> None:
        """Give each listed city a free row that is alike in these columns: its own, if it can."""
        listed = np.flatnonzero(self.rows < 0).tolist()
        if not (columns and listed):
            return
        rows_of = defaultdict[Hashable, dict[int, None]](dict)
        for row in np.flatnonzero(~self._is_taken)[::-1].tolist():
            rows_of[_key(columns, 1, row)][row] = None
        choices = {at: rows_of[_key(columns, 0, at)] for at in listed}
        guesses = {at for at, rows in choices.items() if len(rows) > 1 and not has_places}
        self._has_guessed |= bool(guesses)
        found = {}
        for at, rows in choices.items():
            if self._stated[at] in rows:
                found[at] = self._stated[at]
                del rows[found[at]]
        for at, rows in choices.items():
            is_elsewhere = at in guesses and self._places  # another stop of the same name
            if rows and at not in found and not is_elsewhere:
                found[at] = rows.popitem()[0]
        self._take(list(found), list(found.values()))

    def _take(self, listed: slice | list[int], rows: list[int]) -> None:
        self.rows[listed] = rows
        self._is_taken[self.rows[self.rows >= 0]] = True

    def _returns_home(self, labels: list[Shared]) -> bool:
        first, last = (_key(labels + self._places, 0, at) for at in (0, -1))
        return first == last and min(self.rows[[0, -1]]) < 0

    def refuse(self, source: Source) -> NoReturn:
        """Say why a match by label is not whole, or is in doubt."""
        listing, n = self._listing, self._problem.n
        left = Counter(map(_cell_key, self._problem.labels or ()))
        for at, label in enumerate(listing.labels[: len(self.rows)]):
            key, line = _cell_key(label), listing.lines[at] if listing.lines else None
            if key not in left:
                raise source.fault(f"the problem has no city with the label {label[:40]!r}", line)
            if not left[key]:
                raise source.fault(f"city {label[:40]!r} is visited twice", line)
            left[key] -= 1
        if not self._problem.may_skip:
            require_size(len(self.rows), n, source.place())
        raise source.fault(
            "the problem's rows have moved, and its repeated labels cannot be matched"
        )


def _key(columns: list[Shared], side: int, at: int) -> Hashable:
    return tuple(_cell_key(column[side][at]) for column in columns)
