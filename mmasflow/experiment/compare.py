"""`compare`: from problems and options to a Comparison."""

import contextlib
import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mmasflow.base.arguments import PathLike, require
from mmasflow.cluster.placement import Placement
from mmasflow.experiment.comparison import Comparison
from mmasflow.experiment.design import DEFAULT_SEEDS, choose_seeds, configurations, plan
from mmasflow.experiment.execution import run_trials
from mmasflow.experiment.instances import named_problems, optima_of
from mmasflow.experiment.results_file import ResultsFile
from mmasflow.experiment.tally import Tally
from mmasflow.experiment.trial import OTHER_VALUES, Record, Trial
from mmasflow.io.options import take_reading
from mmasflow.report.live_bar import has_screen
from mmasflow.report.progress import counting, showing_progress

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")


def compare(
    problems: Any,
    seeds: int | Sequence[int] = DEFAULT_SEEDS,
    *,
    optima: Mapping[str, float] | float | PathLike | None = None,
    results: PathLike | None = None,
    trail_error: bool = False,
    scheduler: str | None = None,
    client: "Client | Cluster | None" = None,
    progress: bool = True,
    **options: Any,
) -> Comparison:
    """Run every combination of some options, on every problem, with the same seeds.

    Parameters
    ----------
    problems : problem, list of problems, or dict from names to problems
        Each is anything that `solve` takes. A file's name, less its ending, names its instance.
    seeds : int or list of int, default 3
        How many, counted from `seed` (1), or which.
    optima : dict, number or path, optional
        Each instance's optimum or best known length, by name, for the gaps. A file holds JSON.
    results : path, optional
        Save each run here as it ends, and do not repeat the runs that are here already.
    trail_error : bool, default False
        Also measure how far each backend strays from the exact trails, with the first seed.
    scheduler : str, optional
        "processes", a Dask scheduler's address, or a scheduler file. Each run is then a task with
        one thread, and `workers` is the most runs at once.
    client : distributed.Client or cluster, optional
        Run on this cluster, in place of `scheduler`. It is left open.
    progress : bool, default True
        Show a bar in a terminal or a notebook. Each run is logged in any case.
    **options
        Those of `solve` that shape a run. One that is given as a list is varied. The algorithm is
        "mmas" and the budget 100 iterations, unless given. Those of `load` serve every problem.
        `heuristic` may be a dict from each instance's name to its own.

    Returns
    -------
    Comparison
        A run that fails is a row with its `error`.

    Raises
    ------
    InputError
        If a problem or an option breaks a rule. No run has begun then.
    ClusterError
        If the cluster cannot be reached.
    """
    placement = Placement(None, scheduler, client)
    if placement.cluster is not None:
        workers = options.pop("workers", None)
        require(
            np.ndim(workers) == 0, "on a cluster, workers is the most runs at once, and cannot vary"
        )
        placement = Placement(workers, scheduler, client)
    reading = take_reading(options)
    chosen, configured = choose_seeds(seeds, options.pop("seed", None)), configurations(options)
    named = named_problems(problems, **reading)
    tally = Tally(plan(named, configured, chosen, trail_error), optima_of(optima, list(named)))
    with contextlib.ExitStack() as stack:
        file = None if results is None else stack.enter_context(ResultsFile(results))
        if file:
            for key, record in file.finished(tally.by_key):
                for trial in tally.by_key[key]:
                    tally.add(trial, record)
            logger.info(
                "%s has %d of the %d runs", file.name, len(tally.records), len(tally.trials)
            )
            for doubt in sorted({trial.doubt for trial in tally.trials} - {""}):
                logger.warning(
                    "runs are made again, as a plugin or a source may have changed: %s", doubt
                )
        stack.enter_context(showing_progress(progress and has_screen()))
        advance = counting("runs", len(tally.left()))
        for trial, record in stack.enter_context(
            contextlib.closing(run_trials(tally.left(), placement))
        ):
            if file and OTHER_VALUES not in record.measures:
                file.add(trial, record)
            tally.add(trial, record)
            advance()
            _announce(trial, record, f"{len(tally.records)} of {len(tally.trials)}")
    return tally.comparison()


def _announce(trial: Trial, record: Record, count: str) -> None:
    run = "run {}: {instance}, {configuration}, seed {seed}".format(count, **trial.row)
    if "error" in record.measures:
        logger.warning(
            "%s failed: %s", run, record.measures["error"], extra={"traceback": record.traceback}
        )
    elif OTHER_VALUES in record.measures:
        logger.warning("%s had other values in a plugin's module than your process has", run)
    else:
        logger.info("%s: length %.12g", run, record.measures["length"])
