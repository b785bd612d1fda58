"""How the annealing spends its budget: on rounds, each with twice the effort of the last.

Effort is counted in sweeps, of one trial for each stop. Under a time limit, the first round that
would take too much of what is left is the last, and takes it all.
"""

import math
from typing import NamedTuple

PATHS, HEATING, BREEDING, POLISHING = range(4)

FIRST_SWEEPS, MOST_SWEEPS = 4, 20_000
FEWEST_TO_BREED, MOST_ROUTES = 8, 300
WARM_UP_SHARE = 1 / 16  # of the time left, the most that a round takes unless it is the last
SWEEPS_OF_A_PARENT = 12
SQUARED_STOPS = 800  # for each sweep that a long route needs before a second route pays
WINDOWS, WINDOWS_WITH_PRECEDENCES = (200, 10_000), (1500, 4000)  # their fewest and most stops
QUENCHING = 0.1  # the end of a single route's phase, in which it cools tenfold more


class Heat(NamedTuple):
    """The temperatures are in units of `Ground.scale`."""

    hot: float
    cold: float
    fewest_sweeps: int  # with fewer, a route could not cool again, and so is heated less
    enough_sweeps: int  # of a short route; more are better spent on another


FOR_PRECEDENCES, FOR_PRIZES = Heat(6, 0.4, 200, 1000), Heat(1, 0.1, 200, 1000)
FOR_THE_REST, FOR_DIRECTED = Heat(1.5, 0.4, 50, 100), Heat(0.4, 0.12, 50, 1000)
FOR_POLISHING = Heat(0.4, 0.05, 200, 0)


class Kind(NamedTuple):
    """What decides how a problem is best searched."""

    stops: int
    has_optional: bool
    has_precedences: bool
    has_paths: bool  # that the plain solver could order
    is_sparse: bool  # whether most connections are missing, so that a random route is hopeless
    is_plain: bool  # whether those paths are nearly all there is to decide
    is_reversible: bool

    @property
    def heat(self) -> Heat:
        if self.has_precedences:
            return FOR_PRECEDENCES
        if self.has_optional:
            return FOR_PRIZES
        return FOR_THE_REST if self.is_reversible else FOR_DIRECTED


class Plan(NamedTuple):
    """Of a round."""

    sweeps: float
    size: int  # routes. A single one is cut into windows, if it is long.
    shares: tuple[float, float, float, float]  # of the effort, for each phase


def plan_round(kind: Kind, sweeps: float, workers: int) -> Plan:
    """Breeding many routes best settles which stops to visit, and long heating their order."""
    if kind.has_paths and kind.is_plain:
        return Plan(sweeps, 1, (0.85, 0, 0, 0.15))
    single = Plan(sweeps, 1, (0, 1, 0, 0))
    if kind.is_sparse:
        return single
    if kind.has_optional and not kind.has_precedences:
        size = min(int(sweeps / SWEEPS_OF_A_PARENT), MOST_ROUTES * max(1, workers // 2))
        if size >= max(FEWEST_TO_BREED, workers):
            return Plan(sweeps, size - size % workers, (0, 0.55, 0.35, 0.1))
    several, enough = max(workers, 2), max(kind.heat.enough_sweeps, kind.stops**2 / SQUARED_STOPS)
    is_cut = sweeps < workers * enough and windows_for(kind, several) >= several
    if sweeps <= FIRST_SWEEPS or is_cut:
        return single
    size = workers * max(1, round(sweeps / enough / workers))
    return Plan(sweeps, size, (0, 0.92, 0.03, 0.05)) if size > 1 else single


def temperature(kind: Kind, plan: Plan, phase: int, progress: float) -> float:
    """Several routes end warm, as the best of them is polished later."""
    heat = FOR_POLISHING if phase == POLISHING else kind.heat
    found = heat.hot * (heat.cold / heat.hot) ** progress
    if plan.size > 1 and phase != POLISHING:
        return found
    warmth = min(plan.sweeps * plan.shares[phase] / heat.fewest_sweeps, 1)
    return found * math.sqrt(warmth) * min(max((1 - progress) / QUENCHING, 0.1), 1)


def windows_for(kind: Kind, workers: int) -> int:
    """The two stops of a precedence may lie far apart, and move together only within a window."""
    shortest, longest = WINDOWS_WITH_PRECEDENCES if kind.has_precedences else WINDOWS
    count = workers * math.ceil(kind.stops / longest / workers)
    return max(1, min(count, kind.stops // shortest))
