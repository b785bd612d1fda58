"""What an experiment gives back."""

from dataclasses import dataclass, field
from typing import Any

from mmasflow.base.arguments import PathLike
from mmasflow.base.arrays import Cities, Floats
from mmasflow.problem.problem import Problem
from mmasflow.report.comparison_tables import comparison_text


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`. Printing it shows its tables, and so does a notebook.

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
        shortest), the `test`, its `p_value`, and the number of `instances`.
    """

    runs: list[dict[str, Any]]
    summary: list[dict[str, Any]]
    curves: list[Floats]
    notes: list[str]
    verdict: dict[str, Any] | None = None
    _optima: dict[str, float] = field(default_factory=dict)
    _best_tours: dict[str, tuple[Problem, Cities]] = field(default_factory=dict)

    def report(self, path: PathLike) -> None:
        """Write the tables and pictures as one HTML page.

        Parameters
        ----------
        path : path
            It must end in .html.
        """
        from mmasflow.io.atomic import check_writable
        from mmasflow.report.comparison_page import write_comparison_page

        check_writable(path, (".html",))
        write_comparison_page(
            path,
            self.runs,
            self.summary,
            self.curves,
            self.notes,
            self.verdict,
            self._optima,
            self._best_tours,
        )

    def _repr_html_(self) -> str:
        from mmasflow.report.comparison_page import table_sections
        from mmasflow.report.page import notebook_html

        return notebook_html(table_sections(self.runs, self.summary, self.notes, self.verdict))

    def __repr__(self) -> str:
        return comparison_text(self.summary, self.notes, self.verdict)
