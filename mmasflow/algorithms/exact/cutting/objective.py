"""A problem's lengths, brought to a size at which a solver's tolerances cannot matter."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags, Floats, total
from mmasflow.reduce.big_m import with_tiers_closed
from mmasflow.reduce.chain import Chain
from mmasflow.reduce.instance import Instance

SOLVER_ERROR = 1e-10  # of a tour's cost: what HiGHS's tolerances may add up to
USUAL_BITS = 24  # of a tour's cost, where it is scaled


class Objective(NamedTuple):
    """A tour's length is at least `offset + unit * cost`, and both put the tours in one order."""

    costs: Floats  # infinite where an arc cannot be in a better tour, or is below the diagonal
    is_fixed: Flags
    offset: int | float
    unit: int | float
    is_whole: bool  # whether costs are whole, and so small that 1 is beyond the solver's error
    has_whole_lengths: bool  # whether every tour that is not longer than the best has one


def cells_of(instance: Instance, origins: Array, targets: Array) -> tuple[Array, Array]:
    if not instance.symmetric:
        return origins, targets
    return np.minimum(origins, targets), np.maximum(origins, targets)


def objective_for(closed: Chain[Instance], best: Cities) -> Objective:
    """`best` is a tour of the reduced instance."""
    instance, directed = closed.reduced, not closed.reduced.symmetric
    lengths, is_fixed = instance.matrix(), np.zeros((instance.n, instance.n), np.bool_)
    is_fixed[cells_of(instance, *instance.fixed_edges.T)] = True
    stops, on_best = instance.n, cells_of(instance, best, np.roll(best, -1))
    usable = (lengths < np.inf) & ~np.eye(stops, dtype=np.bool_)
    if has_tour := usable[on_best].all():  # so that a huge cost off the tour spoils no precision
        usable &= lengths <= min(total(lengths[on_best]), lengths.max())
    lengths = np.where(usable, lengths, 0)
    are_whole = lengths.dtype.kind == "i" or bool((lengths == np.floor(lengths)).all())
    if are_whole and lengths.max() < 2**62:
        lengths = lengths.astype(np.int64)
    are_whole = are_whole and float(closed.offset).is_integer()
    offset = _take_off_minima(lengths, usable, directed) + closed.offset
    if has_tour:
        usable &= lengths <= min(total(lengths[on_best]), lengths.max())
    usable &= directed | ~np.tri(stops, dtype=np.bool_)
    values = with_tiers_closed(lengths[usable], stops)
    unit = int(np.gcd.reduce(values)) or 1 if values.dtype.kind == "i" else 1
    costs = np.full(lengths.shape, np.inf)
    costs[usable] = values // unit if values.dtype.kind == "i" else values
    dearest = costs[on_best].sum() if has_tour else stops * costs[usable].max(initial=0)
    if values.dtype.kind == "i" and dearest * SOLVER_ERROR < 0.25:
        return Objective(costs, is_fixed, offset, unit, True, are_whole)
    scale = math.ldexp(1.0, USUAL_BITS - math.frexp(dearest)[1])
    return Objective(costs * scale, is_fixed, offset, unit / scale, False, are_whole)


def _take_off_minima(lengths: Array, usable: Flags, directed: bool) -> int | float:
    """Each row's and column's, in place. Gives what every tour loses by it."""
    paid: int | float = 0
    for side, mask in ((lengths, usable), (lengths.T, usable.T)):
        minima = side.min(axis=1, where=mask, initial=lengths.max())
        if not directed:
            minima = minima // 2 if minima.dtype.kind == "i" else minima / 2
            side -= minima
        side -= minima[:, None]
        paid += total(minima) * (1 if directed else 2)
    return paid
