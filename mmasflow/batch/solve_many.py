"""`solve_many`: a Result for each of many problems."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mmasflow.base.arguments import require
from mmasflow.base.clock import Clock
from mmasflow.base.errors import ClusterError, MmasflowError
from mmasflow.batch.cores import on_this_machine
from mmasflow.batch.tasks import (
    Entry,
    Options,
    Outcome,
    as_outcome,
    on_cluster,
)
from mmasflow.cluster.placement import Placement
from mmasflow.extension.choice import resolve
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.io.loading import load
from mmasflow.io.options import take_reading
from mmasflow.report.progress import counting, showing_progress, without_repeats
from mmasflow.run.interrupts import gentle_interrupts
from mmasflow.run.result import Result
from mmasflow.solver.choosing import BUDGET, ROUTE, SETTINGS, budget_of, choose_settings

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")

_OPTIONS = (*SETTINGS, "seed", *BUDGET, "tours", "bound", "diagnostics", *ROUTE)


def solve_many(
    problems: Iterable[Any],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: "Client | Cluster | None" = None,
    progress: bool = True,
    callback: Callable[[int, Result | MmasflowError], object] | None = None,
    **options: Any,
) -> list[Result | MmasflowError]:
    """Solve many problems, one on each core or each thread of a cluster.

    Ctrl-C stops the batch, and returns what there is.

    Parameters
    ----------
    problems : list, or array of shape (count, n, 2)
        Each is anything that `solve` takes.
    workers : int, optional
        The most problems at once. By default all cores, or all of the cluster.
    scheduler : str, optional
        "threads" (the default), "processes", a Dask scheduler's address, or a scheduler file.
    client : distributed.Client or cluster, optional
        Run on this cluster, in place of `scheduler`. It is left open.
    progress : bool, default True
        Show a bar in a terminal or a notebook, and elsewhere log a line now and then.
    callback : callable, optional
        Called with a problem's place in the list and its outcome, as each is finished.
    **options
        Those of `solve`, for every problem: a budget is each problem's own, and all get the same
        seed. `initial_tour`, `store`, `output` and `plot` are for a single problem.

    Returns
    -------
    list
        A `Result` for each problem, in order. A problem that failed has its `MmasflowError` there.

    Raises
    ------
    InputError
        If an option breaks a rule. No problem has begun then.
    ClusterError
        If the cluster cannot be reached.

    Examples
    --------
    >>> import mmasflow
    >>> [each.length for each in mmasflow.solve_many([[[0, 0], [0, 3], [4, 3], [4, 0]]] * 2)]
    [14.0, 14.0]
    """
    placement, sources = Placement(workers, scheduler, client), _listed(problems)
    reading, options = take_reading(options), _checked(options)
    outcomes: dict[int, Outcome] = {}
    with without_repeats(), showing_progress(progress):
        advance = counting("problems", len(sources))

        def deliver(number: int, outcome: Outcome) -> None:
            outcomes[number] = outcome
            advance()
            if callback:
                callback(number, outcome)
            elif isinstance(outcome, MmasflowError):
                logger.warning("problem %d (counted from 0) failed: %s", number, outcome)

        entries = []
        for number, source in enumerate(sources):
            try:
                entries.append(Entry(number, load(source, **reading)))
            except Exception as error:
                deliver(number, as_outcome(error))
        unfinished, failed = MmasflowError("the batch was interrupted first"), len(outcomes)
        if entries and placement.cluster is None:
            with gentle_interrupts(clock := Clock()):
                on_this_machine(entries, options, workers, clock, deliver)
        elif entries:
            try:
                with contextlib.suppress(KeyboardInterrupt):
                    on_cluster(entries, options, placement, deliver)
            except ClusterError as error:
                if len(outcomes) == failed:
                    raise
                unfinished = error
    if len(outcomes) < len(sources):
        logger.warning("%d problems are not solved: %s", len(sources) - len(outcomes), unfinished)
    return [outcomes.get(number, unfinished) for number in range(len(sources))]


def _listed(problems: Any) -> list[Any]:
    is_many = isinstance(problems, Iterable) and getattr(problems, "ndim", 3) in (1, 3)
    is_one = isinstance(problems, str | bytes | os.PathLike | Mapping) or hasattr(problems, "edges")
    require(is_many and not is_one, "give a list of problems, or an array of shape (count, n, 2)")
    return list(problems)


def _checked(options: Options) -> Options:
    for name in options:
        require(
            name in _OPTIONS, f"solve_many has no option {name!r}; it has {', '.join(_OPTIONS)}"
        )
    options = {name: value for name, value in options.items() if value is not None}
    budget_of(options)
    choose_settings(
        10**6, **{name: options[name] for name in (*SETTINGS, "seed", "tours") if name in options}
    )
    for name, kind in KEYWORDS.items():
        if isinstance(options.get(name), str):
            resolve(kind, options[name])
    return options
