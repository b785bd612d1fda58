"""Pricing a large source for a route with constraints, whose legs are often not the cheapest.

A search runs on the priced arcs and on guesses for the rest. What it then uses is priced.
"""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import RunContext
from mmasflow.algorithms.constrained.annealing import Annealing
from mmasflow.algorithms.settings import Budget, Settings
from mmasflow.base.arrays import Cities, total
from mmasflow.base.clock import Clock
from mmasflow.cluster.threads import ThreadRunner
from mmasflow.costs.arcs import GuessedArcs
from mmasflow.pricing.first_arcs import first_arcs
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.wanted import legs_of
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, is_too_long
from mmasflow.reduce.chain import plan

ROUNDS, MOST_MENDINGS = 5, 10  # that search; that only mend a route which has turned out unfit
COUNTED_STEPS = 4  # of a round's search, under an iteration budget
NEAREST_VISITED = 8


def priced_route(
    problem: Problem, ledger: Ledger, given: InitialRoute | None, allowance: Clock
) -> InitialRoute | None:
    """A route that is no worse than the given one. The ledger then has its legs."""
    found = first_arcs(problem, ledger, allowance)
    if found.lists_all:
        return given
    ledger.add(np.column_stack(found.ends()), problem.fixed_edges)
    tour = None if given is None else given.cities
    best = None if given is None or given.is_outdated else given.cities
    if tour is not None:
        ledger.add(legs_of(tour))
    for done in range(ROUNDS + MOST_MENDINGS):
        has_time = done < ROUNDS and not allowance.expired()
        if not has_time and best is not None and not _rank(problem, ledger, best)[0]:
            break
        seconds = allowance.remaining() / (ROUNDS - done) if has_time else 0.0
        tour = _searched(problem, ledger, tour, allowance.within(seconds), done)
        ledger.add(legs_of(tour), _around(problem, ledger, tour))
        tours = [tour] if best is None else [best, tour]
        best = min(tours, key=lambda each: _rank(problem, ledger, each))
    assert best is not None
    return InitialRoute(best)


def _rank(problem: Problem, ledger: Ledger, tour: Cities) -> tuple[bool, float, float]:
    """Whether the tour is unfit, and then how good it is."""
    length = total(replace(problem, held=ledger.arcs).known_legs(tour))
    is_unfit = math.isinf(length) or is_too_long(problem, length)
    return is_unfit, 0 if is_unfit else problem.objective(tour, length), length


def _searched(
    problem: Problem, ledger: Ledger, tour: Cities | None, clock: Clock, seed: int
) -> Cities:
    chain = plan(replace(problem, held=GuessedArcs.beside(ledger.arcs)))
    budget = (
        Budget(COUNTED_STEPS) if math.isinf(clock.limit) else Budget(None, max(clock.limit, 1e-9))
    )
    # The search has threads of its own, so that the source stays on the pricer's workers.
    with contextlib.closing(ThreadRunner(min(ledger.pricer.runner.workers, 2), clock)) as runner:
        unused: Any = None
        context = RunContext(
            chain, unused, unused, unused, unused, unused, None, runner, clock, budget
        )
        search = Annealing(context, Settings("focused", "sparse", "3-opt", "never", seed))
        search.start(tour)
        while not clock.expired() and search.iteration != budget.iterations:
            search.step()
    return chain.decode(search.best.tour)


def _around(problem: Problem, ledger: Ledger, tour: Cities) -> Cities:
    """The arcs past one or two stops, and those between near stops of one stage."""
    from scipy.spatial import KDTree

    assert problem.constraints and ledger.arcs.positions is not None
    positions = ledger.arcs.positions[tour]
    apart = problem.constraints.stage_of[tour] * (4 * np.ptp(positions) + 1)
    points, count = np.column_stack([positions, apart]), min(NEAREST_VISITED + 1, len(tour))
    nearest = tour[KDTree(points).query(points, count)[1].reshape(len(tour), -1)]
    targets = np.column_stack([nearest, np.roll(tour, -2), np.roll(tour, -3)])
    return np.column_stack([tour.repeat(targets.shape[1]), targets.ravel()])
