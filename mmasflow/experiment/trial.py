"""One run of an experiment, and what is measured of it."""

import contextlib
import dataclasses
import importlib
import sys
import traceback
from collections.abc import Callable
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import psutil

from mmasflow.base.clock import count_loading_as_compiling, cpu_seconds
from mmasflow.base.errors import MmasflowError
from mmasflow.experiment.checkpoints import Checkpoints
from mmasflow.experiment.environment import FIELDS, environment
from mmasflow.experiment.footprint import footprint
from mmasflow.experiment.imported_code import ImportedCode
from mmasflow.experiment.trail_error import trail_error
from mmasflow.extension.choice import choice_name, is_factory
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.problem.problem import Problem
from mmasflow.report.tables import Row
from mmasflow.run.history import as_columns
from mmasflow.run.result import Result
from mmasflow.solver.solve import solve

PHASES = ("setup", "ants", "pheromone", "regions")
OTHER_VALUES = "other_values"  # the measure of a run whose modules' variables were not the caller's
MEASURES = (
    "length",
    "gap",
    "iterations",
    "total_ants",
    "restarts",
    "stopped",
    "seconds",
    *(f"{phase}_seconds" for phase in PHASES),
    "cpu_seconds",
    "pheromone_bytes",
    "disk_bytes",
    "mean_stored",
    "most_stored",
    "peak_memory_bytes",
    "largest_error",
    "mean_error",
    "on_cluster",
    "error",
    "error_type",
    "measured_bytes",
    "claimed_bytes",
    "resumed",
    "seconds_to_target",
    "tours_to_target",
    "warnings",
    *FIELDS,
)
# What a run may import as it goes. The first run of a process must not be the one that pays.
_LATE_IMPORTS = ("scipy.spatial", "scipy.sparse.csgraph", "mmasflow.algorithms.focused.rounds")


class Trial(NamedTuple):
    key: str  # the same for the same run of the same code, in any experiment
    row: Row  # the instance, the configuration, the seed and the settings
    problem: Problem
    options: Row  # for `solve`
    with_trail_error: bool
    imported: ImportedCode
    doubt: str  # why the key may not tell this run from another
    design: str  # as the key, but the same for every seed
    earlier_key: str  # that an earlier release gave the run, as it counted scratch options
    checkpoints: Checkpoints | None = None


class Record(NamedTuple):
    """All plain values, as JSON has them."""

    measures: Row
    defaults: Row  # the settings that the solver filled in
    curve: list[list[float]]  # the iteration, seconds and length of each better tour, and the last
    tour: list[int]
    traceback: str = ""
    diagnostics: dict[str, list[float | None]] | None = None


def failure(error: BaseException) -> Record:
    cause = str(error) if isinstance(error, MmasflowError) else f"{type(error).__name__}: {error}"
    text = "".join(traceback.format_exception(error))
    return Record({"error": cause, "error_type": type(error).__name__}, {}, [], [], text)


def run_trial(trial: Trial, on_cluster: bool) -> Record:
    """On a cluster it has one thread of a process that it shares."""
    options: Row = trial.options | ({"workers": 1} if on_cluster else {})
    try:
        has_same_values = trial.imported.has_same_values()
        count_loading_as_compiling()
        for name in _LATE_IMPORTS:
            importlib.import_module(name)
        cpu_clock = partial(cpu_seconds, of_thread=on_cluster)
        backend, began = _Watched(options["backend"], cpu_clock), cpu_clock()
        watched: Row = options | {"backend": backend.choice, "progress": False}
        if trial.checkpoints and has_same_values:
            result, is_resumed = trial.checkpoints.solve(trial.problem, watched)
        else:
            result, is_resumed = solve(trial.problem, **watched), False
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        measures = _measures(result, backend.counts_stored) | {"on_cluster": on_cluster}
        measures |= backend.at_the_end() | {"resumed": is_resumed}
        measures["cpu_seconds"] = None if is_resumed else backend.ended - began
        measures |= environment(options.get(name) for name in KEYWORDS)
        if not has_same_values:
            measures[OTHER_VALUES] = True
        if trial.with_trail_error:
            measures["largest_error"], measures["mean_error"] = trail_error(trial.problem, options)
    except (Exception, SystemExit) as error:
        return failure(error)
    settings = dataclasses.asdict(result.settings) | {"workers": options.get("workers")}
    defaults = {name: value for name, value in settings.items() if trial.row[name] is None}
    diagnostics = None if result.diagnostics is None else as_columns(result.diagnostics)
    return Record(measures, defaults, _curve(result), result.tour.tolist(), "", diagnostics)


class _Watched:
    """A backend's choice, which keeps hold of what it makes, to measure it once the run is over."""

    def __init__(self, given: Any, cpu_clock: Callable[[], float]) -> None:
        self.backend, self.cpu_clock, self.ended = given, cpu_clock, 0.0
        self._sizes: Row = {}

        def make(n: int) -> Any:
            self._sizes = {}  # one that was made only to try its options does not count
            return self._watch(given(n))

        make.__name__ = choice_name(given)
        self.choice = make if is_factory("backend", given) else self._watch(given)

    def _watch(self, backend: Any) -> Any:
        self.backend = backend
        if close := getattr(backend, "close", None):  # which may free the trails

            def measure_and_close() -> None:
                del backend.close
                self.at_the_end()
                close()

            with contextlib.suppress(AttributeError):
                backend.close = measure_and_close
        return backend

    def at_the_end(self) -> Row:
        if not self._sizes:
            self.ended, self._sizes["peak_memory_bytes"] = self.cpu_clock(), peak_memory()
            with contextlib.suppress(Exception):  # an odd object must not cost the run
                self._sizes["claimed_bytes"] = int(self.backend.nbytes)
                self._sizes["measured_bytes"] = footprint(self.backend)
        return self._sizes

    @property
    def counts_stored(self) -> bool:
        return hasattr(self.backend, "stored")


def _measures(result: Result, counts_stored: bool) -> Row:
    """The plugins' own `details` are measures too."""
    stored = result.history["stored"] if counts_stored and result.iterations else None
    details = {
        str(name): int(value) if isinstance(value, Integral) else float(value)
        for name, value in result.details.items()
        if isinstance(value, Real)
    }
    constraints = result.problem.constraints
    names = ("length", "iterations", "restarts", "stopped", "seconds", "pheromone_bytes")
    return {
        "disk_bytes": 0,
        **{
            ("population" if name == "colonies" else name): value for name, value in details.items()
        },
        **{name: getattr(result, name) for name in names},
        **{f"{phase}_seconds": result.phases.get(phase, 0.0) for phase in PHASES},
        **result.problem.choice_facts(result.tour, result.length),
        **(
            {"max_length": constraints.max_length}
            if constraints and result.prize is not None
            else {}
        ),
        "total_ants": result.ants,
        "warnings": "; ".join(result.warnings) or None,
        "mean_stored": None if stored is None else float(stored.mean()),
        "most_stored": None if stored is None else int(stored.max()),
    }


def _curve(result: Result) -> list[list[float]]:
    column = "best_length" if result.prize is None else "best_objective"
    values = result.history[column]
    better = result.history[values < np.append(np.inf, values[:-1])]
    points = better[["iteration", "seconds", column]].tolist()
    return [*map(list, points), [result.iterations, result.seconds, result.objective]]


def peak_memory() -> int:
    """This process's peak resident bytes."""
    if sys.platform == "linux":  # getrusage would count the parent's memory before the exec
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
