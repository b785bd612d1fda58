"""The first pricing of a source: each city's cheapest arcs, and the legs of a greedy tour."""

from dataclasses import replace

import numpy as np

from mmasflow.algorithms.insertion import completed
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.positions import positions_along
from mmasflow.costs.vectors import Vectors
from mmasflow.graph.candidates.generation import NEAREST
from mmasflow.graph.potentials import huge_from
from mmasflow.pricing import tasks
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.scan import Scan, potentials_of
from mmasflow.pricing.trial_search import TrialSearch
from mmasflow.pricing.wanted import among_dear_legs, legs_of
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, check_tour

# Of the suggested pairs, the share that is not forbidden. Below the first, more are asked for.
USUALLY_USABLE, LEAST_USABLE = 0.75, 1 / 16


def first_tours(
    problem: Problem, ledger: Ledger, given: InitialRoute | None, clock: Clock
) -> list[Cities]:
    """The given route if there is one, and a greedy tour. The ledger then has their legs."""
    found = first_arcs(problem, ledger, clock)
    problem = replace(problem, held=found)
    tours = [TrialSearch(problem).greedy()]
    if given is not None:
        tours.insert(0, completed(problem, given))
        check_tour(problem, tours[0])
    if not found.lists_all:
        assert found.positions is not None
        dear = among_dear_legs(
            found.positions, tours[-1], ledger.reduced(legs_of(tours[-1]), found)
        )
        ledger.add(np.column_stack(found.ends()), *map(legs_of, tours), problem.fixed_edges, dear)
    return tours


def first_arcs(problem: Problem, ledger: Ledger, clock: Clock) -> Arcs:
    if isinstance(problem.held, Arcs):  # from an earlier run
        found = ledger.arcs = problem.held
        ledger.both_ways = found.symmetric is None
        ledger.potentials = potentials_of(found, found.potentials)
    elif ledger.is_frugal:
        found = suggested_arcs(problem, ledger, NEAREST)
        ordinary = np.count_nonzero(found.lengths < huge_from(found.lengths))
        usable = max(ordinary / max(len(found.lengths), 1), LEAST_USABLE)
        if usable < USUALLY_USABLE and not found.lists_all:
            found = suggested_arcs(problem, ledger, min(int(NEAREST / usable), problem.n - 1))
    else:
        found = _scanned_arcs(problem, ledger, clock)
    return found


def suggested_arcs(problem: Problem, ledger: Ledger, count: int) -> Arcs:
    """Of a source that can name about so many cheap pairs for each city."""
    (pairs,) = ledger.pricer.runner.map("nearby", tasks.suggest, [count])
    ledger.arcs.lists_all = getattr(problem.costs, "lists_all", False)
    ledger.add(np.column_stack(pairs), problem.fixed_edges)
    ledger.arcs.positions = positions_along(ledger.arcs)
    if not ledger.arcs.lists_all:
        ledger.potentials = potentials_of(ledger.arcs, None)
    return ledger.arcs


def _scanned_arcs(problem: Problem, ledger: Ledger, clock: Clock) -> Arcs:
    """If they come from rough blocks, the ledger does not take them."""
    scan = Scan(ledger.pricer)
    found = ledger.arcs = scan.cheapest_arcs(NEAREST, clock)
    found.positions = positions_along(found.reduced())
    ledger.both_ways, ledger.potentials = scan.seems_reversible, scan.potentials
    if hasattr(problem.costs, "rough_block") and not hasattr(problem.costs, "block"):
        ledger.arcs = replace(found, keys=found.keys[:0], lengths=found.lengths[:0])
    if is_users_own(problem):
        scan.tally.warn(problem.name, scan.to_landmarks)
    return found


def is_users_own(problem: Problem) -> bool:
    """Whether its costs may hold a placeholder, as against being distances that we compute."""
    is_computed = isinstance(problem.costs, Vectors) or problem.strokes is not None
    return not is_computed and not hasattr(problem.costs, "nearby")
