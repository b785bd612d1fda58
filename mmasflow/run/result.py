"""What a run gives back."""

import dataclasses
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.algorithms.exact.lower_bound import verdict
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.base.arrays import Array, Cities, Flags, Floats, total
from mmasflow.problem.problem import Problem
from mmasflow.run.history import as_columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `solve` or `resume`. A notebook shows its summary and its picture.

    Attributes
    ----------
    problem : Problem
        What was solved, with its route.
    tour : ndarray of int32
        Row numbers from 0 in the order of travel, with no city repeated. With sets or prizes,
        it has only the cities that are visited.
    length : int or float
        Measured afresh from the problem. An int under TSPLIB rounding or a whole-number matrix.
    history : structured ndarray
        A row for each iteration: `iteration`, `seconds`, `best_length`, `iteration_length`,
        `restarted`, `pheromone_bytes` and `stored`; with prizes, `best_objective` too.
    seconds : float
        The run's time, without compiling.
    ants : int
        The ants of all iterations together.
    stopped : str
        "iterations", "time limit", "target", "callback", "interrupted", "only tour" or "error";
        "optimal" if the tour is proven so; "converged" if more time is unlikely to help.
    settings : Settings
        The algorithm, plugins, seed and parameters, with the defaults filled in.
    phases : dict of str to float
        The seconds spent in each phase.
    details : dict of str to float
        Counts from the plugins and the cluster, such as bytes on disk or on the network.
    lower_bound : int, float or None
        No tour is shorter. It is None unless `bound` was asked for or the algorithm was "exact".
    diagnostics : structured ndarray or None
        If they were asked for, a row for each iteration: the trails' `branching_factor` and
        `entropy`, and the ants' `mean_length`.
    warnings : list of str
        What the plugins did that they should not have, or that `stop` left only a rough tour.
    """

    problem: Problem
    tour: Cities
    length: int | float
    history: Array
    seconds: float
    ants: int
    stopped: str
    settings: Settings
    phases: dict[str, float]
    details: dict[str, float] = field(default_factory=dict)
    trail_map: TrailMap | None = None
    lower_bound: int | float | None = None
    diagnostics: Array | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def iterations(self) -> int:
        """The number of iterations that were completed."""
        return len(self.history)

    @property
    def seed(self) -> int:
        """The seed that was given, or drawn."""
        return self.settings.seed

    @property
    def restarts(self) -> int:
        """The number of restarts."""
        return int(self.history["restarted"].sum())

    @property
    def pheromone_bytes(self) -> int:
        """The most that the trails took after any iteration."""
        return int(self.history["pheromone_bytes"].max(initial=0))

    @cached_property
    def skipped(self) -> Cities:
        """The rows that the route leaves out, in rising order."""
        return self.problem.skipped(self.tour)

    @property
    def prize(self) -> int | float | None:
        """The sum of the finite prizes that the route collects, if the problem has prizes."""
        return self.problem.prize(self.tour)

    @property
    def objective(self) -> int | float:
        """What is minimised: the length plus the prizes missed, or under `max_length` those."""
        return self.problem.objective(self.tour, self.length)

    @cached_property
    def walk(self) -> list[Any]:
        """Every node passed on a road network, by the graph's own ids; elsewhere, the tour's rows.

        A closed route ends on its first node.
        """
        return self.problem.walk(self.tour)

    @cached_property
    def flipped(self) -> Flags:
        """In the order of `tour`, whether each stroke is drawn from its end to its start."""
        return self.problem.flipped(self.tour)

    def trails(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """Read the trails as the run left them. Just after a restart they are all level.

        Parameters
        ----------
        origins, targets : arrays of int or str
            The two ends of each arc, as row numbers from 0 or labels; equally many.

        Returns
        -------
        ndarray
            The trail from each origin to its target. Their scale is the solver's, so compare them
            with one another. They are 0 if the problem has only one tour.
        """
        pairs = self.problem._arcs(origins, targets)
        if self.trail_map is None:
            return np.zeros(len(pairs))
        return self.trail_map.lookup(self.problem, pairs)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the tour and the history, ready for JSON."""
        names = (
            "length",
            "iterations",
            "seconds",
            "seed",
            "pheromone_bytes",
            "restarts",
            "stopped",
        )
        facts = {"name": self.problem.name, "cities": self.problem.n}
        facts |= {name: getattr(self, name) for name in names}
        facts |= self.problem.choice_facts(self.tour, self.length)
        if self.lower_bound is not None:
            facts["lower_bound"] = self.lower_bound
        if len(self.problem.fixed_edges):
            facts["fixed_length"] = total(self.problem.distances(*self.problem.fixed_edges.T))
        if self.diagnostics is not None:
            facts["diagnostics"] = as_columns(self.diagnostics)
        settings = dataclasses.asdict(self.settings)
        return facts | {
            "algorithm": self.settings.algorithm,
            "total_ants": self.ants,
            "settings": settings,
            "phases": self.phases,
            "details": self.details,
        }

    def to_frame(self) -> Any:
        """The rows of the .csv output, in the order of travel.

        The frame is of the kind that the stops came in, and otherwise of pandas.
        """
        from mmasflow.io.frame import tour_frame

        return tour_frame(self.problem, self.tour)

    def summary(self) -> str:
        """A few lines for a person to read, as the command prints them."""
        facts, settings = self.to_dict(), self.settings
        length = self.problem.format_length(self.length)
        if "fixed_length" in facts:
            length += f" ({self.problem.format_length(facts['fixed_length'])} of it in fixed edges)"
        rule = "" if settings.rule in (None, "mmas") else f" (rule {settings.rule})"
        if settings.construction not in (None, "classic"):
            rule = f" (construction {settings.construction}, rule {settings.rule})"
        why = " (more time is unlikely to help)" if self.stopped == "converged" else ""
        lines = [
            f"{self.problem.name}: {self.problem.n:,} {self.problem.noun}, length {length}",
            f"{self.iterations:,} iterations in {self.seconds:.1f} s, seed {self.seed}; "
            f"stopped by: {self.stopped}{why}",
        ]
        if self.problem.constraints and settings.algorithm == "focused":
            lines.append("annealing, as the route has constraints")
        elif settings.algorithm != "exact":
            lines.append(
                f"{settings.algorithm}{rule} with {settings.local_search}; {settings.backend} "
                f"trails took at most {self.pheromone_bytes:,} bytes"
            )
        if self.problem.may_skip:
            lines.insert(1, self.problem.describe_choice(self.tour))
        if self.lower_bound is not None:
            lines.insert(1, verdict(self.problem, self.lower_bound, self.length))
        lines += [
            f"{name}: {value:,.0f}" for name, value in self.details.items() if "bytes" in name
        ]
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tour. The file appears whole or not at all.

        Parameters
        ----------
        path : path
            Its extension gives the format: .csv, .parquet, .geoparquet, .json, .tour, .geojson,
            .gpx, .kml, or .html for a driver's sheet.
        """
        from mmasflow.io.output import check_tour_path, is_sheet, write_tour

        check_tour_path(path, self.problem)
        if is_sheet(path):
            from mmasflow.report.sheet import write_sheet

            return write_sheet(path, self.problem, self.tour)
        write_tour(path, self.problem, self.tour, self.to_dict())

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the tour.

        Parameters
        ----------
        path : path, optional
            Also write the picture here, as .png, .svg or .pdf.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, which needs no display.
        """
        from mmasflow.report.figures import save_figure
        from mmasflow.report.tour_plot import tour_figure

        figure = tour_figure(self.problem, self.tour)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __repr__(self) -> str:
        problem, length = self.problem, self.problem.format_length(self.length)
        facts = f"{problem.n:,} {problem.noun}, length {length}, stopped by: {self.stopped}"
        return f"Result({problem.name!r}, {facts})"

    def _repr_html_(self) -> str:
        from mmasflow.report.page import Section, notebook_html

        lines, figures = self.summary().split("\n"), {"The best tour": self.plot()}
        return notebook_html([Section(paragraphs=lines, figures=figures)])
