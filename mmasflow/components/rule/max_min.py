"""The Max-Min Ant System of Stützle and Hoos: its trail limits and deposit schedule."""

from typing import Literal

from mmasflow.base.arguments import real_number
from mmasflow.components.rule.protocol import RuleTrails, RuleView

P_BEST = 0.05
_PERIODS = ((25, 25), (75, 5), (125, 3), (250, 2))
_PATIENCE = 50


class MaxMin:
    """One best ant deposits, and the trails stay between two limits."""

    ranks = 1

    def __init__(self, p_best: float | None = None) -> None:
        """`p_best` sets tau_min for an ant that chooses among its candidates alone, as in FACO."""
        self.p_best = None if p_best is None else real_number("p_best", p_best, 1, zero=False)

    def limits(self, run: RuleView) -> tuple[float, float]:
        tau_min, tau_max = trail_limits(run.best.cost, run.rho, run.n, run.has_local_search)
        if self.p_best is not None:
            choices = max(run.candidates.shape[1], 2)
            p_decision = self.p_best ** (1 / choices)
            tau_min = tau_max * min(1, (1 - p_decision) / ((choices - 1) * p_decision))
        return tau_min, tau_max

    def first_trail(self, run: RuleView) -> float:
        return self.limits(run)[1]

    def update(self, trails: RuleTrails, run: RuleView) -> None:
        whose = depositor(run.iteration, run.since_restart, run.since_improvement)
        cost, tour = {"iteration": run.ants[0], "restart": run.restart_best, "run": run.best}[whose]
        trails.evaporate(run.rho)
        trails.deposit(tour, 1.0 / cost)


def trail_limits(best_cost: int, rho: float, n: int, local_search: bool) -> tuple[float, float]:
    """tau_min and tau_max."""
    tau_max = 1.0 / (rho * max(best_cost, 1))
    if local_search:
        return tau_max / (2 * n), tau_max
    p_decision = P_BEST ** (1.0 / n)
    return min(tau_max, tau_max * (1 - p_decision) / ((n / 2 - 1) * p_decision)), tau_max


def depositor(
    iteration: int, since_restart: int, since_improvement: int
) -> Literal["iteration", "restart", "run"]:
    """Whose best tour deposits."""
    period = next((u for until, u in _PERIODS if since_restart < until), 1)
    if iteration % period:
        return "iteration"
    return "run" if period == 1 and since_improvement >= _PATIENCE else "restart"
