"""Length against iteration, with the restarts; and a run's diagnostics."""

from matplotlib.figure import Figure

from mmasflow.base.arrays import Array
from mmasflow.report.figures import new_chart
from mmasflow.run.result import Result


def convergence_figure(result: Result) -> Figure:
    figure, axes = new_chart("Convergence")
    history, steps = result.history, result.history["iteration"]
    axes.plot(
        steps, history["iteration_length"], "C0", alpha=0.3, lw=0.7, label="best of the iteration"
    )
    axes.plot(steps, history["best_length"], "C0", label="best so far")
    restarts = history[history["restarted"]]
    if len(restarts):
        axes.plot(restarts["iteration"], restarts["best_length"], "C0v", label="restart")
    axes.set(xlabel="iteration", ylabel="length")
    axes.ticklabel_format(axis="y", useOffset=False)
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return figure


def diagnostics_figure(diagnostics: Array) -> Figure:
    figure = Figure(figsize=(8, 5), dpi=120, layout="constrained")
    titles = ("branching factor", "entropy, bits", "ants' mean length")
    panels = zip(
        figure.subplots(3, sharex=True), diagnostics.dtype.names or (), titles, strict=True
    )
    for axes, name, title in panels:
        axes.plot(range(1, len(diagnostics) + 1), diagnostics[name], lw=1)
        axes.set_ylabel(title)
        axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("iteration")
    return figure
