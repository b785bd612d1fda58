"""An experiment's records, as they come in and in any order."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.experiment.comparison import Comparison
from mmasflow.experiment.results_file import Entry
from mmasflow.experiment.summary import memory_notes, objective_of, summarise, verdict
from mmasflow.experiment.trial import MEASURES, OTHER_VALUES, Record, Trial
from mmasflow.problem.problem import Problem
from mmasflow.report.tables import Row

SHARED = (
    "Runs on a cluster may share a machine or differ in hardware, so their seconds and peak memory "
    "are not comparable, nor are their lengths under a time limit. Under an iteration limit, "
    "lengths, pheromone bytes and stored counts are."
)
STRAYED = (
    f"In the runs marked {OTHER_VALUES}, a variable in a plugin's module had another value than in "
    "your process, as a run imports the module for itself. They are not saved. Give the plugin "
    "such values as options."
)
PRIZES = (
    "With prizes, runs are ranked, tested and drawn by their objective: the prizes left out and, "
    "unless there is a max_length, the length too."
)

SAME = 1e-12  # the share by which one tour's length may differ with the city that it starts from


class Tally:
    """The records so far. Of their tours, each instance's best is kept."""

    def __init__(self, trials: list[Trial], optima: dict[str, float]) -> None:
        self.trials, self.optima = trials, optima
        self._by_key: dict[str, list[Trial]] = {}  # those that a saved run may stand for
        for trial in trials:
            for key in () if trial.doubt else {trial.key, trial.earlier_key}:
                self._by_key.setdefault(key, []).append(trial)
        self.records: dict[int, Record] = {}  # by the `id` of their trial
        self.best: dict[str, tuple[float, Problem, Cities]] = {}
        self._places = [
            {
                name: place
                for place, name in enumerate(dict.fromkeys(each.row[key] for each in trials))
            }
            for key in ("instance", "configuration")
        ]

    def add(self, trial: Trial, record: Record) -> None:
        self.records[id(trial)] = record._replace(tour=[])
        name, length = trial.row["instance"], objective_of(record.measures)
        if record.tour and (name not in self.best or length < self.best[name][0]):
            self.best[name] = length, trial.problem, np.array(record.tour, np.int32)

    def add_saved(self, entries: Iterable[Entry]) -> None:
        """Those that did not fail."""
        for entry in entries:
            for trial in self._by_key.get(entry.key, ()):
                if "error" not in entry.record.measures and self.lacks(trial):
                    self.add(trial, entry.record)

    def lacks(self, trial: Trial) -> bool:
        return id(trial) not in self.records

    def left(self) -> list[Trial]:
        return list(filter(self.lacks, self.trials))

    def place_of(self, trial: Trial) -> tuple[int, int]:
        return self._places[0][trial.row["instance"]], self._places[1][trial.row["configuration"]]

    def comparison(self) -> Comparison:
        done = [(each.row, self.records[id(each)]) for each in self.trials if not self.lacks(each)]
        left = len(self.trials) - len(done)
        stopped = f"The experiment was stopped, and {left} of its {len(self.trials)} runs are left."
        found = comparison_of(done, self.optima, [stopped] if left else [])
        best_tours = {name: (problem, tour) for name, (_, problem, tour) in self.best.items()}
        return dataclasses.replace(found, unfinished=left, _best_tours=best_tours)


def comparison_of(
    done: Sequence[tuple[Row, Record]], optima: dict[str, float], notes: list[str]
) -> Comparison:
    """`done` has each run's settings and record, by instance, configuration and seed."""
    blank = dict.fromkeys([*MEASURES, *(name for _, each in done for name in each.measures)])
    runs = [_row(settings, record, blank, optima) for settings, record in done]
    notes = [*notes, *([SHARED] if any(run["on_cluster"] for run in runs) else [])]
    if any(run.get(OTHER_VALUES) for run in runs):
        notes.append(STRAYED)
    if failed := sum(run["error"] is not None for run in runs):
        notes.append(f"{failed} of the {len(runs)} runs failed, and are left out of the summary.")
    notes += dict.fromkeys(
        f"In {run['configuration']}, {run['warnings']}." for run in runs if run["warnings"]
    )
    if any(run.get("prize") is not None for run in runs):
        notes.append(PRIZES)
    for field in ("mmasflow_version", "processor"):
        if len(kinds := sorted({run[field] for run in runs} - {None})) > 1:
            notes.append(f"The runs differ in their {field.replace('_', ' ')}: {'; '.join(kinds)}.")
    summary = summarise(runs, [name for name in done[0][0] if name != "seed"] if done else [])
    return Comparison(
        runs=runs,
        summary=summary,
        curves=[np.array(each.curve, np.float64).reshape(-1, 3) for _, each in done],
        notes=notes + memory_notes(summary),
        verdict=verdict(summary),
        diagnostics=[each.diagnostics for _, each in done],
        _optima=optima,
    )


def _least_objective(run: Row, optimum: float | None) -> float | None:
    """Under `max_length`, an instance's optimum is its best prize, as it is published."""
    if optimum is None or run.get("max_length") is None:
        return optimum
    return run["objective"] + run["prize"] - optimum


def _row(given: Row, record: Record, blank: Row, optima: dict[str, float]) -> Row:
    settings, optimum = given | record.defaults, optima.get(given["instance"])
    row = settings | blank | record.measures | settings
    row["goal"] = _least_objective(row, optimum) if row["target"] is None else row["target"]
    if row["length"] is not None and optimum:
        has_limit = row.get("max_length") is not None
        row["gap"] = 100 * (
            1 - row["prize"] / optimum if has_limit else objective_of(row) / optimum - 1
        )
    if row["goal"] is not None:
        reached = (point for point in record.curve if point[2] <= row["goal"] * (1 + SAME))
        if point := next(reached, None):
            row["seconds_to_target"] = point[1]
            row["tours_to_target"] = round(point[0] * row["total_ants"] / max(row["iterations"], 1))
    return row
