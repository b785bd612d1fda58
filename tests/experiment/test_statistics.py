import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mmasflow.experiment.inference import holm, paired_p_value
from mmasflow.experiment.instances import named_problems
from mmasflow.experiment.summary import summarise
from mmasflow.experiment.trial import MEASURES
from mmasflow.report.comparison_plots import ITERATIONS, over_the_seeds


def summary_of(*lengths):
    runs = [
        dict.fromkeys(MEASURES)
        | {"instance": "a", "configuration": number, "backend": "", "length": length}
        | {"error": None if length else "failed"}
        for number, own in enumerate(lengths)
        for length in own
    ]
    return summarise(runs, [])


def test_the_summary_agrees_with_scipy():
    first, second, third = np.random.default_rng(1).normal([[100], [103], [100.5]], 1, (3, 6))
    rows = summary_of(first.tolist(), second.tolist(), [*third[:5].tolist(), None])
    interval = stats.ttest_1samp(second, 0).confidence_interval(0.95)
    assert (rows[1]["low_length"], rows[1]["high_length"]) == pytest.approx(interval)
    low, high = stats.ttest_rel(first, second).pvalue, stats.ttest_rel(first[:5], third[:5]).pvalue
    assert [row["p_value"] for row in rows] == pytest.approx([None, low, high])
    assert [row["p_adjusted"] for row in rows] == pytest.approx([None, 2 * low, high])
    assert rows[2]["difference"] == pytest.approx(100 * (third[:5].sum() / first[:5].sum() - 1))


@pytest.mark.parametrize(
    ("other", "p"), [([5, 6, 9], 1), ([5 + 1e-15, 6, 9 + 2e-15], 1), ([7, 8, 11], 0.25)]
)
def test_pairs_that_all_differ_alike_claim_no_certainty(other, p):
    assert paired_p_value([5, 6, 9], other) == p


@given(st.lists(st.floats(0, 1), max_size=8), st.sampled_from([0.011, 0.0503, 0.31]))
def test_holm_rejects_what_the_step_down_procedure_does(p_values, level):
    rejected = []
    for p in sorted(p_values):
        if p * (len(p_values) - len(rejected)) > level:
            break
        rejected.append(p)
    pairs = zip(p_values, holm(p_values), strict=True)
    assert sorted(p for p, adjusted in pairs if adjusted <= level) == rejected


def test_the_band_is_over_all_seeds():
    curves = [[[1, 0, 9], [3, 0, 2]], [[1, 0, 7], [2, 0, 6], [4, 0, 6]], [[1, 0, 8], [4, 0, 1]]]
    moments, lengths = over_the_seeds(list(map(np.array, curves)), ITERATIONS)
    assert moments.tolist() == [1, 2, 3, 4]
    assert lengths.tolist() == [[7, 6, 2, 1], [8, 8, 6, 2], [9, 9, 8, 6]]


SQUARE = [[0, 0], [0, 1], [1, 1], [1, 0]]


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (SQUARE, ["problem"]),
        ({"x": [0, 0, 1, 1], "y": [0, 1, 1, 0]}, ["problem"]),
        ([SQUARE, np.array(SQUARE)], ["problem", "problem (2)"]),
        (np.array([SQUARE] * 2), ["problem", "problem (2)"]),
        ({"one": SQUARE}, ["one"]),
    ],
)
def test_one_problem_or_several(given, names):
    assert {name: each.n for name, each in named_problems(given).items()} == dict.fromkeys(names, 4)
