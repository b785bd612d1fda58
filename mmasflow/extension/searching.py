"""Calling a local search, and trusting nothing that it hands back."""

from numbers import Real
from typing import Any

import numpy as np

from mmasflow.base import city_lists
from mmasflow.base.arrays import Cities, Integers
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import FIXED_EDGE_LOST, NOT_A_TOUR, WRONG_WAY, Graph, checked_costs

TOUR_FAULTS = {
    NOT_A_TOUR: "it left an invalid tour, which does not visit each city once",
    FIXED_EDGE_LOST: "it left an invalid tour, which lacks a fixed edge (see graph.fixed)",
    WRONG_WAY: "it left an invalid tour, which goes against the direction of travel",
}


def improve_tours(
    search: Plugin[LocalSearch], tours: Cities, graph: Graph, cities: Cities
) -> Integers:
    """Improve each row of `tours` from its row of `cities`, and give their costs."""
    before = tours.copy()
    instance: Any  # which may have the optional members, and may return its tour
    with search.guarded() as instance:
        if offers(instance, "improve_many", "improve"):
            returned = instance.improve_many(tours, graph, cities)
        else:
            returned = [
                instance.improve(tour, graph, row) for tour, row in zip(tours, cities, strict=True)
            ]
    if search.is_built_in:
        return valid_costs(search, graph, tours)
    is_listed = _is_sequence(returned) and len(returned) == len(tours)
    for tour, given, answer in zip(tours, before, returned, strict=True) if is_listed else ():
        if answer is not None and np.array_equal(tour, given):
            _take_if_shorter(search, tour, answer, graph)
    costs = valid_costs(search, graph, tours)
    if (costs > checked_costs(graph, before)).any():
        search.warn("it made a tour longer; a local search should only shorten it")
    return costs


def valid_costs(search: Plugin[LocalSearch], graph: Graph, tours: Cities) -> Integers:
    """Raises PluginError if the search has left one of them invalid."""
    costs = checked_costs(graph, tours)
    if costs.min() < 0:
        raise search.fault(TOUR_FAULTS[int(costs.min())])
    return costs


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))


def _take_if_shorter(search: Plugin[LocalSearch], tour: Cities, answer: Any, graph: Graph) -> None:
    """The search left its argument alone, and returned what may be a tour."""
    if not _is_sequence(answer) or len(answer) not in (len(tour), len(tour) + 1):
        if not isinstance(answer, Real | np.bool_) or answer:  # 0 or False is a gain of nothing
            what = f"a {type(answer).__name__}, which is no tour"
            search.warn(f"it left the tour as it was, and returned {what}; that is ignored")
        return
    try:
        returned = city_lists.tour(answer, len(tour))
        old, new = checked_costs(graph, np.stack([tour, returned])).tolist()
    except (ValueError, TypeError):
        old, new = 0, NOT_A_TOUR
    if new < 0:
        search.warn(f"{TOUR_FAULTS[new].replace('left', 'returned')}; that is ignored")
    elif new > old:
        search.warn("it returned a longer tour; that is ignored")
    elif new < old:
        tour[:] = returned


def offers(instance: object, optional: str, plain: str) -> bool:
    """Whether a plugin has a quicker form of a method, and no subclass has changed that since."""
    for cls in type(instance).__mro__:
        if optional in vars(cls) or plain in vars(cls):
            return optional in vars(cls)
    return False


def has_session(search: Plugin[LocalSearch]) -> bool:
    return offers(search.instance, "session", "improve")


def neighbour_count(search: Plugin[LocalSearch]) -> int:
    count = getattr(search.instance, "neighbours", 20)
    if not isinstance(count, int) or count < 1:
        raise search.fault(f"neighbours must be a whole number from 1, not {count!r}")
    return count


def wants_alpha_set(search: Plugin[LocalSearch]) -> bool:
    return getattr(search.instance, "candidate_set", "nearest") == "alpha"


def changes_tours(search: Plugin[LocalSearch]) -> bool:
    return bool(getattr(search.instance, "changes_tours", True))
