"""The page about one run."""

import dataclasses

from matplotlib.figure import Figure

from mmasflow.base.arguments import PathLike
from mmasflow.report.convergence_plot import convergence_figure, diagnostics_figure
from mmasflow.report.memory_plot import memory_figure
from mmasflow.report.page import Section, write_page
from mmasflow.report.phases_plot import phases_figure
from mmasflow.report.tables import Table, shown
from mmasflow.report.tour_plot import tour_figure
from mmasflow.report.trails_plot import trails_figure
from mmasflow.run.result import Result


def run_figures(result: Result) -> dict[str, Figure]:
    """By their descriptions."""
    figures = {"The best tour": tour_figure(result.problem, result.tour)}
    if result.trail_map:
        figures["The trails on the map"] = trails_figure(result.problem, result.trail_map)
    figures |= {
        "Length against iteration": convergence_figure(result),
        "Pheromone memory against the dense matrix": memory_figure(result),
        "Time by phase": phases_figure({result.settings.backend: result.phases}),
    }
    if result.diagnostics is not None:
        figures["Diagnostics"] = diagnostics_figure(result.diagnostics)
    return figures


def write_run_page(path: PathLike, result: Result) -> None:
    figures = run_figures(result)
    settings = dataclasses.asdict(result.settings).items()
    lines = [[key.replace("_", " "), shown(key, value)] for key, value in settings]
    summary = result.summary().replace("\n", ". ") + "."
    sections = [
        Section(paragraphs=[summary], figures=figures),
        Section(tables=[Table("Settings", ["setting", "value"], lines)]),
    ]
    write_page(path, result.problem.name, sections)
