"""An experiment in one table: a line for each instance, and a column for each configuration."""

import math
from collections.abc import Sequence
from numbers import Real

from mmasflow.base.arguments import require
from mmasflow.io.spreadsheet import csv_text
from mmasflow.report.tables import Row, Table, shown

_MORE_IS_BETTER = ("success_rate", "mean_prize")


class Overview:
    """By default of the mean gaps or, if an instance has no optimum, of the mean lengths."""

    def __init__(self, summary: Sequence[Row], measure: str | None = None) -> None:
        has_gaps = all(row["mean_gap"] is not None for row in summary if row["runs"])
        has_prizes = any(row.get("mean_prize") is not None for row in summary)
        usual = "mean_gap" if has_gaps else "mean_objective" if has_prizes else "mean_length"
        self.measure = measure = measure or usual
        for row in summary:
            known = [name for name in row if isinstance(row[name], Real | None)]
            require(
                measure in known, f"there is no measure {measure!r}; choose from {', '.join(known)}"
            )
        self.labels = list(dict.fromkeys(row["configuration"] for row in summary))
        self.lines: dict[str, list[float | None]] = {}
        for row in summary:
            line = self.lines.setdefault(row["instance"], [None] * len(self.labels))
            line[self.labels.index(row["configuration"])] = row[measure]

    def as_csv(self) -> str:
        """With every digit."""
        lines = (
            [name, *("" if x is None else x for x in line)] for name, line in self.lines.items()
        )
        return csv_text([["instance", *self.labels], *lines])

    def as_table(self) -> Table:
        choose, bold = max if self.measure in _MORE_IS_BETTER else min, set()
        for row, line in enumerate(self.lines.values()):
            best = choose((value for value in line if value is not None), default=0)
            for column, value in enumerate(line, 1):
                if (
                    len(line) > 1
                    and value is not None
                    and math.isclose(value, best, rel_tol=1e-12, abs_tol=1e-10)
                ):
                    bold.add((row, column))
        unit = ", %" if self.measure.endswith("gap") else ""
        return Table(
            self.measure.replace("_", " ").capitalize() + unit,
            ["instance", *(shown("configuration", label) for label in self.labels)],
            [
                [shown("instance", name), *map(self._shown, line)]
                for name, line in self.lines.items()
            ],
            bold,
        )

    def _shown(self, value: float | None) -> str:
        """Gaps and rates have the same decimals all down a column."""
        if value is not None and self.measure.endswith(("gap", "rate")):
            return f"{value:z.{3 if self.measure.endswith('gap') else 2}f}"
        return shown(self.measure, value)
