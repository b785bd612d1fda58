"""Solving one of a batch's problems, and sending them in parcels to a cluster."""

import contextvars
import copy
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from mmasflow.base.clock import in_a_batch
from mmasflow.base.errors import ClusterError, MmasflowError, with_traceback_note
from mmasflow.cluster.placement import Placement
from mmasflow.extension.choice import as_factory
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.problem.problem import Problem
from mmasflow.run.result import Result
from mmasflow.solver.choosing import PLAIN
from mmasflow.solver.solve import solve

CITIES_IN_A_PARCEL, FEWEST_PARCELS = 2000, 64  # a task should outlast its round trip

Outcome = Result | MmasflowError
Options = dict[str, Any]
Deliver = Callable[[int, Outcome], None]


class Entry(NamedTuple):
    number: int
    problem: Problem


def solve_one(problem: Problem, options: Options, interrupted: threading.Event) -> Outcome:
    """A plugin that is an object keeps state, so each problem gets a copy."""

    def run() -> Result:
        in_a_batch(interrupted)
        own: Options = {name: copy.deepcopy(options[name]) for name in KEYWORDS if name in options}
        return solve(problem, progress=False, **options | own)

    try:
        return contextvars.copy_context().run(run)
    except Exception as error:
        return as_outcome(error)


def as_outcome(error: BaseException) -> MmasflowError:
    if isinstance(error, MmasflowError):
        return error
    wrapped = MmasflowError(f"{type(error).__name__}: {error}")
    wrapped.__cause__ = error
    return wrapped


def for_other_processes(options: Options) -> Options:
    """A plugin's name becomes its class, as only this process may know the name."""
    named = {
        name: as_factory(kind, choice)
        for name, kind in KEYWORDS.items()
        if isinstance(choice := options.get(name), str) and choice != PLAIN.get(name)
    }
    return options | named | {"workers": 1}


def on_cluster(
    entries: list[Entry], options: Options, placement: Placement, deliver: Deliver
) -> None:
    """If a parcel is lost, its problems are sent again one by one, as one may be the cause."""
    from mmasflow.cluster.stream import Call, as_completed

    parcels, options = _parcels(entries), for_other_processes(options)
    while parcels:
        calls, again = [partial(solve_parcel, parcel, options) for parcel in parcels], []
        for number, value in as_completed(
            placement.cluster, placement.workers, "batch", list(map(Call, calls))
        ):
            if not isinstance(value, BaseException):
                for entry, outcome in zip(parcels[number], value, strict=True):
                    deliver(entry.number, outcome)
            elif len(parcels[number]) > 1:
                again += [[entry] for entry in parcels[number]]
            else:
                deliver(parcels[number][0].number, ClusterError(str(as_outcome(value))))
        parcels = again


def _parcels(entries: list[Entry]) -> list[list[Entry]]:
    parcels: list[list[Entry]] = []
    most, cities = max(1, len(entries) // FEWEST_PARCELS), CITIES_IN_A_PARCEL
    for entry in entries:
        cities += entry.problem.n
        if cities > CITIES_IN_A_PARCEL or len(parcels[-1]) >= most:
            parcels.append([])
            cities = entry.problem.n
        parcels[-1].append(entry)
    return parcels


def solve_parcel(parcel: list[Entry], options: Options) -> list[Outcome]:
    outcomes = [solve_one(entry.problem, options, threading.Event()) for entry in parcel]
    return [each if isinstance(each, Result) else with_traceback_note(each) for each in outcomes]
