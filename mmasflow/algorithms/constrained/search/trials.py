"""The one kernel of the search. A trial changes the route and descends, and may then be undone."""

import math

from mmasflow.algorithms.constrained.search.crossover import adopt, draft_child, merge_rings
from mmasflow.algorithms.constrained.search.descent import descend
from mmasflow.algorithms.constrained.search.model import Model
from mmasflow.algorithms.constrained.search.order import is_in_order
from mmasflow.algorithms.constrained.search.perturbation import perturb
from mmasflow.algorithms.constrained.search.route import LENGTH, begin_trial, undo_trial
from mmasflow.algorithms.constrained.search.work import (
    PULL,
    RATE,
    TEMPERATURE,
    TOLERANCE,
    Work,
    accept_trial,
    energy_rise,
    rate_at,
)
from mmasflow.base.jit.compiled import inline, lean_kernel
from mmasflow.base.randomness import uniform
from mmasflow.components.search.dont_look_bits import pop

# How a trial begins: with no change, with a random one, or with one of the donor's AB-cycles.
DESCENT, ANNEALING, CROSSOVER = range(3)
MOST_LOOKS = 2000  # at active stops, in one trial


@inline
def is_directed(model: Model) -> bool:
    """Whether a child must keep the directions of its parents' legs."""
    return not model.is_reversible or model.has_stages or len(model.precedences) > 0


@inline
def _cross(model: Model, work: Work, cycle: int) -> bool:
    route, draft = work.route, work.draft
    if not draft_child(model, route, draft, cycle, is_directed(model)):
        return False
    rate = rate_at(work, route.totals[LENGTH] + draft.change[0] // 2)
    most = work.dials[TOLERANCE] + rate * draft.change[1]
    return (
        draft.change[0] <= most
        and merge_rings(model, draft, work.active, most, is_directed(model))
        and adopt(model, route, draft, work.active)
        and is_in_order(model, route)
    )


@lean_kernel
def run_trials(model: Model, work: Work, kind: int, count: int) -> None:
    route, dials = work.route, work.dials
    for trial in range(count):
        begin_trial(route)
        allowed = -dials[TEMPERATURE] * math.log(1 - uniform(work.random))
        is_kept = True
        if kind == ANNEALING:
            most = allowed + dials[TOLERANCE]
            is_kept = perturb(model, work) and energy_rise(model, work) <= most
        elif kind == CROSSOVER:
            is_kept, allowed = _cross(model, work, trial), -1e-9  # a child must be better
        is_kept = is_kept and descend(model, work, MOST_LOOKS)
        if is_kept and (kind == DESCENT or energy_rise(model, work) <= allowed):
            accept_trial(model, work)
        else:
            undo_trial(route)
            while kind != DESCENT and max(pop(work.active), pop(work.unchosen)) >= 0:
                pass
        dials[RATE] *= 1 + (-dials[PULL] if route.totals[LENGTH] > work.limit else dials[PULL])
