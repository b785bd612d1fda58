"""`compare`: from problems and options to a Comparison."""

import contextlib
import logging
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mmasflow.base.arguments import PathLike, real_number, require
from mmasflow.base.signals import sigterm_as_interrupt
from mmasflow.cluster.placement import Placement
from mmasflow.experiment import design
from mmasflow.experiment.checkpoints import Checkpoints
from mmasflow.experiment.comparison import Comparison
from mmasflow.experiment.design import DEFAULT_SEEDS, choose_seeds, plan
from mmasflow.experiment.execution import run_trials
from mmasflow.experiment.instances import named_problems, optima_of
from mmasflow.experiment.results_file import ResultsFile
from mmasflow.experiment.tally import Tally
from mmasflow.experiment.trial import OTHER_VALUES, Record, Trial
from mmasflow.io.options import take_reading
from mmasflow.report.live_bar import has_screen
from mmasflow.report.progress import counting, showing_progress
from mmasflow.store.lock import StoreInUse

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

logger = logging.getLogger("mmasflow")

LONGEST_PAUSE = 30.0  # seconds between looks at the runs that other jobs are making


def compare(
    problems: Any,
    seeds: int | Sequence[int] = DEFAULT_SEEDS,
    *,
    configurations: Mapping[str, Mapping[str, Any]] | PathLike | None = None,
    optima: Mapping[str, float] | float | PathLike | None = None,
    results: PathLike | None = None,
    checkpoint_seconds: float = 30.0,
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
    configurations : dict or path, optional
        From each configuration's name to its own options, in place of a full grid. The other
        options serve them all. A file holds TOML or JSON.
    optima : dict, number or path, optional
        Each instance's optimum or best known length, by name, for the gaps. A file holds JSON.
    results : path, optional
        Save each run here as it ends, and do not repeat the runs that are here already. A run
        that was stopped goes on from its checkpoint. Several jobs may share the file.
    checkpoint_seconds : float, default 30
        With `results`, the least time between two checkpoints of a run.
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
        `heuristic` may be a dict from each instance's name to its own. So may a budget, which may
        also be a function of the number of cities, or a formula such as "n/10". `target` may be
        "optimum".

    Returns
    -------
    Comparison
        A run that fails is a row with its `error`. After Ctrl-C or SIGTERM it has the runs that
        had finished.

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
    chosen = choose_seeds(seeds, options.pop("seed", None))
    configured = design.configurations(options, configurations)
    named = named_problems(problems, **reading)
    known = optima_of(optima, list(named))
    trials = plan(named, configured, chosen, trail_error, known)
    seconds = real_number("checkpoint_seconds", checkpoint_seconds)
    with contextlib.ExitStack() as stack:
        file = None if results is None else stack.enter_context(ResultsFile(results))
        trials = [
            each._replace(checkpoints=Checkpoints.of(file.reader, each.key, seconds))
            if file and not each.doubt
            else each
            for each in trials
        ]
        tally = Tally(trials, known)
        if file:
            tally.add_saved(file.reader.news())
            logger.info("%s has %d of the %d runs", file.name, len(tally.records), len(trials))
            for doubt in sorted({trial.doubt for trial in trials} - {""}):
                logger.warning(
                    "runs are made again, as a plugin or a source may have changed: %s", doubt
                )
        stack.enter_context(showing_progress(progress and has_screen()))
        try:
            with sigterm_as_interrupt():
                _make_runs(tally, placement, file)
        except KeyboardInterrupt:
            logger.warning("stopped, with %d of the %d runs", len(tally.records), len(trials))
        for checkpoints in [each.checkpoints for each in trials if each.checkpoints][:1]:
            checkpoints.remove_folder()
    return tally.comparison()


def _make_runs(tally: Tally, placement: Placement, file: ResultsFile | None) -> None:
    """A run that another job is making is put off, until that job has saved it or has died."""

    def is_wanted(trial: Trial) -> bool:
        tally.add_saved(file.reader.news() if file else ())
        return tally.lacks(trial)

    advance, pause = counting("runs", len(tally.left())), 1.0
    while left := list(filter(is_wanted, tally.left())):
        with contextlib.closing(run_trials(left, placement, is_wanted)) as finished:
            for trial, record in finished:
                if record.measures.get("error_type") != StoreInUse.__name__:
                    _save(trial, record, tally, file)
                    advance()
        if left := list(filter(is_wanted, tally.left())):
            logger.info("waiting for %d runs that other jobs are making", len(left))
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)


def _save(trial: Trial, record: Record, tally: Tally, file: ResultsFile | None) -> None:
    optimum, is_saved = tally.optima.get(trial.row["instance"]), False
    if file and OTHER_VALUES not in record.measures:
        is_saved = file.add(trial, record, optimum, tally.place_of(trial))
    tally.add(trial, record)
    if trial.checkpoints:
        trial.checkpoints.remove(only_if_unused=not is_saved or "error" in record.measures)
    _announce(trial, record, f"{len(tally.records)} of {len(tally.trials)}")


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
