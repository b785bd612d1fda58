"""A problem's lengths, brought to a size at which a solver's tolerances cannot matter."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags, Floats
from mmasflow.problem.costs import with_tiers_closed
from mmasflow.problem.encoding import Encoding
from mmasflow.problem.measuring import total

SOLVER_ERROR = 1e-10  # of a tour's cost: what HiGHS's tolerances may add up to
USUAL_BITS = 24  # of a tour's cost, where it is scaled


class Objective(NamedTuple):
    """A tour's length is at least `offset + unit * cost`, and both put the tours in one order."""

    costs: Floats  # infinite where an arc cannot be in a better tour, or is below the diagonal
    is_fixed: Flags
    offset: int | float
    unit: int | float
    is_whole: bool  # whether costs are whole, and so small that 1 is beyond the solver's error


def cells_of(encoding: Encoding, origins: Array, targets: Array) -> tuple[Array, Array]:
    if encoding.directed:
        return origins, targets
    return np.minimum(origins, targets), np.maximum(origins, targets)


def objective_for(encoding: Encoding, best: Cities) -> Objective:
    """`best` is a tour of the stops."""
    lengths, is_fixed = encoding.stop_lengths(), _fixed_cells(encoding)
    stops, on_best = encoding.stops, cells_of(encoding, best, np.roll(best, -1))
    usable = (lengths < np.inf) & ~np.eye(stops, dtype=np.bool_)
    has_tour, lengths = usable[on_best].all(), np.where(usable, lengths, 0)
    if lengths.dtype.kind == "f" and lengths.max() < 2**62 and (lengths == np.floor(lengths)).all():
        lengths = lengths.astype(np.int64)
    offset = _take_off_fees(lengths, usable, encoding.directed) + encoding.shared_length
    if has_tour:
        usable &= lengths <= min(total(lengths[on_best]), lengths.max())
    usable &= encoding.directed | ~np.tri(stops, dtype=np.bool_)
    values = with_tiers_closed(lengths[usable], stops)
    unit = int(np.gcd.reduce(values)) or 1 if values.dtype.kind == "i" else 1
    costs = np.full(lengths.shape, np.inf)
    costs[usable] = values // unit if values.dtype.kind == "i" else values
    dearest = costs[on_best].sum() if has_tour else stops * costs[usable].max(initial=0)
    if values.dtype.kind == "i" and dearest * SOLVER_ERROR < 0.25:
        return Objective(costs, is_fixed, offset, unit, True)
    scale = math.ldexp(1.0, USUAL_BITS - math.frexp(dearest)[1])
    return Objective(costs * scale, is_fixed, offset, unit / scale, False)


def _fixed_cells(encoding: Encoding) -> Flags:
    stops = encoding.stops
    is_fixed = np.zeros((stops, stops), np.bool_)
    partners = encoding.fixed[-stops:]  # of the exits, if there are any
    origins, sides = np.nonzero((partners >= 0) & (partners != np.arange(stops)[:, None]))
    is_fixed[cells_of(encoding, origins, partners[origins, sides])] = True
    return is_fixed


def _take_off_fees(lengths: Array, usable: Flags, directed: bool) -> int | float:
    """In place. Gives what every tour loses by it."""
    paid: int | float = 0
    for side, mask in ((lengths, usable), (lengths.T, usable.T)):
        fees = side.min(axis=1, where=mask, initial=lengths.max())
        if not directed:
            fees = fees // 2 if fees.dtype.kind == "i" else fees / 2
            side -= fees
        side -= fees[:, None]
        paid += total(fees) * (1 if directed else 2)
    return paid
