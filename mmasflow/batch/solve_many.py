"""`solve_many`: a Result for each of many problems."""

import contextlib
import logging
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array
from mmasflow.base.clock import Clock
from mmasflow.base.errors import ClusterError, MmasflowError
from mmasflow.batch.cores import on_this_machine
from mmasflow.batch.keys import keyed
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
from mmasflow.io.groups import split
from mmasflow.io.loading import load, read
from mmasflow.io.options import ReadOptions, take_reading
from mmasflow.report.progress import counting, showing_progress, without_repeats
from mmasflow.run.interrupts import gentle_interrupts
from mmasflow.run.result import Result
from mmasflow.solver.choosing import BUDGET, ROUTE, SETTINGS, budget_of, choose_settings

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")

_OPTIONS = (*SETTINGS, "seed", *BUDGET, "tours", "bound", "diagnostics", *ROUTE)


@overload
def solve_many(problems: Mapping[Any, Any], **options: Any) -> dict[Any, Outcome]: ...
@overload
def solve_many(problems: Any, *, group: str, **options: Any) -> dict[Any, Outcome]: ...
@overload
def solve_many(problems: Sequence[Any] | Array, **options: Any) -> list[Outcome]: ...
@overload
def solve_many(problems: Any, **options: Any) -> Any: ...
def solve_many(
    problems: Any,
    *,
    group: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: "Client | Cluster | None" = None,
    progress: bool = True,
    callback: Callable[[Any, Result | MmasflowError], object] | None = None,
    **options: Any,
) -> list[Outcome] | dict[Any, Outcome]:
    """Solve many problems, one on each core or each thread of a cluster.

    Ctrl-C stops the batch, and returns what there is.

    Parameters
    ----------
    problems : list, dict, group-by, or array of shape (count, n, 2)
        Each is anything that `solve` takes. The group-by is of pandas or polars.
    group : str, optional
        Take `problems` as one table or file, with a problem for each value of this column. A row
        with no value is in every group if `start` or `end` is its label.
    workers : int, optional
        The most problems at once. By default all cores, or all of the cluster.
    scheduler : str, optional
        "threads" (the default), "processes", a Dask scheduler's address, or a scheduler file.
    client : distributed.Client or cluster, optional
        Run on this cluster, in place of `scheduler`. It is left open.
    progress : bool, default True
        Show a bar in a terminal or a notebook, and elsewhere log a line now and then.
    callback : callable, optional
        Called with a problem's key, or its place in the list, and its outcome, as each is finished.
    **options
        Those of `solve`, for every problem: a budget is each problem's own, and all get the same
        seed. `initial_tour`, `store`, `output` and `plot` are for a single problem.

    Returns
    -------
    list or dict
        A `Result` for each problem, in order, and by its key if it has one. A problem that failed
        has its `MmasflowError` there.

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
    placement = Placement(workers, scheduler, client)
    reading, options = take_reading(options), _checked(options)
    if group is not None:
        whole, reading_options = problems, ReadOptions(**reading, group=group)
        ends = options.get("start"), options.get("end")
        problems = split(read(whole, reading_options), group, ends, reading_options.skip_incomplete)
        reading = {}
    keys, sources = keyed(problems)
    outcomes: dict[int, Outcome] = {}
    with without_repeats(), showing_progress(progress):
        advance = counting("problems", len(sources))

        def deliver(number: int, outcome: Outcome) -> None:
            outcomes[number] = outcome
            advance()
            if callback:
                callback(number if keys is None else keys[number], outcome)
            elif isinstance(outcome, MmasflowError):
                title = f"{number} (counted from 0)" if keys is None else repr(keys[number])
                logger.warning("problem %s failed: %s", title, outcome)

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
    found = [outcomes.get(number, unfinished) for number in range(len(sources))]
    return found if keys is None else dict(zip(keys, found, strict=True))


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
