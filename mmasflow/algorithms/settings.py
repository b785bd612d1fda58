"""The settings of a run, checked."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from mmasflow.base.arguments import real_number, require, whole_number

ALGORITHMS = ("auto", "mmas", "focused", "exact")


def _check(record: Any, name: str, rule: Any, *limits: Any, **options: Any) -> None:
    if getattr(record, name) is not None:
        object.__setattr__(record, name, rule(name, getattr(record, name), *limits, **options))


@dataclass(frozen=True)
class Settings:
    """What decides the sequence of tours. `None` leaves a choice to the algorithm."""

    algorithm: str
    backend: str
    local_search: str
    restart: str
    seed: int
    ants: int | None = None
    candidates: int | None = None
    colonies: int | None = None
    alpha: float | None = None
    beta: float | None = None
    rho: float | None = None
    rule: str | None = None
    q0: float | None = None
    heuristic: str | None = None  # its name; a checkpoint holds its values
    construction: str | None = None
    exchange: str | None = None
    candidates_from: str | None = None  # "heuristic", or else the nearest

    def __post_init__(self) -> None:
        _check(self, "seed", whole_number, 0, 2**63 - 1)
        _check(self, "ants", whole_number, 1, 10**9)
        _check(self, "candidates", whole_number, 1, 1000)
        _check(self, "colonies", whole_number, 1, 100_000 if self.algorithm == "mmas" else 1000)
        require(
            self.candidates_from in (None, "distance", "heuristic"),
            f"candidates_from must be distance or heuristic, not {self.candidates_from!r}",
        )
        require(
            self.candidates_from != "heuristic" or self.heuristic,
            "candidates_from=heuristic needs a heuristic",
        )
        _check(self, "alpha", real_number, 100)
        _check(self, "beta", real_number, 100)
        _check(self, "rho", real_number, 1, zero=False)
        _check(self, "q0", real_number, 1)

    @property
    def has_colonies(self) -> bool:
        """Whether several colonies of ants live on the workers."""
        return self.algorithm == "mmas" and (self.colonies or 1) > 1

    def with_defaults(self, **defaults: Any) -> "Settings":
        unset = {name: value for name, value in defaults.items() if getattr(self, name) is None}
        return dataclasses.replace(self, **unset)


@dataclass(frozen=True)
class Budget:
    """When a run stops: at the first of these that is reached."""

    iterations: int | None = None
    time_limit: float | None = None
    target: float | None = None
    until_converged: bool = False  # whether to stop once more time is unlikely to help

    def __post_init__(self) -> None:
        _check(self, "iterations", whole_number, 0, 10**12)
        _check(self, "time_limit", real_number, zero=False)
        _check(self, "target", real_number)

    @property
    def unbounded(self) -> bool:
        return self.iterations is None and self.time_limit is None


def default_time_limit(n: int) -> float:
    """A second for each 200 cities up to a minute; from 200,000 cities, 300 s a million."""
    return float(max(min(max(round(n / 200), 1), 60), round(n * 3e-4)))
