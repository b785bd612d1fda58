"""Where an experiment's runs take place: one at a time in processes apart, or on a cluster."""

import itertools
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

from mmasflow.base.errors import ClusterError
from mmasflow.base.isolation import Isolated
from mmasflow.cluster.placement import Placement
from mmasflow.experiment.trial import Record, Trial, failure, run_trial

Finished = Generator[tuple[Trial, Record], None, None]
IsWanted = Callable[[Trial], bool]  # which is asked just before a run, as another job may have it


def run_trials(trials: Sequence[Trial], placement: Placement, is_wanted: IsWanted) -> Finished:
    if trials and placement.cluster is not None:
        return _on_cluster(trials, placement, is_wanted)
    return _in_turn(trials, is_wanted)


def _in_turn(trials: Sequence[Trial], is_wanted: IsWanted) -> Finished:
    """A configuration has a process to itself on each instance, so its peak memory is its own."""
    for _, group in itertools.groupby(
        trials, lambda each: (each.row["instance"], each.row["configuration"])
    ):
        with Isolated() as process:
            # Measuring the trails' error takes memory of its own, so it comes last.
            for trial in filter(is_wanted, sorted(group, key=lambda each: each.with_trail_error)):
                yield trial, _as_record(process.call(partial(run_trial, trial, False)))


def _on_cluster(trials: Sequence[Trial], placement: Placement, is_wanted: IsWanted) -> Finished:
    """If the cluster is lost midway, the runs that remain fail, and the others stand."""
    from mmasflow.cluster.stream import Call, as_completed

    calls = [
        Call(
            partial(run_trial, trial, True),
            "{instance}, {configuration}".format(**trial.row),
            partial(is_wanted, trial),
            trial.checkpoints.last_written if trial.checkpoints else int,
        )
        for trial in trials
    ]
    left = dict(enumerate(trials))
    try:
        for number, value in as_completed(placement.cluster, placement.workers, "run", calls):
            yield left.pop(number), _as_record(value)
    except ClusterError as error:
        if len(left) == len(trials):
            raise
        yield from zip(filter(is_wanted, left.values()), itertools.repeat(failure(error)))


def _as_record(value: Any) -> Record:
    return failure(value) if isinstance(value, BaseException) else value
