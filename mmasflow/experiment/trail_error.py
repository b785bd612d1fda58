"""How far a backend's trails stray from the exact matrix's, given the same deposits."""

import contextlib
from typing import Any

import numpy as np

from mmasflow.base.arrays import Cities, Floats, Integers
from mmasflow.components.pheromone.protocol import Backend
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.extension.choice import make_plugin
from mmasflow.extension.plugin import Plugin
from mmasflow.problem.problem import Problem
from mmasflow.solver.solve import solve


class _Shadowed(Sparse):
    """The exact trails steer the run; the other backend is told all, and only measured."""

    def __init__(self, n: int, other: Plugin[Backend]) -> None:
        self.other = other
        self.largest = self.total = self.count = 0.0
        super().__init__(n)

    def _tell(self, method: str, *arguments: Any) -> Any:
        with self.other.guarded() as backend:
            return getattr(backend, method)(*arguments)

    def reset(self, level: float) -> None:
        super().reset(level)
        if level:
            self._tell("reset", level)

    def evaporate(self, rho: float) -> None:
        super().evaporate(rho)
        self._tell("evaporate", rho)

    def deposit(self, tour: Cities, amount: float) -> None:
        super().deposit(tour, amount)
        self._tell("deposit", tour, amount)

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None:
        super().assign(origins, targets, values)
        self._tell("assign", origins, targets, values)

    def use_candidates(self, candidates: Cities, costs: Integers, seed: int) -> None:
        if hasattr(self.other.instance, "use_candidates"):
            self._tell("use_candidates", candidates, costs, seed)

    def clamp(self, tau_min: float, tau_max: float) -> None:
        super().clamp(tau_min, tau_max)
        self._tell("clamp", tau_min, tau_max)

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        exact = super().lookup(origins, targets)
        is_laid = exact > 0  # a rule may read a trail that it has just taken to 0
        found = np.asarray(self._tell("lookup", origins, targets))
        errors = np.abs(found[is_laid] / exact[is_laid] - 1)
        self.largest = max(self.largest, float(errors.max(initial=0)))
        self.total, self.count = self.total + float(errors.sum()), self.count + len(errors)
        return exact


def trail_error(problem: Problem, options: dict[str, Any]) -> tuple[float, float]:
    """The largest and the mean relative error, over every arc that the ants could read."""
    made: list[_Shadowed] = []

    def shadowed(n: int) -> _Shadowed:
        other = make_plugin("backend", options["backend"], n)
        if hasattr(other.instance, "close"):
            stack.callback(other.instance.close)
        made.append(_Shadowed(n, other))
        return made[-1]

    watched: dict[str, Any] = options | {"backend": shadowed}
    with contextlib.ExitStack() as stack:
        if solve(problem, progress=False, **watched).stopped == "interrupted":
            raise KeyboardInterrupt
    total, count = sum(each.total for each in made), sum(each.count for each in made)
    return max(each.largest for each in made), total / max(count, 1)
