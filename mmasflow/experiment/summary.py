"""An experiment's runs, summed up over the seeds."""

import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from typing import Any

from mmasflow.experiment.inference import (
    confidence_interval,
    holm,
    mean_of,
    nemenyi,
    paired_p_value,
    rank_sum_p_value,
    rank_test,
)
from mmasflow.experiment.trial import PHASES
from mmasflow.report.comparison_tables import by_instance
from mmasflow.report.tables import Row

BARE_OBJECT = 2048  # bytes that any backend may take beside its trails


def objective_of(run: Row) -> float:
    """What a run minimises. Only runs with prizes record it, as it is otherwise the length."""
    objective = run.get("objective")
    return run.get("length", math.inf) if objective is None else objective


def summarise(runs: Sequence[Row], settings: Sequence[str]) -> list[Row]:
    """A row for each instance and configuration. `runs` are in that order."""
    rows: list[Row] = []
    for _, on_instance in itertools.groupby(runs, lambda run: run["instance"]):
        groups = [
            list(each)
            for _, each in itertools.groupby(on_instance, lambda run: run["configuration"])
        ]
        rows += [_row(group, settings) | _against(groups[0], group) for group in groups]
    for test in ("p", "rank_p"):
        tested = [row for row in rows if row[f"{test}_value"] is not None]
        for row, adjusted in zip(
            tested, holm([row[f"{test}_value"] for row in tested]), strict=True
        ):
            row[f"{test}_adjusted"] = adjusted
    return rows


def _row(group: list[Row], settings: Sequence[str]) -> Row:
    """The fields up to `mean_error` stand in the order that programs may count on."""
    runs = [run for run in group if run["error"] is None]

    def over(combine: Callable[[list[Any]], Any], measure: str) -> Any:
        values = [run[measure] for run in runs if run[measure] is not None]
        return combine(values) if values else None

    mean, first = mean_of, (runs or group)[0]
    low, high = confidence_interval([run["length"] for run in runs])
    objectives = list(map(objective_of, runs))
    prizes = [run["prize"] for run in runs if run.get("prize") is not None]
    return {
        "backend": first["backend"],
        "runs": len(runs),
        "mean_length": over(mean, "length"),
        "best_length": over(min, "length"),
        "length_stdev": over(
            lambda each: statistics.stdev(each) if len(each) > 1 else 0.0, "length"
        ),
        **{
            name: over(mean, name)
            for name in ("seconds", *(f"{phase}_seconds" for phase in PHASES))
        },
        "pheromone_bytes": over(max, "pheromone_bytes"),
        "disk_bytes": over(max, "disk_bytes"),
        "mean_stored": over(mean, "mean_stored"),
        "most_stored": over(max, "most_stored"),
        "peak_memory_bytes": over(max, "peak_memory_bytes"),
        "largest_error": over(max, "largest_error"),
        "mean_error": over(mean, "mean_error"),
        **{name: first[name] for name in settings},
        "failed": len(group) - len(runs),
        "cpu_seconds": over(mean, "cpu_seconds"),
        "low_length": low,
        "high_length": high,
        "mean_gap": over(mean, "gap"),
        "best_gap": over(min, "gap"),
        "measured_bytes": over(max, "measured_bytes"),
        "claimed_bytes": over(max, "claimed_bytes"),
        **{f"median_{name}": over(_median, name) for name in ("length", "gap", "seconds")},
        **_successes(runs),
        "mean_prize": mean(prizes) if prizes else None,
        "mean_objective": mean(objectives) if runs else None,
        "best_objective": min(objectives, default=None),
        **dict(
            zip(("low_objective", "high_objective"), confidence_interval(objectives), strict=True)
        ),
    }


def _median(values: list[float]) -> float:
    return mean_of([statistics.median_low(values), statistics.median_high(values)])


def _successes(runs: list[Row]) -> Row:
    """A run that missed its goal takes for ever, so a median is known only if most reached it."""
    found: Row = dict.fromkeys(
        ("success_rate", "median_seconds_to_target", "median_tours_to_target")
    )
    if runs and runs[0].get("goal") is not None:
        found["success_rate"] = mean_of([run["seconds_to_target"] is not None for run in runs])
        for name in ("seconds_to_target", "tours_to_target"):
            median = _median([math.inf if run[name] is None else run[name] for run in runs])
            found[f"median_{name}"] = median if median < math.inf else None
    return found


def _against(first: list[Row], group: list[Row]) -> Row:
    """Over the seeds on which both have a tour."""
    one, other = (
        {
            run.get("seed", i): objective_of(run)
            for i, run in enumerate(each)
            if run["error"] is None and first is not group
        }
        for each in (first, group)
    )
    pairs = [(one[seed], other[seed]) for seed in one if seed in other]
    base, own = [a for a, _ in pairs], [b for _, b in pairs]
    low, high = confidence_interval(
        [100 * (b - a) * len(base) / sum(base) for a, b in pairs if sum(base)]
    )
    return {
        "difference": 100 * (sum(own) / sum(base) - 1) if sum(base) else None,
        "p_value": paired_p_value(base, own),
        "p_adjusted": None,
        "low_difference": low,
        "high_difference": high,
        "rank_p_value": rank_sum_p_value(list(one.values()), list(other.values())),
        "rank_p_adjusted": None,
    }


def verdict(summary: Sequence[Row]) -> Row | None:
    """Over the instances that have every configuration and no failed run, if those are several."""
    labels = list(dict.fromkeys(row["configuration"] for row in summary))
    instances = [
        {row["configuration"]: row["mean_objective"] for row in rows}
        for rows in by_instance(summary).values()
        if len(rows) == len(labels) and not any(row["failed"] for row in rows)
    ]
    if len(instances) < 2 or len(labels) < 2:
        return None
    ranks, test, p_value = rank_test([[means[label] for label in labels] for means in instances])
    mean_ranks = dict(zip(labels, ranks, strict=True))
    found = {
        "instances": len(instances),
        "mean_ranks": mean_ranks,
        "test": test,
        "p_value": p_value,
    }
    if len(labels) > 2:
        found["critical_difference"], p_values = nemenyi(ranks, len(instances))
        found["post_hoc"] = {
            label: dict(zip(labels, row, strict=True))
            for label, row in zip(labels, p_values, strict=True)
        }
    return found


def memory_notes(summary: Sequence[Row]) -> list[str]:
    """Of each configuration whose `nbytes` is off by more than twice, the first such instance."""
    notes: dict[str, str] = {}
    for row in summary:
        measured, claimed = row["measured_bytes"], row["claimed_bytes"]
        if measured is None:
            continue
        is_understated = measured > 2 * max(claimed, row["pheromone_bytes"]) + BARE_OBJECT
        if is_understated or (claimed > 2 * measured and not row["disk_bytes"]):
            notes.setdefault(
                row["configuration"],
                f"On {row['instance']}, the backend of {row['configuration']} claims {claimed:,} "
                f"bytes in its nbytes, but was measured at {measured:,}.",
            )
    return list(notes.values())
