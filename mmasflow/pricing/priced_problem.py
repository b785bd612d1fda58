"""A problem with its source priced: on a sparse set of arcs that holds a tour, or as a matrix."""

from dataclasses import replace
from typing import cast

import numpy as np

from mmasflow.algorithms.insertion import completed
from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array
from mmasflow.base.errors import InputError
from mmasflow.base.runner import Runner
from mmasflow.costs import checked
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.protocol import Costs
from mmasflow.pricing.first_tour import (
    Router,
    Stretches,
    among_dear_legs,
    cluster_of,
    greedy,
    through_clusters,
)
from mmasflow.pricing.positions import positions_along
from mmasflow.pricing.pricer import Pricer
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute

MOST_COMPARED = checked.LARGEST_READ_WHOLE**2 + 1
CLUSTER_COUNTS = range(4, 2000)  # for which a route among them is sought
LARGEST_UNSUGGESTED = 50  # cities; of so few, `nearby` would name most pairs


class PricingStopped(Exception):
    """The source failed when enough was priced to look for a tour."""

    def __init__(self, error: InputError, problem: Problem) -> None:
        self.error, self.problem = error, problem


def with_matrix(problem: Problem, runner: Runner) -> Problem:
    """For a proof, which must know every arc."""
    limit = f"{checks.MAX_MATRIX_CITIES:,} cities"
    require(
        problem.n <= checks.MAX_MATRIX_CITIES,
        f"a bound or a proof needs every cost in memory, and so at most {limit} from such a source",
    )
    costs = cast(Costs, problem.costs)
    matrix = costs.as_matrix() if isinstance(costs, Arcs) else Pricer(costs, runner).matrix()
    return replace(problem, held=Matrix(checks.matrix(matrix, is_ours=True)))


def with_arcs(
    problem: Problem, runner: Runner, given: InitialRoute | None, route: Router
) -> tuple[Problem, InitialRoute | None]:
    """Also gives the tour to start from. Its arcs are priced, so no better tour has any other."""
    costs = cast(Costs, problem.costs)
    suggests = hasattr(costs, "nearby")
    if problem.n <= (LARGEST_UNSUGGESTED if suggests else checked.LARGEST_READ_WHOLE):
        return with_matrix(problem, runner), given
    pricer, arcs, is_balanced, is_rough = (
        Pricer(costs, runner),
        cast(Arcs | None, problem.held),
        True,
        False,
    )
    if arcs is None:
        arcs, is_balanced = (pricer.suggested(), True) if suggests else pricer.scanned()
        arcs.positions = positions_along(arcs.reduced())
        is_rough = not suggests and not hasattr(costs, "block") and hasattr(costs, "rough_block")
    reduced, stretches = arcs.reduced(), None
    if given is None:
        tour = greedy(replace(problem, held=reduced))
    else:
        tour = completed(replace(problem, held=arcs), given)
    is_fresh = problem.held is None and not arcs.lists_all
    more = among_dear_legs(reduced, tour) if is_fresh else problem.fixed_edges
    clusters = None if arcs.lists_all or given is not None else cluster_of(reduced)
    is_free = not len(problem.fixed_edges) and not problem.open_path
    if clusters is not None and is_free and int(clusters.max()) + 1 in CLUSTER_COUNTS:
        tour = through_clusters(reduced, clusters, tour, route)
        stretches = Stretches(arcs, clusters, tour)
        more = np.vstack([more, stretches.wanted])
    legs = np.column_stack([tour, np.roll(tour, -1)])[: len(tour) - problem.open_path]
    wanted = np.vstack([legs, problem.fixed_edges, more])
    if is_rough or not is_balanced:
        wanted = np.vstack([wanted, np.column_stack(arcs.ends())])
        arcs = Arcs(
            arcs.n,
            arcs.symmetric and is_balanced,
            positions=arcs.positions,
            potentials=arcs.potentials,
        )
        wanted = np.vstack([wanted, wanted[:, ::-1]])
    try:
        arcs = pricer.extended(arcs, *wanted.T)
    except InputError as error:
        if is_balanced and not is_rough:
            raise PricingStopped(error, replace(problem, held=arcs)) from error
        raise
    problem = replace(problem, held=arcs)
    tours = [tour, stretches.routed(arcs, route)] if stretches else [tour]
    tour = min(tours, key=lambda each: problem.known_legs(each).sum(dtype=float))
    return problem, InitialRoute(tour)


def with_its_source(stored: Problem, source: Problem, runner: Runner) -> Problem:
    """Raises InputError unless the source gives every stored cost again."""
    other = "this is not the problem of the stored run"
    require(source.n == stored.n, f"{other}: it has {source.n:,} cities, not {stored.n:,}")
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
        raise InputError(f"{other}: {pair} it costs {found[at]:g}, not {kept[at]:g}")
    if source.costs is None:
        return stored
    return replace(stored, metric=source.metric, costs=source.costs, coordinates=source.coordinates)
