"""How `focused` spends its budget. Nothing here depends on the number of workers."""

import math
from typing import NamedTuple

from mmasflow.colony.settings import Budget, Settings
from mmasflow.problem.alpha import P


class Sweep(NamedTuple):
    descent: float
    guides: int
    explorers: float
    price: float
    regions: int
    groups: int


class Pace:
    def __init__(self, n: int, settings: Settings, budget: Budget) -> None:
        self.n, self.settings, self.budget = n, settings, budget
        self.timed = budget.iterations is None
        self.ascent_steps = P("STEPS", 100)

    def colony_count(self, generation: int, spent: float) -> int:
        return self.settings.colonies or 8

    def maturity(self, age: int, born: float, spent: float) -> float:
        return max(age / P("LIFE", 60), (spent - born) / (P("RIPE", 0.8) * (1 - born)))

    def exhausted(self, colonies: int, maturity: float, idle: int, born: float, spent: float) -> bool:
        return colonies > 1 and maturity >= 1 and idle >= 3

    def sweeps(self, age: int, colonies: int, maturity: float, idle: int, spatial: bool) -> list[Sweep]:
        regions = math.ceil(self.n / P("REGION", 20000)) if spatial else 1
        groups = max(1, 2 * round(colonies / P("GROUP", 10) / 2))
        if age == 0:
            return [Sweep(P("LONG", 0.01), 0, 0, 0, 1, min(colonies, 16)), Sweep(1, 0, P("KICK0", 0.03), 0, regions, groups)]
        price = P("PRICE", 0.05) * max(0.0, 1 - maturity)
        return [Sweep(0, P("GUIDES", 9), P("KICK", 0.005), price, regions, groups)]
