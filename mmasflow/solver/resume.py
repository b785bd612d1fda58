"""`resume`: from a run store to a Result."""

import contextlib
import logging
import re
import threading
from typing import TYPE_CHECKING

from mmasflow.algorithms.settings import Budget
from mmasflow.base.arguments import PathLike
from mmasflow.base.clock import Clock
from mmasflow.cluster.placement import Placement
from mmasflow.io.loading import ProblemSource, load
from mmasflow.pricing.priced_problem import require_same_costs, with_its_source
from mmasflow.report.progress import showing_progress
from mmasflow.run.loop import Callback
from mmasflow.run.result import Result
from mmasflow.solver.argument_types import (
    BackendChoice,
    ConstructionChoice,
    ExchangeChoice,
    RestartChoice,
    RuleChoice,
    SearchChoice,
)
from mmasflow.solver.constrained import require_solvable
from mmasflow.solver.resources import PluginChoices, RunResources
from mmasflow.solver.stopping import stoppable, take_watch

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")

_PLACE_KEY = re.compile(r"(^|_)(path|file|filename|dir|directory|folder|url)$")
_PLACE_VALUE = re.compile(r"^([/\\~]|\.\.|[A-Za-z]:[/\\])|://|[/\\]\.\.")


@stoppable
def resume(
    store: PathLike,
    problem: "ProblemSource | None" = None,
    *,
    iterations: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    bound: bool = False,
    backend: BackendChoice | None = None,
    local_search: SearchChoice | None = None,
    restart: RestartChoice | None = None,
    rule: RuleChoice | None = None,
    construction: ConstructionChoice | None = None,
    exchange: ExchangeChoice | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: "Client | Cluster | None" = None,
    checkpoint_seconds: float = 5.0,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    progress: bool = True,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Continue a stored run, to the end of its own budget unless given another.

    Parameters
    ----------
    store : path or fsspec URL
        The store that `solve` was given.
    problem : Problem, or anything that `load` takes, optional
        The problem again, if its costs came from a source: a matrix on disk, a function, vectors
        or a road network. Every stored cost is checked against it.
    iterations : int, optional
        Stop after this many, counted from the start of the run.
    time_limit : float, optional
        Stop after this many seconds, counted from now.
    target : float, optional
        Stop at a tour of this length or less.
    bound : bool, default False
        Prove a lower bound, if the store has none.
    backend, local_search, restart, rule, construction, exchange : str, class or object, optional
        Needed for a plugin that the run had as a class or an object, and for an option that is a
        path, as a stored path is not obeyed.
    workers : int, optional
        The most tasks at once. By default all cores, or all of the cluster.
    scheduler : str, optional
        "threads" (the default), "processes", a Dask scheduler's address, or a scheduler file.
    client : distributed.Client or cluster, optional
        Run on this cluster, in place of `scheduler`. It is left open.
    checkpoint_seconds : float, default 5
        The least time between two checkpoints. 0 writes one after every iteration.
    output : path, optional
        Write the tour here, as `Result.save` does. The path is checked before solving.
    plot : path, optional
        Draw the tour here, as .png, .svg or .pdf.
    progress : bool, default True
        Show a bar in a terminal or a notebook, and elsewhere log a line now and then.
    callback : callable, optional
        Called with a `Progress` after each iteration. Returning True stops the run.
    stop : threading.Event, optional
        Another thread may set it, to end the run with a last checkpoint.

    Returns
    -------
    Result
        The best tour, and the history of the whole run.

    Raises
    ------
    StoreError
        If the store is missing, damaged, in use, or of a newer format.
    """
    from mmasflow.store.writer import StoreWriter

    budget, clock = Budget(iterations, time_limit, target), Clock.for_run(time_limit)
    placement = Placement(workers, scheduler, client)
    take_watch().claim()
    with StoreWriter.reopen(store, checkpoint_seconds) as writer:
        stored = writer.stored
        assert stored is not None
        settings = stored.result.settings
        if budget.unbounded:
            own = stored.budget
            budget = own if target is None else Budget(own.iterations, own.time_limit, target)
            if own.time_limit is not None:
                clock.limit = own.time_limit - stored.result.seconds
        elif budget.time_limit is not None:
            budget = Budget(iterations, stored.result.seconds + budget.time_limit, target)
        choices = PluginChoices(
            backend or _stored_choice("backend", settings.backend),
            local_search or _stored_choice("local search", settings.local_search),
            restart or _stored_choice("restart", settings.restart),
            rule or _stored_choice("rule", settings.rule or "mmas"),
            construction or _stored_choice("construction", settings.construction or "classic"),
            exchange or _stored_choice("exchange", settings.exchange or "crossover"),
        )
        chain = stored.chain
        if chain.problem.constraints:
            require_solvable(chain.problem, settings, target, bound)
        if problem is None and stored.head["problem"].get("needs_source"):
            cause = "this run's costs came from a source, which a store does not open by itself"
            raise writer.location.fault(f"{cause}; give the problem again (problem=, or FILE)")
        if problem is not None:  # first, as the outputs that are possible depend on the source
            problem = load(problem)
            chain = chain.naming(with_its_source(chain.problem, problem))
        with (
            showing_progress(progress),
            RunResources(
                chain.problem, settings, choices, budget, clock, output, plot
            ) as resources,
        ):
            resources.store = writer
            if problem is not None:
                with contextlib.closing(placement.open(clock)) as runner:
                    require_same_costs(chain.problem, problem, runner)
            return resources.run(chain, placement, callback, None, bound)


def _stored_choice(kind: str, choice: str) -> str:
    """A plugin's name and options, less those that would let a store choose a place on the disk."""
    name, _, listed = choice.partition(":")
    kept = []
    for option in filter(str.strip, listed.split(",")):
        key, _, value = map(str.strip, option.partition("="))
        if _PLACE_KEY.search(key) or _PLACE_VALUE.search(value):
            flag = f"--{kind.replace(' ', '-')}"
            logger.warning(
                "leaving out the stored option %r; to use it, give %s %s", option, flag, choice
            )
        else:
            kept.append(option)
    return f"{name}:{','.join(kept)}" if kept else name
