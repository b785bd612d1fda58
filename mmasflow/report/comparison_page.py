"""The page about an experiment: one table and the verdict, and then each instance."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from mmasflow.base.arrays import Cities, Floats
from mmasflow.problem.problem import Problem
from mmasflow.report.comparison_plots import (
    AXES,
    Reference,
    median_figure,
    memory_figure,
    target_figure,
)
from mmasflow.report.comparison_tables import (
    by_instance,
    heading,
    measure_tables,
    table_of,
    verdict_table,
)
from mmasflow.report.overview import Overview
from mmasflow.report.page import Section
from mmasflow.report.phases_plot import phases_figure
from mmasflow.report.ranks_plot import ranks_figure
from mmasflow.report.tables import Row, Table, shown
from mmasflow.report.tour_plot import tour_figure

DESCRIPTIONS = {
    "ranks": "The configurations' mean ranks, and which of them are alike",
    "curves": "The median length, with a band over the seeds",
    "target": "The share of the runs that had reached the target",
    "memory": "Quality against memory",
    "phases": "Time by phase",
    "tour": "The best tour",
}
_SETTINGS = (
    "algorithm backend local_search restart rule heuristic ants candidates candidates_from "
    "colonies alpha beta rho construction exchange q0 iteration_limit tour_limit time_limit "
    "target workers"
)
_ENVIRONMENT = ("mmasflow_version", "libraries", "plugin_versions", "processor")
_READING = (
    "The intervals are those of the mean length, and of the paired difference from the first "
    "configuration over the same seeds. p is of that difference, and rank p of the Mann-Whitney "
    "test against the first; each is corrected for all such tests on this page. Times are means, "
    "and bytes are peaks. Measured bytes are those at a run's end."
)
Drawing = Callable[[], Figure]


class Findings(NamedTuple):
    """What a `Comparison` holds."""

    runs: Sequence[Row]
    summary: Sequence[Row]
    curves: Sequence[Floats]
    notes: Sequence[str]
    verdict: Row | None
    optima: Mapping[str, float]
    best_tours: Mapping[str, tuple[Problem, Cities]]

    def drawings(self, instance: str | None, x: str | None = None) -> dict[str, Drawing]:
        """Those that can be made of an instance or, for None, of them all, by their kind."""
        if instance is None:
            has_ranks = self.verdict and "critical_difference" in self.verdict
            return {"ranks": partial(ranks_figure, self.verdict or {})} if has_ranks else {}
        rows = by_instance(self.summary)[instance]
        if not any(row["runs"] for row in rows):
            return {}
        runs: dict[str, list[Row]] = {row["configuration"]: [] for row in rows}
        curves: dict[str, list[Floats]] = {label: [] for label in runs}
        for run, curve in zip(self.runs, self.curves, strict=True):
            if run["instance"] == instance and len(curve):
                tours = curve[:, :1] * run["total_ants"] / max(run["iterations"], 1)
                runs[run["configuration"]].append(run)
                curves[run["configuration"]].append(np.hstack([curve, tours]))
        best = min(row["best_objective"] for row in rows if row["runs"])
        reference, axis = Reference(best, "the best tour found"), AXES[x or _usual_axis(rows)]
        optimum = self.optima.get(instance)
        if optimum and all(row["mean_prize"] is None for row in rows):
            reference = Reference(optimum, "the optimum")
        found: dict[str, Drawing] = {"curves": partial(median_figure, curves, axis, reference)}
        if any(row["success_rate"] is not None for row in rows):
            found["target"] = partial(target_figure, runs, axis)
        phases = {row["configuration"]: _phases(row) for row in rows if row["runs"]}
        found["memory"] = partial(memory_figure, rows, reference)
        found["phases"] = partial(phases_figure, phases, "Time by phase: the mean of a run")
        if instance in self.best_tours:
            found["tour"] = partial(tour_figure, *self.best_tours[instance])
        return found

    def sections(self, with_figures: bool) -> list[Section]:
        def figures(instance: str | None) -> dict[str, Figure]:
            drawings = self.drawings(instance) if with_figures else {}
            return {DESCRIPTIONS[kind]: draw() for kind, draw in drawings.items()}

        tables = [Overview(self.summary).as_table()]
        tables += [verdict_table(self.verdict)] if self.verdict else []
        sections = [Section("Verdict" if self.verdict else "", tables, self.notes, figures(None))]
        for name, rows in by_instance(self.summary).items():
            sections += [Section(heading(rows[0]), figures=figures(name))]
            sections += [Section(tables=measure_tables(rows))]
        sections.append(Section(paragraphs=[_READING]))
        if errors := [run for run in self.runs if run["error"] is not None]:
            lines = [
                "{instance}, {configuration}, seed {seed}: {error}".format(**x) for x in errors
            ]
            sections.append(Section("Failed runs", paragraphs=lines))
        return [*sections, self._method()] if with_figures and self.summary else sections

    def _method(self) -> Section:
        firsts = list({row["configuration"]: row for row in reversed(self.summary)}.values())[::-1]
        keys = [key for key in _SETTINGS.split() if key in firsts[0]]
        lines = [
            [name.replace("_", " "), shown(name, value)]
            for name in _ENVIRONMENT
            for value in dict.fromkeys(run[name] for run in self.runs if run[name])
        ]
        if dates := sorted(run["date"] for run in self.runs if run["date"]):
            lines.append(["dates", f"{dates[0]} to {dates[-1]}"])
        tables = [table_of("Settings, on each configuration's first instance", keys, firsts)]
        return Section(tables=tables + [Table("Environment", ["what", "was"], lines)] * bool(lines))


def _usual_axis(rows: Sequence[Row]) -> str:
    """That of the budget."""
    if all(row.get("tour_limit") for row in rows):
        return "tours"
    return "seconds" if any(row["iteration_limit"] is None for row in rows) else "iterations"


def _phases(row: Row) -> dict[str, float]:
    """The table's own figures. They add up to its seconds."""
    names = [f"{phase}_seconds" for phase in ("setup", "ants", "pheromone", "regions")]
    phases = {key.removesuffix("_seconds"): row[key] for key in names if row[key]}
    return phases | {"other": max(0.0, row["seconds"] - sum(phases.values()))}
