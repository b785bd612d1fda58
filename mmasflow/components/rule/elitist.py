"""The elitist Ant System of Dorigo, Maniezzo and Colorni."""

from mmasflow.base.arguments import real_number
from mmasflow.components.rule.ant_system import AntSystem
from mmasflow.components.rule.protocol import RuleTrails, RuleView


class Elitist(AntSystem):
    """Every ant deposits, and the best tour as much as `weight` ants (by default, n)."""

    def __init__(self, weight: float | None = None) -> None:
        self.weight = None if weight is None else real_number("weight", weight, zero=False)

    def first_trail(self, run: RuleView) -> float:
        return ((self.weight or run.n) + run.ant_count) / (run.rho * run.best.cost)

    def update(self, trails: RuleTrails, run: RuleView) -> None:
        super().update(trails, run)
        trails.deposit(run.restart_best.tour, (self.weight or run.n) / run.restart_best.cost)
