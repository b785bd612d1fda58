"""What the precedences and the stages allow a move to do."""

from mmasflow.algorithms.constrained.search.model import (
    CITY,
    EARLIER,
    FIRST_STAGE,
    LAST_STAGE,
    LATER,
    MIRROR,
    OTHER_CITY,
    OTHER_STOP,
    OWN_CITY,
    Model,
    of_node,
)
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    AFTER_ALL,
    AVAILABLE,
    BEFORE,
    BEFORE_ALL,
    COUNT,
    FIRST,
    LABEL,
    LAST_LABEL,
    NODE,
    Route,
    at,
)
from mmasflow.base.arrays import Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide

MOST_FOLLOWED = 200  # absent stops, through which a precedence is followed


@inline
def precedences_of(model: Model, stop: int, side: int) -> range:
    """The rows of those that lead to earlier stops, or to later ones."""
    starts, row = model.precedence_starts, unsigned(side)
    return range(starts[row, unsigned(stop)], starts[row, unsigned(stop + 1)])


@inline
def holds_for(model: Model, row: int, column: int, node: int) -> bool:
    """Whether one end of a precedence means this node."""
    city = model.precedences[unsigned(row), column]
    return city < 0 or city == of_node(model.nodes, node, CITY)


@inline
def _is_tied(
    model: Model, stops: Integers, stop: int, node: int, side: int, low: int, high: int
) -> bool:
    """Whether a precedence ties this node to a stop with a label from `low` to `high`."""
    for row in precedences_of(model, stop, side):
        other = wide(model.precedences[unsigned(row), OTHER_STOP])
        if (
            low <= at(stops, other, LABEL) <= high
            and holds_for(model, row, OTHER_CITY, at(stops, other, NODE))
            and holds_for(model, row, OWN_CITY, node)
        ):
            return True
    return False


@inline
def is_one_stage(model: Model, stops: Integers, first: int, last: int) -> bool:
    return not model.has_stages or of_node(
        model.nodes, at(stops, first, NODE), FIRST_STAGE
    ) == of_node(model.nodes, at(stops, last, NODE), LAST_STAGE)


@inline
def may_reverse(model: Model, stops: Integers, first: int, last: int) -> bool:
    """Of a stretch within one stage."""
    if model.may_reverse_all:
        return True
    low, high = at(stops, first, LABEL), at(stops, last, LABEL)
    while of_node(model.nodes, at(stops, first, NODE), MIRROR) >= 0:
        if first == last:
            return True
        if _is_tied(model, stops, first, at(stops, first, NODE), LATER, low, high):
            break
        first = at(stops, first, AFTER)
    return False


@inline
def may_swap(model: Model, stops: Integers, first: int, middle: int, last: int) -> bool:
    """Of the stretch up to `middle` and the one after it. The shorter bounds the work."""
    early, late = middle, at(stops, middle, AFTER)
    low, border, high = at(stops, first, LABEL), at(stops, middle, LABEL), at(stops, last, LABEL)
    while len(model.precedences):
        if _is_tied(model, stops, early, at(stops, early, NODE), LATER, border + 1, high):
            return False
        if early == first:
            break
        if _is_tied(model, stops, late, at(stops, late, NODE), EARLIER, low, border):
            return False
        if late == last:
            break
        early, late = at(stops, early, BEFORE), at(stops, late, AFTER)
    return True


@inline
def nearest_bound(
    model: Model, stops: Integers, stop: int, node: int, side: int, followed: Integers
) -> tuple[int, int]:
    """The label and the stop of the last that must come before a node, or the first after it.

    The stop is -1 if there is none. A required stop that is absent passes its precedences on, as
    it will need a place too. `followed` is working space.
    """
    label, bound = (-1 if side == EARLIER else LAST_LABEL + 1), -1
    followed[0], size, done = stop, 1, 0
    while done < size:
        for row in precedences_of(model, followed[done], side):
            if done and model.precedences[unsigned(row), OWN_CITY] >= 0:
                continue
            if not holds_for(model, row, OWN_CITY, node):
                continue
            other = wide(model.precedences[unsigned(row), OTHER_STOP])
            other_node, own = at(stops, other, NODE), at(stops, other, LABEL)
            if other_node >= 0:
                is_nearer = own > label if side == EARLIER else own < label
                if is_nearer and holds_for(model, row, OTHER_CITY, other_node):
                    label, bound = own, other
            elif other_node == AVAILABLE and not model.is_optional[unsigned(other)]:
                is_new = model.precedences[unsigned(row), OTHER_CITY] < 0
                for slot in range(size):
                    is_new &= followed[slot] != other
                if is_new and size < MOST_FOLLOWED:
                    followed[size], size = other, size + 1
        done += 1
    return label, bound


@inline
def fits_in_place(model: Model, stops: Integers, stop: int, node: int) -> bool:
    """Whether the order would hold if the stop had this node of its own stage."""
    label = at(stops, stop, LABEL)
    return not (
        _is_tied(model, stops, stop, node, EARLIER, label, AFTER_ALL)
        or _is_tied(model, stops, stop, node, LATER, BEFORE_ALL, label)
    )


@inline
def is_in_order(model: Model, route: Route) -> bool:
    stops, stop, stage = route.stops, route.totals[FIRST], 0
    for _ in range(route.totals[COUNT] if model.has_stages or len(model.precedences) else 0):
        node = at(stops, stop, NODE)
        if of_node(model.nodes, node, FIRST_STAGE) < stage or not fits_in_place(
            model, stops, stop, node
        ):
            return False
        stop, stage = at(stops, stop, AFTER), of_node(model.nodes, node, LAST_STAGE)
    return True
