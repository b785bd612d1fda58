"""Exchanges in which a tour moves to another colony as it is."""

from collections.abc import Sequence

from mmasflow.base.arguments import whole_number
from mmasflow.base.arrays import Cities
from mmasflow.components.exchange.protocol import ColonyView, ExchangeView
from mmasflow.components.rule.protocol import Ant


class Ring:
    """A colony takes up the best tour of the one before it, if that beats its own."""

    def __init__(self, period: int = 10) -> None:
        self.period = whole_number("period", period, 1, 10**9)

    def senders(self, run: ExchangeView) -> Sequence[int]:
        return [(run.colony - 1) % run.colonies]

    def receive(self, colony: ColonyView, tours: Sequence[Ant]) -> Cities | None:
        cost, tour = min(tours, key=lambda ant: ant.cost)
        return tour if cost < colony.best.cost else None


class Best(Ring):
    """Every colony takes up the best tour of all."""

    def senders(self, run: ExchangeView) -> Sequence[int]:
        return [run.leader] if run.costs[run.leader] < run.costs[run.colony] else []


class Independent(Ring):
    """The colonies never talk: independent runs, as a control."""

    def __init__(self) -> None:
        super().__init__(period=10**9)

    def senders(self, run: ExchangeView) -> Sequence[int]:
        return []
