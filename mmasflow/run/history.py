"""What is recorded of each iteration."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mmasflow.base.arrays import Array, Cities
from mmasflow.problem.problem import Problem

COLUMNS = np.dtype(
    [
        ("iteration", "i8"),
        ("seconds", "f8"),
        ("best_length", "f8"),
        ("iteration_length", "f8"),
        ("restarted", "?"),
        ("pheromone_bytes", "i8"),
        ("stored", "i8"),
    ]
)
COLUMNS_WITH_PRIZES = np.dtype([*COLUMNS.descr, ("best_objective", "f8")])
DIAGNOSTICS = np.dtype([(name, "f8") for name in ("branching_factor", "entropy", "mean_length")])


@dataclass(frozen=True)
class Progress:
    """What a callback gets after each iteration.

    Attributes
    ----------
    iteration : int
        Counted from 1.
    seconds : float
        The run's time so far.
    length : float
        The length of the best tour so far.
    fraction : float
        The share of the budget that is spent, from 0 to 1.
    """

    iteration: int
    seconds: float
    length: float
    fraction: float
    _decode: Callable[[], Cities] = field(repr=False)

    @property
    def tour(self) -> Cities:
        """The best tour so far."""
        return self._decode()


def columns_for(problem: Problem) -> np.dtype:
    return COLUMNS_WITH_PRIZES if problem.has_prizes else COLUMNS


class History:
    def __init__(self, rows: Array) -> None:
        self._room = rows
        self._count = len(self._room)

    @property
    def rows(self) -> Array:
        return self._room[: self._count]

    def append(self, **values: float) -> None:
        if self._count == len(self._room):
            self._room = np.concatenate([self._room, np.empty(self._count + 64, self._room.dtype)])
        self._room[self._count] = tuple(values[name] for name in self._room.dtype.names or ())
        self._count += 1


def as_columns(rows: Array) -> dict[str, list[float | None]]:
    """As JSON can hold them, which has no NaN."""
    columns = {name: rows[name].tolist() for name in rows.dtype.names or ()}
    return {name: [x if x == x else None for x in cells] for name, cells in columns.items()}
