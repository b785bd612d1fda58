"""The rank-based Ant System of Bullnheimer, Hartl and Strauss."""

from typing import ClassVar

from mmasflow.base.arguments import whole_number
from mmasflow.components.rule.protocol import RuleTrails, RuleView


class RankBased:
    """The best tour deposits `ranks` times, and the ant of rank r, `ranks` - r times."""

    defaults: ClassVar = {"rho": 0.1}

    def __init__(self, ranks: int = 6) -> None:
        self.ranks = whole_number("ranks", ranks, 1, 10**6)

    def first_trail(self, run: RuleView) -> float:
        return self.ranks * (self.ranks + 1) / (2 * run.rho * run.best.cost)

    def update(self, trails: RuleTrails, run: RuleView) -> None:
        trails.evaporate(run.rho)
        for rank, (cost, tour) in enumerate([run.restart_best, *run.ants[: self.ranks - 1]]):
            trails.deposit(tour, (self.ranks - rank) / cost)
