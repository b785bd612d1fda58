"""Bringing a route within its limit, by leaving out stops that are optional."""

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    PRIZE,
    STOP,
    Model,
    leg_costs,
    legs_of,
)
from mmasflow.base.arrays import Cities


def fitted(model: Model, route: Cities, limit: int) -> Cities:
    """Those go first whose prize is least for their detour. It may still be too long at the end."""
    while len(route) > 1:
        legs, nodes = legs_of(model, route), model.nodes[route]
        excess, optional = legs.sum() - limit, np.flatnonzero(model.is_optional[nodes[:, STOP]])
        if excess <= 0 or not len(optional):
            break
        direct = leg_costs(model.legs, np.roll(nodes[:, EXIT], 1), np.roll(nodes[:, ENTRANCE], -1))
        detours = (legs + np.roll(legs, 1) - direct)[optional].clip(0)
        order = np.argsort((nodes[optional, PRIZE] + 1) / (detours + 0.5), kind="stable")
        count = np.searchsorted(detours[order].cumsum(), excess) + 1
        count = min(count, 1 + len(optional) // 10, len(route) - 1)
        route = np.delete(route, optional[order[:count]])
    return route


def richest_stretch(model: Model, route: Cities, limit: int) -> Cities:
    """The required stops, and the stretch with the most prize of those that fit by themselves."""
    nodes, legs = model.nodes[route], legs_of(model, route).astype(np.float64)
    is_kept = ~model.is_optional[nodes[:, STOP]]
    along, prizes = np.append(0, legs.cumsum()[:-1]), np.append(0, nodes[:, PRIZE].cumsum())
    home = [np.full(len(route), nodes[0, side]) for side in (ENTRANCE, EXIT)]
    ways_out = leg_costs(model.legs, home[EXIT], nodes[:, ENTRANCE].copy()) * model.is_anchored
    ways_home = leg_costs(model.legs, nodes[:, EXIT].copy(), home[ENTRANCE]) * model.is_anchored
    ends = np.searchsorted(
        np.maximum.accumulate(along + ways_home), limit + along - ways_out, "right"
    )
    first = int((prizes[ends] - prizes[:-1]).argmax())
    is_kept[first : max(ends[first], first + 1)] = True
    return route[is_kept]
