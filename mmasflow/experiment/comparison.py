"""What an experiment gives back."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.arrays import Cities, Floats
from mmasflow.io.atomic import check_writable, write_atomically
from mmasflow.io.spreadsheet import records_csv
from mmasflow.problem.problem import Problem
from mmasflow.report.comparison_tables import by_instance, comparison_text
from mmasflow.report.overview import Overview
from mmasflow.report.tables import as_latex, as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mmasflow.report.comparison_page import Findings


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare` or `load_comparison`. Printing it shows its tables.

    Attributes
    ----------
    runs : list of dict
        One for each instance, configuration and seed, in that order, with every setting and every
        measure. What was not measured is None; a run that failed has its `error`.
    summary : list of dict
        One for each instance and configuration: means over the seeds, a 95 % confidence interval,
        and a paired test against the first configuration.
    curves : list of ndarray
        For each run, a row for each better tour: its iteration, seconds and length.
    notes : list of str
        What a reader of these figures must know.
    verdict : dict or None
        Over several instances and configurations: `mean_ranks` by configuration (1 is the
        shortest), the `test`, its `p_value`, and the number of `instances`. From three
        configurations also Nemenyi's `critical_difference`, and the `post_hoc` p of each pair.
    diagnostics : list of dict or None
        For each run that had `diagnostics=True`, the columns of its `Result.diagnostics`.
    unfinished : int
        The runs that were left when the experiment was stopped.
    """

    runs: list[dict[str, Any]]
    summary: list[dict[str, Any]]
    curves: list[Floats]
    notes: list[str]
    verdict: dict[str, Any] | None = None
    diagnostics: list[dict[str, Any] | None] = field(default_factory=list)
    unfinished: int = 0
    _optima: dict[str, float] = field(default_factory=dict)
    _best_tours: dict[str, tuple[Problem, Cities]] = field(default_factory=dict)

    def report(self, path: PathLike) -> None:
        """Write the tables and pictures as one HTML page.

        Parameters
        ----------
        path : path
            It must end in .html.
        """
        from mmasflow.report.page import write_page

        check_writable(path, (".html",))
        write_page(path, "Comparison", self._findings().sections(with_figures=True))

    def table(
        self, measure: str | None = None, form: Literal["text", "csv", "latex"] = "text"
    ) -> str:
        """Make one table, of the instances by the configurations.

        Parameters
        ----------
        measure : str, optional
            A field of `summary`, such as "median_gap" or "success_rate". By default "mean_gap", or
            "mean_length" if an instance has no optimum.
        form : {"text", "csv", "latex"}, default "text"
            Each line's best has a star in text, and is bold in LaTeX, which needs booktabs.

        Returns
        -------
        str
        """
        require(form in ("text", "csv", "latex"), f"form must be text, csv or latex, not {form!r}")
        overview = Overview(self.summary, measure)
        if form == "csv":
            return overview.as_csv()
        return (
            as_latex(overview.as_table())
            if form == "latex"
            else f"{as_text(overview.as_table())}\n"
        )

    def figure(
        self,
        kind: Literal["curves", "target", "memory", "phases", "tour", "ranks"] = "curves",
        instance: str | None = None,
        x: Literal["iterations", "seconds", "tours"] | None = None,
    ) -> "Figure":
        """Draw one of the page's figures.

        Parameters
        ----------
        kind : str, default "curves"
            "curves", "target" (the time to it), "memory", "phases" or "tour", of one instance. Or
            "ranks", the critical-difference diagram of three or more configurations.
        instance : str, optional
            Needed if there are several.
        x : {"iterations", "seconds", "tours"}, optional
            The axis of "curves" and "target". By default that of the budget.

        Returns
        -------
        matplotlib.figure.Figure
        """
        names = list(by_instance(self.summary))
        instance = names[0] if instance is None and len(names) == 1 else instance
        require(kind == "ranks" or instance in names, f"name an instance, from {', '.join(names)}")
        require(x in (None, "iterations", "seconds", "tours"), "x is iterations, seconds or tours")
        drawings = self._findings().drawings(None if kind == "ranks" else instance, x)
        require(
            kind in drawings, f"these runs give no figure {kind!r}; see help(Comparison.figure)"
        )
        return drawings[kind]()

    def save(self, folder: PathLike) -> None:
        """Write what a paper needs: the table in all three forms, and each figure as PDF and SVG.

        Parameters
        ----------
        folder : path
            It is made if need be. It also gets runs.csv and summary.csv.
        """
        from mmasflow.report.figures import make_folder, save_for_print

        place, findings = make_folder(folder), self._findings()
        texts = {
            "table.txt": self.table(),
            "table.csv": self.table(form="csv"),
            "table.tex": self.table(form="latex"),
            "runs.csv": records_csv(self.runs),
            "summary.csv": records_csv(self.summary),
        }
        for name, text in texts.items():
            write_atomically(place / name, text.encode(errors="replace"))
        figures = (
            (f"{instance or ''} {kind}", draw())
            for instance in (None, *by_instance(self.summary))
            for kind, draw in findings.drawings(instance).items()
        )
        save_for_print(figures, place)

    def _findings(self) -> "Findings":
        from mmasflow.report.comparison_page import Findings

        tables = self.runs, self.summary, self.curves, self.notes, self.verdict
        return Findings(*tables, self._optima, self._best_tours)

    def _repr_html_(self) -> str:
        from mmasflow.report.page import notebook_html

        return notebook_html(self._findings().sections(with_figures=False))

    def __repr__(self) -> str:
        return comparison_text(self.summary, self.notes, self.verdict)
