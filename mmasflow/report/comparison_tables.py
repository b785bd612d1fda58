"""An experiment's summary as tables: a line for each configuration."""

from collections.abc import Sequence

from mmasflow.report.overview import Overview
from mmasflow.report.tables import Row, Table, as_text, shown

_GROUPS = {
    "Quality": (
        "runs",
        "failed",
        "mean_length",
        "low_length",
        "high_length",
        "best_length",
        "length_stdev",
        "mean_prize",
        "mean_gap",
        "difference",
        "low_difference",
        "high_difference",
        "p_adjusted",
    ),
    "Ranks and successes": (
        "median_length",
        "median_gap",
        "rank_p_adjusted",
        "success_rate",
        "median_seconds_to_target",
        "median_tours_to_target",
    ),
    "Time": (
        "seconds",
        "setup_seconds",
        "ants_seconds",
        "pheromone_seconds",
        "regions_seconds",
        "cpu_seconds",
    ),
    "Memory": (
        "pheromone_bytes",
        "measured_bytes",
        "disk_bytes",
        "mean_stored",
        "most_stored",
        "peak_memory_bytes",
        "largest_error",
        "mean_error",
    ),
}
_TITLES = {
    "low_length": "95 % from",
    "high_length": "to",
    "length_stdev": "stdev",
    "mean_gap": "gap, %",
    "difference": "vs first, %",
    "low_difference": "95 % from",
    "high_difference": "to",
    "p_adjusted": "p (Holm)",
    "rank_p_adjusted": "rank p (Holm)",
    "median_gap": "median gap, %",
}
_ONLY_IF_ANY = ("failed", "regions_seconds", "disk_bytes")


def by_instance(rows: Sequence[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["instance"], []).append(row)
    return groups


def table_of(caption: str, keys: Sequence[str], rows: Sequence[Row]) -> Table:
    """A column with nothing in it is left out."""
    keys = [
        key
        for key in ("configuration", *keys)
        if any(row[key] if key in _ONLY_IF_ANY else row[key] is not None for row in rows)
    ]
    header = [_TITLES.get(key, key.replace("_", " ")) for key in keys]
    return Table(caption, header, [[shown(key, row[key]) for key in keys] for row in rows])


def measure_tables(rows: Sequence[Row]) -> list[Table]:
    tables = (table_of(caption, keys, rows) for caption, keys in _GROUPS.items())
    return [table for table in tables if len(table.header) > 1]


def heading(row: Row) -> str:
    return f"{shown('instance', row['instance'])}: {row['cities']:,} cities"


def verdict_table(verdict: Row) -> Table:
    caption = "Over {instances} instances: p = {p_value:.3g} by {test}'s test".format(**verdict)
    ranked = sorted(verdict["mean_ranks"].items(), key=lambda each: each[1])
    rows = [[shown("configuration", label), f"{rank:.2f}"] for label, rank in ranked]
    return Table(caption, ["configuration", "mean rank"], rows)


def comparison_text(summary: Sequence[Row], notes: Sequence[str], verdict: Row | None) -> str:
    instances = by_instance(summary).values()
    parts = [as_text(Overview(summary).as_table())] if len(instances) > 1 else []
    if verdict:
        parts.append(as_text(verdict_table(verdict)))
    for rows in instances:
        parts += [heading(rows[0]), *map(as_text, measure_tables(rows))]
    return "\n\n".join([*parts, *notes])
