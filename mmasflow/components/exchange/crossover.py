"""The exchange in which tours take edges from one another."""

from collections.abc import Sequence

from mmasflow.base.arguments import whole_number
from mmasflow.base.arrays import Cities
from mmasflow.components.exchange.protocol import ColonyView, ExchangeView
from mmasflow.components.rule.protocol import Ant


class Crossover:
    """A colony's best tour takes edges from those of a few others, and then deposits."""

    def __init__(self, period: int = 5, donors: int = 3) -> None:
        self.period = whole_number("period", period, 1, 10**9)
        self.donors = whole_number("donors", donors, 1, 1000)

    def senders(self, run: ExchangeView) -> Sequence[int]:
        others = run.colonies - 1
        steps = 1 + run.random.choice(others, min(self.donors, others), replace=False)
        return [(run.colony + step) % run.colonies for step in steps.tolist()]

    def receive(self, colony: ColonyView, tours: Sequence[Ant]) -> Cities:
        """Ants seldom beat a crossed tour, so their own best is a donor too."""
        return colony.cross(colony.best.tour, [tour for _, tour in (*tours, colony.found)])
