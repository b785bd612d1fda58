"""The page about an experiment: all the tables, and then each instance's pictures."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from mmasflow.base.arguments import PathLike
from mmasflow.base.arrays import Cities, Floats
from mmasflow.problem.problem import Problem
from mmasflow.report.comparison_plots import (
    ITERATIONS,
    SECONDS,
    Reference,
    median_figure,
    memory_figure,
)
from mmasflow.report.comparison_tables import (
    by_instance,
    heading,
    measure_tables,
    table_of,
    verdict_table,
)
from mmasflow.report.page import Section, write_page
from mmasflow.report.phases_plot import phases_figure
from mmasflow.report.tables import Row
from mmasflow.report.tour_plot import tour_figure

_SETTINGS = (
    "algorithm backend local_search restart rule heuristic ants candidates colonies alpha beta rho "
    "construction exchange q0 iteration_limit time_limit target workers"
)
_READING = (
    "The intervals are those of the mean length, and of the paired difference from the first "
    "configuration over the same seeds. p is of that difference, corrected for all the tests on "
    "this page. Times are means, and bytes are peaks. Measured bytes are those at a run's end."
)


def write_comparison_page(
    path: PathLike,
    runs: Sequence[Row],
    summary: Sequence[Row],
    curves: Sequence[Floats],
    notes: Sequence[str],
    verdict: Row | None,
    optima: Mapping[str, float],
    best_tours: Mapping[str, tuple[Problem, Cities]],
) -> None:
    instances = by_instance(summary)
    sections = table_sections(runs, summary, notes, verdict)
    for name, rows in instances.items():
        if name in best_tours:
            own: dict[str, list[Floats]] = {row["configuration"]: [] for row in rows}
            for run, curve in zip(runs, curves, strict=True):
                if run["instance"] == name and len(curve):
                    own[run["configuration"]].append(curve)
            figures = _figures(rows, own, optima.get(name))
            sections.append(
                Section(name, figures=figures | {"The best tour": tour_figure(*best_tours[name])})
            )
    first = next(iter(instances.values()))
    sections.append(Section(tables=[table_of("Settings", _SETTINGS.split(), first)]))
    write_page(path, "Comparison", sections)


def table_sections(
    runs: Sequence[Row], summary: Sequence[Row], notes: Sequence[str], verdict: Row | None
) -> list[Section]:
    instances = by_instance(summary)
    sections = [Section(heading(rows[0]), measure_tables(rows)) for rows in instances.values()]
    if verdict:
        sections.insert(0, Section("Verdict", [verdict_table(verdict)]))
    sections.append(Section(paragraphs=[_READING, *notes]))
    if errors := [run for run in runs if run["error"] is not None]:
        lines = [
            "{instance}, {configuration}, seed {seed}: {error}".format(**run) for run in errors
        ]
        sections.append(Section("Failed runs", paragraphs=lines))
    return sections


def _figures(
    rows: list[Row], curves: dict[str, list[Floats]], optimum: float | None
) -> dict[str, Figure]:
    reference = Reference(
        min(row["best_length"] for row in rows if row["runs"]), "the best tour found"
    )
    if optimum:
        reference = Reference(optimum, "the optimum")
    is_timed = any(row["iteration_limit"] is None for row in rows)
    phases = {row["configuration"]: _phases(row) for row in rows if row["runs"]}
    return {
        "The median length, with a band over the seeds": median_figure(
            curves, SECONDS if is_timed else ITERATIONS, reference
        ),
        "Quality against memory": memory_figure(rows, reference),
        "Time by phase": phases_figure(phases, "Time by phase: the mean of a run"),
    }


def _phases(row: Row) -> dict[str, float]:
    """The table's own figures. They add up to its seconds."""
    names = [key for key in row if key.endswith("_seconds") and key != "cpu_seconds" and row[key]]
    phases = {key.removesuffix("_seconds"): row[key] for key in names}
    return phases | {"other": max(0.0, row["seconds"] - sum(phases.values()))}
