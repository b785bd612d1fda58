"""Calling an exchange, and trusting nothing that it answers."""

from collections.abc import Sequence
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.eax.assembly import Assembly
from mmasflow.algorithms.mmas.colony import as_ant
from mmasflow.base import city_lists
from mmasflow.base.arguments import require, whole_number
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.components.exchange.protocol import ColonyView, Exchange, ExchangeView
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import Graph, checked_costs


def period_of(exchange: Plugin[Exchange]) -> int:
    with exchange.guarded() as instance:
        return whole_number("period", instance.period, 1, 10**12)


def senders(exchange: Plugin[Exchange], run: ExchangeView) -> list[int]:
    with exchange.guarded() as instance:
        chosen = instance.senders(run)
        require(
            np.ndim(chosen) == 1
            and all(
                isinstance(each, Integral) and 0 <= int(each) < run.colonies for each in chosen
            ),
            f"senders must give a list of colonies from 0 to {run.colonies - 1}",
        )
    return list(map(int, chosen))


def received(
    exchange: Plugin[Exchange],
    graph: Graph,
    own: tuple[ScoredTour, ScoredTour],
    tours: Sequence[ScoredTour],
    random: np.random.Generator,
) -> ScoredTour | None:
    """`own` is the colony's best tour, and the best that its ants have found lately."""
    view = ColonyView(graph, as_ant(own[0]), as_ant(own[1]), partial(_cross, graph, random), random)
    with exchange.guarded() as instance:
        tour = instance.receive(view, list(map(as_ant, tours)))
        return None if tour is None else _scored(graph, tour)


def _scored(graph: Graph, given: ArrayLike) -> ScoredTour:
    tour = city_lists.tour(given, graph.n)
    cost = int(checked_costs(graph, tour[None])[0])
    require(cost >= 0, "a tour must keep the fixed edges")
    return ScoredTour(cost, tour)


def _cross(
    graph: Graph, random: np.random.Generator, tour: ArrayLike, donors: Sequence[ArrayLike]
) -> Cities:
    group = [_scored(graph, each) for each in (*donors, tour)]
    orders, costs = np.stack([tour for _, tour in group]), np.array([cost for cost, _ in group])
    if len(group) > 1:
        Assembly(graph, orders, costs, None, len(group), random).teach_last(Clock())
    return np.array(orders[-1])
