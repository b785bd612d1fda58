"""Calling a local search, and trusting nothing that it hands back."""

import functools
import logging
from typing import Any

import numpy as np

from mmasflow.base import city_lists
from mmasflow.base.arrays import Cities, Integers
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import FIXED_EDGE_LOST, NOT_A_TOUR, WRONG_WAY, Graph, checked_costs

logger = logging.getLogger("mmasflow")

TOUR_FAULTS = {
    NOT_A_TOUR: "it left an invalid tour, which does not visit each city once",
    FIXED_EDGE_LOST: "it left an invalid tour, which lacks a fixed edge (see graph.fixed)",
    WRONG_WAY: "it left an invalid tour, which goes against the direction of travel",
}


def improve_tours(search: Plugin, tours: Cities, graph: Graph, cities: Cities) -> Integers:
    """Improve each row of `tours` from its row of `cities`, and give their costs."""
    before = tours.copy()
    with search.guarded() as instance:
        if has_many(instance, "improve"):
            returned = instance.improve_many(tours, graph, cities)
        else:
            returned = [
                instance.improve(tour, graph, row) for tour, row in zip(tours, cities, strict=True)
            ]
    if _is_sequence(returned) and len(returned) == len(tours):
        for tour, given, answer in zip(tours, before, returned, strict=True):
            if _is_sequence(answer) and np.array_equal(tour, given):
                _take_if_shorter(search, tour, answer, graph)
    costs = checked_costs(graph, tours)
    if costs.min() < 0:
        raise search.fault(TOUR_FAULTS[int(costs.min())])
    return costs


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))


def _take_if_shorter(search: Plugin, tour: Cities, answer: Any, graph: Graph) -> None:
    """The search left its argument alone, and returned what may be a tour."""
    if len(answer) not in (len(tour), len(tour) + 1):
        return
    try:
        returned = city_lists.tour(answer, len(tour))
        old, new = checked_costs(graph, np.stack([tour, returned])).tolist()
    except (ValueError, TypeError):
        old, new = 0, NOT_A_TOUR
    if new < 0:
        _warn_once(str(search.fault(TOUR_FAULTS[new].replace("left", "returned"))))
    elif new < old:
        tour[:] = returned


@functools.cache
def _warn_once(fault: str) -> None:
    logger.warning("%s; that is ignored", fault)


def has_many(instance: object, method: str) -> bool:
    """Whether a plugin has the method's `_many` form, and no subclass has changed it since."""
    for cls in type(instance).__mro__:
        if f"{method}_many" in vars(cls) or method in vars(cls):
            return f"{method}_many" in vars(cls)
    return False


def neighbour_count(search: Plugin) -> int:
    count = getattr(search.instance, "neighbours", 20)
    if not isinstance(count, int) or count < 1:
        raise search.fault(f"neighbours must be a whole number from 1, not {count!r}")
    return count


def wants_alpha_set(search: Plugin) -> bool:
    return getattr(search.instance, "candidate_set", "nearest") == "alpha"
