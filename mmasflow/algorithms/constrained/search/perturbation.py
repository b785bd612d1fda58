"""The random change that begins a trial: a kick, or a ruin and its recreation."""

import math

import numpy as np

from mmasflow.algorithms.constrained.search.exchange import (
    SWAPS,
    TURNS_FIRST,
    TURNS_SECOND,
    try_exchange,
)
from mmasflow.algorithms.constrained.search.model import Model
from mmasflow.algorithms.constrained.search.recreate import ALL_PLACES, Choosing, insert_best
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    AVAILABLE,
    BEFORE,
    COUNT,
    LENGTH,
    NODE,
    at,
    is_on_ring,
)
from mmasflow.algorithms.constrained.search.ruin import (
    is_removable,
    list_absent,
    list_partners,
    list_stretches,
    shuffle,
    take_off,
)
from mmasflow.algorithms.constrained.search.work import Work, rate_at
from mmasflow.base.jit.compiled import inline, unsigned
from mmasflow.base.randomness import Stream, below, uniform

KINDS = SWAPS, SWAPS | TURNS_FIRST, SWAPS | TURNS_SECOND, TURNS_FIRST | TURNS_SECOND
LONGEST_RUINED, LONGEST_KICKED, MOST_ABSENT = 10, 30, 20  # stops
BREADTH, BLINK = 4, 0.05  # as in `Choosing`
MOST_SCANNED_ALWAYS = 128  # stops; if costs have a direction, the nearest say little of a place
# The chances that a trial
RUINS_PARTNERS = 0.7  # also takes off the stops that precedences tie to its own,
RUINS_NEAR_ABSENT = 0.5  # takes any off, if its seed is absent,
GIVES_UP = 0.2  # puts no optional stop back,
RECONNECTS = 0.9  # exchanges the legs that its ruin has left,
ONLY_TWO = 0.3  # and then only two of them.
MOST_GREED = 4.5  # times its worth, that a prize may count in a trial
SCANNED = 500  # legs, on average, in the search for the place of a stop that is far from the route


@inline
def log_uniform(random: Stream, most: float) -> int:
    """From 1 to `most`, with each power of two as likely."""
    return int(math.exp(uniform(random) * math.log(most + 1)))


@inline
def perturb(model: Model, work: Work) -> bool:
    """It fails if the route is left without a required stop, or unchanged."""
    route, pool, random = work.route, work.pool, work.random
    # Where no stretch can be reversed, a kick is worth more than a wide ruin.
    kicks, stretches = (0.03, 8) if model.is_reversible else (0.3, 3)
    seed = work.seeds[below(random, len(work.seeds))]
    is_present, pool.size[0] = is_on_ring(route.stops, seed), 0
    is_kick = is_present and uniform(random) < kicks and route.totals[COUNT] > 3
    if not is_kick and (is_present or uniform(random) < RUINS_NEAR_ABSENT):
        longest = log_uniform(random, LONGEST_RUINED)
        list_stretches(model, route, pool, seed, 1 + below(random, stretches), longest, random)
        if len(model.precedences) and uniform(random) < RUINS_PARTNERS:
            list_partners(model, route, pool)
    ruined, greed = pool.size[0], 1.0
    if model.has_optional and not is_kick:
        # Stops that pay only together are taken on credit, or a whole stretch is given up.
        greed = MOST_GREED ** uniform(random)
        if is_present and uniform(random) < GIVES_UP:
            greed = 0.0
        else:
            list_absent(model, route, pool, seed, log_uniform(random, MOST_ABSENT), random)
    for slot in range(ruined):
        if is_removable(model, route, pool.stops[slot]):
            take_off(model, route, work.active, pool.stops[slot])
    if is_kick or uniform(random) < RECONNECTS:
        a, b, c = _legs_ahead(work, seed) if is_kick else _gaps(work, ruined)
        kind = KINDS[below(random, len(KINDS))] if model.is_reversible and not is_kick else SWAPS
        if model.is_reversible and not is_kick and (c < 0 or uniform(random) < ONLY_TWO):
            c = a
        is_made = min(b, c) >= 0 and try_exchange(model, route, work.active, (a, b, c), kind)
        if is_kick:
            return is_made
    shuffle(pool, random)
    return _recreate(model, work, -1 if is_present else seed, greed)


@inline
def _legs_ahead(work: Work, stop: int) -> tuple[int, int, int]:
    """The tails of three legs that have two short stretches between them."""
    route, first, middle = work.route, stop, stop
    longest = min(LONGEST_KICKED, (route.totals[COUNT] - 1) // 2)
    for _ in range(2):
        middle = stop
        for _ in range(log_uniform(work.random, longest)):
            stop = at(route.stops, stop, AFTER)
    return first, middle, stop


@inline
def _gaps(work: Work, ruined: int) -> tuple[int, int, int]:
    """The tails of up to three legs that the ruin has left, and then -1."""
    stops, a, b, c = work.route.stops, -1, -1, -1
    for slot in range(ruined):
        stop = work.pool.stops[slot]
        tail = at(stops, stop, BEFORE)
        is_gap = tail >= 0 and is_on_ring(stops, tail) and not is_on_ring(stops, stop)
        if is_gap and tail != a and tail != b and tail != c:
            a, b, c = tail, a, b
    return a, b, c


@inline
def _recreate(model: Model, work: Work, forced: int, greed: float) -> bool:
    """Insert the `forced` stop, if there is one, and then those of the pool that are worth it."""
    route, pool = work.route, work.pool
    is_scanned = not model.is_reversible and route.totals[COUNT] <= MOST_SCANNED_ALWAYS
    breadth = ALL_PLACES if is_scanned else BREADTH
    for slot in range(-1 if forced >= 0 else 0, pool.size[0]):
        stop = forced if slot < 0 else pool.stops[slot]
        if at(route.stops, stop, NODE) != AVAILABLE:
            continue
        is_optional = model.is_optional[unsigned(stop)]
        if is_optional and greed == 0:
            continue
        rate = rate_at(work, route.totals[LENGTH]) * (greed if is_optional else 1.0)
        most = 0.0 if is_optional and slot >= 0 else np.inf
        how = Choosing(rate, BLINK, breadth)
        while not insert_best(model, route, work.places, work.active, stop, most, how, work.random):
            if most == 0:
                break
            if how.breadth == ALL_PLACES or uniform(work.random) * route.totals[COUNT] > SCANNED:
                return False
            how = Choosing(rate, how.blink, ALL_PLACES)
    return True
