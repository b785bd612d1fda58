"""Confidence intervals, paired tests, and tests of ranks over instances."""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from scipy import stats

CONFIDENCE = 0.95


def mean_of(values: Sequence[float]) -> float:
    """Unlike `statistics.fmean`, it does not overflow on huge lengths."""
    return float(statistics.mean(values))


def confidence_interval(values: Sequence[float]) -> tuple[float, float] | tuple[None, None]:
    """Of the mean, by Student's t."""
    if len(values) < 2:
        return None, None
    quantile = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1))
    mean, half = (
        mean_of(values),
        quantile * statistics.stdev(values) / math.sqrt(len(values)),
    )
    return mean - half, mean + half


def paired_p_value(first: Sequence[float], other: Sequence[float]) -> float | None:
    """By the two-sided t-test; or the sign test, where all pairs differ by the same."""
    # One tour's length may differ in its last digits with the city that it starts from.
    differences = [
        0 if math.isclose(a, b, rel_tol=1e-13) else b - a for a, b in zip(first, other, strict=True)
    ]
    if len(differences) < 2:
        return None
    if math.isclose(min(differences), max(differences), rel_tol=1e-9):
        return 2 * 0.5 ** len(differences) if differences[0] else 1.0
    return float(stats.ttest_1samp(list(map(float, differences)), 0).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for the number of tests."""
    adjusted, reached = list(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = reached = min(1.0, max(reached, (len(p_values) - rank) * p_values[index]))
    return adjusted


def rank_test(means: Sequence[Sequence[float]]) -> tuple[list[float], str, float]:
    """The mean ranks, the test and its p. `means` has a row for each instance.

    Two configurations get Wilcoxon's signed-rank test of their relative differences, and more get
    Friedman's test (Demšar, 2006).
    """
    table = np.array(means, np.float64)
    table = np.round(table / np.maximum(table.max(axis=1, keepdims=True), 1e-300), 12)
    ranks, is_pair = stats.rankdata(table, axis=1).mean(axis=0).tolist(), table.shape[1] == 2
    name, test = ("Wilcoxon", stats.wilcoxon) if is_pair else ("Friedman", stats.friedmanchisquare)
    return ranks, name, float(test(*table.T).pvalue) if np.ptp(table, axis=1).any() else 1.0


def rank_sum_p_value(first: Sequence[float], other: Sequence[float]) -> float | None:
    """By the two-sided Mann-Whitney test, which assumes no distribution of the lengths."""
    if min(len(first), len(other)) < 2:
        return None
    lengths = np.round(np.array([*first, *other]) / max(*first, *other, 1e-300), 12)
    if not np.ptp(lengths):
        return 1.0
    return float(stats.mannwhitneyu(lengths[: len(first)], lengths[len(first) :]).pvalue)


def nemenyi(mean_ranks: Sequence[float], instances: int) -> tuple[float, list[list[float]]]:
    """The post-hoc test after Friedman's: the critical difference, and each pair's p."""
    count = len(mean_ranks)
    unit = math.sqrt(count * (count + 1) / (12 * instances))
    ranges, slots = np.unique(
        np.abs(np.subtract.outer(mean_ranks, mean_ranks)), return_inverse=True
    )
    p_values = stats.studentized_range.sf(ranges / unit, count, np.inf)[slots].reshape(count, count)
    return float(stats.studentized_range.ppf(CONFIDENCE, count, np.inf)) * unit, p_values.tolist()
