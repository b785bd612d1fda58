"""The best-worst Ant System of Cordón, Fernández de Viana, Herrera and Moreno."""

from typing import ClassVar

import numpy as np

import mmasflow


class BestWorst:
    """The best tour deposits, the worst ant's other edges evaporate again, and trails mutate.

    In an iteration, a share `mutation` of the cities have the trails to their candidates shifted up
    or down. The shift grows to `power` times the best tour's mean trail, over the `horizon`
    iterations after a restart. Restarting is left to the run's restart strategy.
    """

    defaults: ClassVar = {"rho": 0.1}
    assigns = True

    def __init__(self, mutation: float = 0.01, power: float = 0.1, horizon: int = 1000) -> None:
        if not (0 <= mutation <= 1 and power >= 0 and horizon >= 1):
            raise ValueError("mutation is from 0 to 1, power at least 0, and horizon at least 1")
        self.mutation, self.power, self.horizon = mutation, power, horizon

    def first_trail(self, run: mmasflow.RuleView) -> float:
        return 1 / (run.n * run.best.cost)

    def update(self, trails: mmasflow.RuleTrails, run: mmasflow.RuleView) -> None:
        cost, best = run.restart_best
        trails.evaporate(run.rho)
        trails.deposit(best, 1 / cost)
        self._punish(trails, run.ants[-1].tour, best, run.rho)
        self._mutate(trails, run, float(trails.lookup(best, np.roll(best, 1)).mean()))

    @staticmethod
    def _punish(
        trails: mmasflow.RuleTrails, worst: np.ndarray, best: np.ndarray, rho: float
    ) -> None:
        after = np.empty_like(best)
        after[best] = np.roll(best, -1)
        a, b = worst, np.roll(worst, -1)
        is_own = (after[a] != b) & (after[b] != a)
        trails.assign(a[is_own], b[is_own], (1 - rho) * trails.lookup(a[is_own], b[is_own]))

    def _mutate(self, trails: mmasflow.RuleTrails, run: mmasflow.RuleView, mean: float) -> None:
        cities = np.flatnonzero(run.random.random(run.n) < self.mutation)
        shifts = run.random.choice([-1.0, 1.0], len(cities))
        shifts *= self.power * mean * min(1, run.since_restart / self.horizon)
        width = run.candidates.shape[1]
        a, b = np.repeat(cities, width), run.candidates[cities].ravel()
        trails.assign(a, b, np.maximum(trails.lookup(a, b) + np.repeat(shifts, width), 0))


@mmasflow.hookimpl
def mmasflow_rules() -> dict[str, type]:
    return {"bwas": BestWorst}
