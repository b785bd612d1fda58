"""`solve`: from a user's arguments to a Result."""

import contextlib
import dataclasses
import logging
import threading
from typing import TYPE_CHECKING, Literal, Unpack

from numpy.typing import ArrayLike

from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT, require_provable
from mmasflow.algorithms.exact.obstacles import require_connections
from mmasflow.algorithms.first_trails import FirstTrails
from mmasflow.algorithms.insertion import completed
from mmasflow.algorithms.rough_tour import rough_tours
from mmasflow.algorithms.settings import Budget
from mmasflow.base.arguments import PathLike
from mmasflow.base.clock import Clock, kernels_compiled
from mmasflow.base.errors import MmasflowError
from mmasflow.base.runner import Runner
from mmasflow.cluster.placement import Placement
from mmasflow.costs.matrix import Matrix
from mmasflow.extension.choice import default_plugins, is_factory
from mmasflow.io.earlier_route import earlier_route, earlier_rows
from mmasflow.io.loading import ProblemSource, load
from mmasflow.io.options import Reading
from mmasflow.io.reach import require_ways
from mmasflow.pricing.priced_problem import PricingStopped, with_arcs, with_matrix
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, check_tour
from mmasflow.reduce.chain import outline, plan
from mmasflow.report.progress import showing_progress
from mmasflow.run.interrupts import gentle_interrupts
from mmasflow.run.loop import Callback
from mmasflow.run.result import Result
from mmasflow.solver.argument_types import (
    AlgorithmName,
    BackendChoice,
    ConstructionChoice,
    ExchangeChoice,
    HeuristicChoice,
    RestartChoice,
    RuleChoice,
    SearchChoice,
)
from mmasflow.solver.choosing import as_heuristic, choose_settings
from mmasflow.solver.constrained import require_solvable
from mmasflow.solver.resources import PluginChoices, RunResources
from mmasflow.solver.stopping import stoppable

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")


@stoppable
def solve(
    problem: ProblemSource,
    *,
    algorithm: AlgorithmName = "auto",
    backend: BackendChoice = "sparse",
    local_search: SearchChoice | None = None,
    restart: RestartChoice = "stagnation",
    rule: RuleChoice | None = None,
    construction: ConstructionChoice | None = None,
    exchange: ExchangeChoice | None = None,
    heuristic: HeuristicChoice | None = None,
    ants: int | None = None,
    candidates: int | None = None,
    candidates_from: Literal["distance", "heuristic"] | None = None,
    colonies: int | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    rho: float | None = None,
    q0: float | None = None,
    iterations: int | None = None,
    tours: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    bound: bool = False,
    seed: int | None = None,
    initial_tour: Result | ArrayLike | PathLike | None = None,
    initial_trails: Result | None = None,
    open_path: bool = False,
    start: int | str | None = None,
    end: int | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: "Client | Cluster | None" = None,
    store: PathLike | None = None,
    overwrite: bool = False,
    checkpoint_seconds: float = 5.0,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    diagnostics: bool = False,
    progress: bool = True,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    **reading: Unpack[Reading],
) -> Result:
    """Find a short tour.

    The run stops at the first budget that it reaches, or at Ctrl-C, and returns its best tour.

    Parameters
    ----------
    problem : Problem, path, array, DataFrame, networkx graph or tsplib95 problem
        The cities. Anything but a `Problem` is read by `load`. For precedences, stages, sets or
        prizes, see `Problem.with_route`; "focused" then anneals the route.
    algorithm : {"auto", "mmas", "focused", "exact"}, default "auto"
        Under "mmas", classic ants build whole tours. "focused" improves a population of tours,
        and is far stronger on large problems. "auto" takes it from 12 cities. Up to 14 cities
        it takes "exact", unless it is given `iterations`, a plugin or an option of the ants.
        "exact" proves the shortest tour of up to some hundreds of cities.
    backend : str, class or object, default "sparse"
        What keeps the trails: "sparse", "dense", "zarr", "fixed", "dynamic", "improved",
        "constant", or a `Backend` of your own.
        A name may carry options, as in "fixed:length=10".
    local_search : str, class or object, optional
        "none", "2-opt", "2.5-opt", "or-opt", "3-opt", "lk", or a `LocalSearch` of your own.
        By default "3-opt" under "mmas", and "lk" under "focused".
    restart : str, class or object, default "stagnation"
        "stagnation", "branching", "never", or a `RestartStrategy` of your own.
    rule : str, class or object, optional
        Which ants deposit: "mmas", "as", "elitist", "rank", "acs", or a `Rule` of your own.
        Naming one selects the algorithm "mmas", and may change the defaults below.
    construction : str, class or object, optional
        How an ant builds its tour: "classic", "faco", or a `Construction` of your own. Naming one
        selects the algorithm "mmas", and may change the defaults of the search, the rule and more.
    exchange : str, class or object, optional
        How several `colonies` share their tours: "crossover" (the default), "ring", "best", "none",
        or an `Exchange` of your own. Naming one selects the algorithm "mmas".
    heuristic : callable, array or path, optional
        Your own values in place of 1 / distance: ``heuristic(origins, targets)``, which is asked
        once for all the candidate arcs, or an n x n array, sparse array, .npy or SciPy .npz
        file. Giving it selects the algorithm "mmas".
    ants : int, optional
        Under "mmas", the tours built in an iteration (25). Under "focused", its kicks.
    candidates : int, optional
        The size of each city's candidate set: 20 under "mmas", 10 under "focused" (8 on the
        smallest problems, and 16 for a matrix).
    candidates_from : {"distance", "heuristic"}, optional
        With "heuristic", a city's candidates are its arcs of the highest values, not its nearest.
    colonies : int, optional
        Under "mmas", how many colonies there are (1). Each of several lives on a worker, with its
        own trails, `ants` and `iterations`. Under "focused", the size of the population, which by
        default follows the budget.
    alpha : float, optional
        The weight of the trails in an ant's choice (1).
    beta : float, optional
        The weight of closeness in an ant's choice: 2 under "mmas", 0 under "focused".
    rho : float, optional
        The share of a trail that evaporates in an iteration: 0.2 under "mmas" (0.02 with no
        local search), 0.8 under "focused".
    q0 : float, optional
        The chance that an ant takes its best candidate outright: 0, or 0.9 under the rule "acs".
        Giving it selects the algorithm "mmas".
    iterations : int, optional
        Stop after this many. With a seed, the tour then does not depend on the workers.
    tours : int, optional
        Stop before the ants build more tours than this. Giving it selects the algorithm "mmas".
    time_limit : float, optional
        Stop after this many seconds. Reading and preparing count; compiling does not. With
        neither this nor `iterations`, a limit is chosen from the number of cities and, unless
        there is a `target`, the run stops sooner if more time is unlikely to help.
    target : float, optional
        Stop at a tour of this length or less.
    bound : bool, default False
        Also prove a lower bound, `Result.lower_bound`, and stop if a tour meets it. The time that
        this takes is not counted.
    seed : int, optional
        By default a random one, which `Result.seed` gives.
    initial_tour : Result, array or path, optional
        The first best tour: an earlier `Result`, labels, a tour file, or row numbers from 0. The
        result is never longer. Stops are matched by their labels, or else by their places. Those
        that are gone are dropped, and new ones are inserted where they cost least.
    initial_trails : Result, optional
        Begin with that run's trails. Cities are matched as for `initial_tour`, and the backend
        needs `assign`. Giving it selects the algorithm "mmas".
    open_path : bool, default False
        Do not return to the first city.
    start, end : int or str, optional
        The first and the last city: a row number from 0 or, as text, a label. An `end` other
        than `start` makes the route an open path.
    workers : int, optional
        The most tasks at once. By default all cores, or all of the cluster.
    scheduler : str, optional
        "threads" (the default), "processes", a Dask scheduler's address, or a scheduler file.
    client : distributed.Client or cluster, optional
        Run on this cluster, in place of `scheduler`. It is left open.
    store : path or fsspec URL, optional
        Keep the run in this zarr store, for `resume`.
    overwrite : bool, default False
        Replace a run that is in `store` already.
    checkpoint_seconds : float, default 5
        The least time between two checkpoints. 0 writes one after every iteration.
    output : path, optional
        Write the tour here, as `Result.save` does. The path is checked before solving.
    plot : path, optional
        Draw the tour here, as .png, .svg or .pdf.
    diagnostics : bool, default False
        Also record `Result.diagnostics`, off the clock.
    progress : bool, default True
        Show a bar in a terminal or a notebook, and elsewhere log a line now and then.
    callback : callable, optional
        Called with a `Progress` after each iteration. Returning True stops the run.
    stop : threading.Event, optional
        Another thread may set it, to get the best tour so far within a quarter of a second.
    **reading
        The keywords of `load`, such as `columns`, `metric` and `missing`.

    Returns
    -------
    Result
        The best tour, its length, and the run's history.

    Raises
    ------
    InputError
        If the problem or an option breaks a rule. `PluginError` and `StoreError` are kinds of it.
    ClusterError
        If the cluster cannot be reached, or cannot run the tasks.
    NoTourError
        If no tour that avoids the missing connections was found, or `stop` was set before any.

    Examples
    --------
    >>> import mmasflow
    >>> mmasflow.solve([[0, 0], [0, 3], [4, 3], [4, 0]], iterations=5, seed=1).length
    14.0
    """
    for name in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    budget = Budget(iterations, time_limit, target)
    clock, compiled = Clock.for_run(budget.time_limit), kernels_compiled()
    placement = Placement(workers, scheduler, client)
    problem = load(problem, **reading).with_route(open_path=open_path, start=start, end=end)
    route = None if initial_tour is None else earlier_route(initial_tour, problem)
    trail_rows = None if initial_trails is None else earlier_rows(initial_trails, problem)
    require_ways(problem, and_back=not (problem.open_path or problem.may_skip))
    unpriced = outline(problem).reduced
    require_provable(problem.n if algorithm == "exact" and problem.held is None else 0)
    settings = choose_settings(
        problem.n if problem.constraints else unpriced.stops,
        algorithm=algorithm,
        backend=backend,
        local_search=local_search,
        restart=restart,
        rule=rule,
        construction=construction,
        exchange=exchange,
        heuristic=heuristic,
        seed=seed,
        is_counted=iterations is not None or (unpriced.has_one_tour and not problem.constraints),
        is_constrained=problem.constraints is not None,
        tours=tours,
        initial_trails=initial_trails,
        candidates_from=candidates_from,
        ants=ants,
        candidates=candidates,
        colonies=colonies,
        alpha=alpha,
        beta=beta,
        rho=rho,
        q0=q0,
    )
    if problem.constraints:
        require_solvable(problem, settings, target, bound)
    usual = default_plugins(construction)
    choices = PluginChoices(
        backend,
        usual.get("local_search", settings.local_search) if local_search is None else local_search,
        restart,
        usual.get("rule", "mmas") if rule is None else rule,
        "classic" if construction is None else construction,
        "crossover" if exchange is None else exchange,
        as_heuristic(heuristic, problem.n),
    )
    with (
        showing_progress(progress),
        RunResources(problem, settings, choices, budget, clock, output, plot) as resources,
    ):
        if resources.watch.is_watched:
            resources.show_rough(problem, rough_tours(problem, route))
        if store is not None:
            from mmasflow.store.writer import StoreWriter

            resources.watch.claim()
            resources.store = resources.enter_context(
                StoreWriter.create(store, checkpoint_seconds, overwrite)
            )
        if problem.costs is not None and not isinstance(problem.held, Matrix):
            resources.try_backend(unpriced.stops)
            with contextlib.closing(placement.open(clock)) as runner, clock.phase("pricing"):
                needs_all, is_timed = bound or algorithm == "exact", iterations is tours is None
                problem, route = _priced(problem, runner, needs_all, route, resources, is_timed)
        is_backend_sized = not isinstance(backend, str) and not is_factory("backend", backend)
        simplifies = settings.algorithm != "mmas" and unpriced.stops > LARGEST_EXACT
        chain = plan(problem, simplifies and not is_backend_sized)
        if chain.reduced.metric.table.missing_cost:
            require_connections(problem)
        tour = None if route is None else route.cities
        if route is not None and not (problem.constraints and route.is_outdated):
            check_tour(problem, tour := completed(problem, route))
        if tours is not None:
            resources.count_tours(tours, chain.reduced.n)
        if resources.budget.unbounded and settings.algorithm != "exact":
            resources.choose_limit(
                problem.n if problem.constraints else chain.closed.reduced.n - problem.open_path
            )
        trails = None
        if initial_trails and initial_trails.trail_map and trail_rows is not None:
            trails = FirstTrails.of(initial_trails.trail_map, trail_rows, chain)
        result = resources.run(chain, placement, callback, tour, bound, trails, diagnostics)
    if kernels_compiled() > compiled and placement.cluster is None:
        from mmasflow.solver.all_kernels import compile_kind

        with gentle_interrupts(clock):
            compile_kind(result.problem, settings, clock.interrupted.is_set)
    return result


def _priced(
    problem: Problem,
    runner: Runner,
    needs_all: bool,
    tour: InitialRoute | None,
    resources: RunResources,
    is_timed: bool,
) -> tuple[Problem, InitialRoute | None]:
    try:
        return (
            (with_matrix(problem, runner), tour)
            if needs_all
            else with_arcs(problem, runner, tour, resources.clock, is_timed, resources.show_rough)
        )
    except PricingStopped as stopped:
        with contextlib.suppress(MmasflowError):
            found = solve(
                dataclasses.replace(stopped.problem, costs=None), iterations=1, progress=False
            )
            stopped.error.result = dataclasses.replace(found, stopped="error")
        raise stopped.error from stopped.error.__cause__
