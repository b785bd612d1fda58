"""All that one search changes: its route, its best route, its dials and its working space."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.choice import Layers
from mmasflow.algorithms.constrained.search.crossover import Draft
from mmasflow.algorithms.constrained.search.model import NO_LIMIT, Model
from mmasflow.algorithms.constrained.search.recreate import Places
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    COLLECTED,
    COLUMNS,
    JOURNAL_SIZE,
    LENGTH,
    NODE,
    SAVED,
    Route,
    at,
)
from mmasflow.algorithms.constrained.search.ruin import Pool
from mmasflow.base.arrays import Floats, Integers
from mmasflow.base.jit.compiled import inline
from mmasflow.base.randomness import Stream
from mmasflow.components.search.dont_look_bits import ActiveCities, pop, push

# The cells of `Work.dials`, all in whole costs but the last:
TEMPERATURE = 0
TOLERANCE = 1  # how much worse than is acceptable a trial may be before its descent
RATE = 2  # the length that a unit of prize is worth
SLACK = 3  # how far past its limit a route is when length counts twice
PULL = 4  # the share by which each trial moves the rate, to hold the route near its limit
LEAST_SLOPE = 0.2  # what length counts, however far below its limit a route is


class Best(NamedTuple):
    """The best route so far. Only the stops that have changed since are copied to it."""

    stops: Integers
    totals: Integers
    changed: ActiveCities


class Work(NamedTuple):
    route: Route
    best: Best
    limit: int  # on the length, or NO_LIMIT
    dials: Floats
    seeds: Integers  # the stops that a trial may begin at
    random: Stream
    active: ActiveCities
    unchosen: ActiveCities  # the stops around which other nodes may be better
    pool: Pool
    places: Places
    layers: Layers
    draft: Draft


@inline
def _slope(limit: int, dials: Floats, length: float) -> float:
    """What one more unit of length adds to the energy."""
    return 1.0 if limit == NO_LIMIT else max(1 + (length - limit) / dials[SLACK], LEAST_SLOPE)


@inline
def rate_at(work: Work, length: int) -> float:
    """The length that a unit of prize is worth to a route of this length."""
    return work.dials[RATE] / _slope(work.limit, work.dials, float(length))


@inline
def energy_rise(model: Model, work: Work) -> float:
    """In this trial. Missing connections count before all else."""
    totals = work.route.totals
    length, before = totals[LENGTH], totals[SAVED + LENGTH]
    if max(length, before) >= model.legs.missing:
        gaps = length // model.legs.missing - before // model.legs.missing
        if gaps:
            return gaps * np.inf
    rise = (length - before) * _slope(work.limit, work.dials, 0.5 * (length + before))
    return rise - work.dials[RATE] * (totals[COLLECTED] - totals[SAVED + COLLECTED])


@inline
def _is_best(model: Model, work: Work) -> bool:
    totals, best = work.route.totals, work.best.totals
    shorter, richer = best[LENGTH] - totals[LENGTH], totals[COLLECTED] - best[COLLECTED]
    if max(totals[LENGTH], best[LENGTH]) > min(work.limit, model.legs.missing - 1):
        return shorter > 0
    if work.limit == NO_LIMIT:
        return shorter + work.dials[RATE] * richer > 0
    return richer > 0 or (richer == 0 and shorter > 0)


@inline
def accept_trial(model: Model, work: Work) -> None:
    route, best = work.route, work.best
    for row in range(route.totals[JOURNAL_SIZE]):
        push(best.changed, at(route.journal, row, COLUMNS))
    if _is_best(model, work):
        stop = pop(best.changed)
        while stop >= 0:
            best.stops[stop, AFTER] = at(route.stops, stop, AFTER)
            best.stops[stop, NODE] = at(route.stops, stop, NODE)
            stop = pop(best.changed)
        for cell in range(SAVED):
            best.totals[cell] = route.totals[cell]
