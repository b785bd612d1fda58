"""The Ant System of Dorigo, Maniezzo and Colorni."""

from typing import ClassVar

from mmasflow.components.rule.protocol import RuleTrails, RuleView


class AntSystem:
    """Every ant deposits."""

    defaults: ClassVar = {"rho": 0.5}

    def first_trail(self, run: RuleView) -> float:
        return run.ant_count / run.best.cost

    def update(self, trails: RuleTrails, run: RuleView) -> None:
        trails.evaporate(run.rho)
        for cost, tour in run.ants:
            trails.deposit(tour, 1 / cost)
