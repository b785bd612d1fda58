"""A problem with its source priced: on a sparse set of arcs that holds a tour, or as a matrix."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities
from mmasflow.base.clock import Clock
from mmasflow.base.errors import InputError
from mmasflow.base.runner import Runner
from mmasflow.cluster.threads import ThreadRunner
from mmasflow.costs import checked
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.protocol import Costs
from mmasflow.costs.suspect import warn_of_suspect_costs
from mmasflow.pricing.first_arcs import first_tours, is_users_own
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.pricer import Pricer
from mmasflow.pricing.rounds import Rounds
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute

logger = logging.getLogger("mmasflow")

MOST_COMPARED = checked.LARGEST_READ_WHOLE**2 + 1
TIME_SHARE = 0.55  # of a time limit, for the passes and rounds that pricing can do without
LARGEST_UNSUGGESTED = 50  # cities; of so few, `nearby` would name most pairs
_ANOTHER = "this is not the problem of the stored run"


class PricingStopped(Exception):
    """The source failed when enough was priced to look for a tour."""

    def __init__(self, error: InputError, problem: Problem) -> None:
        self.error, self.problem = error, problem


def is_read_whole(costs: Costs) -> bool:
    return costs.n <= (
        LARGEST_UNSUGGESTED if hasattr(costs, "nearby") else checked.LARGEST_READ_WHOLE
    )


def with_matrix(problem: Problem, runner: Runner) -> Problem:
    """For a proof, which must know every arc."""
    limit = f"{checks.MAX_MATRIX_CITIES:,} cities"
    require(
        problem.n <= checks.MAX_MATRIX_CITIES,
        f"a bound or a proof needs every cost in memory, and so at most {limit} from such a source",
    )
    costs = cast(Costs, problem.costs)
    matrix = costs.as_matrix() if isinstance(costs, Arcs) else Pricer(costs, runner).matrix()
    is_checked = is_users_own(problem)
    matrix = checks.matrix(matrix, name=problem.name if is_checked else None, is_ours=True)
    if is_checked:
        warn_of_suspect_costs(matrix, problem.name)
    return replace(problem, held=Matrix(matrix))


def with_arcs(
    problem: Problem,
    runner: Runner,
    given: InitialRoute | None,
    clock: Clock,
    is_timed: bool,
    show: Callable[[Problem, list[Cities]], None],
) -> tuple[Problem, InitialRoute | None]:
    """Also gives the tour to start from. Its arcs are priced, so no better tour has any other.

    `show` is called with the first tours, as soon as their legs are known.
    """
    costs = cast(Costs, problem.costs)
    if is_read_whole(costs) or (problem.constraints and costs.n <= checked.LARGEST_READ_WHOLE):
        return with_matrix(problem, runner), given
    if problem.strokes:  # the kernels measure these themselves
        return replace(problem, held=problem.strokes), given
    ledger = Ledger(Pricer(costs, runner), Arcs(problem.n, costs.symmetric), both_ways=True)
    allowance = clock.within(TIME_SHARE * clock.limit - clock.elapsed()) if is_timed else Clock()
    if problem.constraints:
        from mmasflow.pricing.constrained import priced_route

        route = priced_route(problem, ledger, given, allowance)
        return replace(problem, held=ledger.arcs), route
    try:
        tours = first_tours(problem, ledger, given, allowance)
        show(replace(problem, held=ledger.arcs), tours)
        if ledger.arcs.lists_all:
            return replace(problem, held=ledger.arcs), InitialRoute(tours[0])
        with contextlib.closing(ThreadRunner(min(runner.workers, 2), clock)) as searcher:
            priced, tour = Rounds(problem, ledger, searcher, clock, allowance).priced(tours)
    except InputError as error:
        if len(ledger.arcs.keys) and ledger.arcs.positions is not None:
            raise PricingStopped(error, replace(problem, held=ledger.arcs)) from error
        raise
    if ledger.arcs.symmetric is None and len(problem.fixed_edges) + problem.open_path > 1:
        logger.warning(
            "%s: the costs that were asked for are the same both ways, so a fixed edge may be "
            "passed in either direction; give symmetric=True or symmetric=False to settle it",
            problem.name,
        )
    return priced, InitialRoute(tour)


def with_its_source(stored: Problem, source: Problem) -> Problem:
    """Raises InputError if the source has other cities, or another route."""
    require(source.n == stored.n, f"{_ANOTHER}: it has {source.n:,} cities, not {stored.n:,}")
    for name in ("open_path", "start", "end", "fixed_edges"):
        given, kept = getattr(source, name), getattr(stored, name)
        is_given = np.size(given) and given is not None and given is not False
        require(not is_given or np.array_equal(given, kept), f"{_ANOTHER}: its {name} is another")
    is_same = not source.constraints or source.constraints.is_same_as(stored.constraints)
    require(is_same, f"{_ANOTHER}: its precedences, stages, sets or prizes are others")
    if source.costs is None:
        return stored
    return replace(stored, metric=source.metric, costs=source.costs, coordinates=source.coordinates)


def require_same_costs(stored: Problem, source: Problem, runner: Runner) -> None:
    """Raises InputError unless the source gives every stored cost again."""
    if not isinstance(stored.held, Arcs):  # of a matrix, some rows
        rows = np.arange(0, stored.n, 1 + stored.n**2 // MOST_COMPARED, dtype=np.int32)
        origins, targets = (
            rows.repeat(stored.n),
            np.tile(np.arange(stored.n, dtype=np.int32), len(rows)),
        )
    else:
        origins, targets = stored.held.ends()
    if source.costs is None:
        found: Array = source.distances(origins, targets)
    else:
        found = Pricer(source.costs, runner).pairs(origins, targets)
    kept = stored.distances(origins, targets)
    for at in np.flatnonzero(~np.isclose(found, kept, rtol=1e-12, atol=0))[:1]:
        pair = f"from {origins[at]} to {targets[at]}"
        raise InputError(f"{_ANOTHER}: {pair} it costs {found[at]:g}, not {kept[at]:g}")
