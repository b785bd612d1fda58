"""The trails' bytes against the dense matrix's."""

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from mmasflow.report.figures import literal, new_chart
from mmasflow.run.result import Result


def memory_figure(result: Result) -> Figure:
    figure, axes = new_chart("Pheromone memory")
    in_bytes, dense = EngFormatter("B", places=1), 8 * result.problem.n**2
    label = f"{literal(result.settings.backend, 40)}: peak {in_bytes(result.pheromone_bytes)}"
    axes.plot(result.history["iteration"], result.history["pheromone_bytes"], label=label)
    axes.axhline(dense, color="grey", linestyle="--", label=f"dense matrix: {in_bytes(dense)}")
    axes.set(xlabel="iteration", yscale="log")
    axes.yaxis.set_major_formatter(EngFormatter("B"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return figure
