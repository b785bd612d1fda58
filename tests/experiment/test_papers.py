"""The designs, statistics and output that a paper needs."""

import csv
import io
import shutil
import subprocess

import numpy as np
import pytest
import scikit_posthocs
from scipy import stats
from support import cities, run_json

import mmasflow
from mmasflow import InputError
from mmasflow.base.clock import compile_seconds, cpu_seconds
from mmasflow.experiment.budgets import limit_for
from mmasflow.report.ranks_plot import alike_runs

ODD = r"50% & $x_1$ \input{a} <b>"


@pytest.fixture(scope="module")
def found():
    problems = {name: cities(14 + i, i) for i, name in enumerate(["[a]", "b/c", "d"])}
    optima = {
        name: mmasflow.solve(each, algorithm="exact").length for name, each in problems.items()
    }
    named = {
        "full": {},
        ODD: {"local_search": "none"},
        "blind": {"local_search": "none", "beta": 0},
    }
    return mmasflow.compare(
        problems,
        5,
        configurations=named,
        optima=optima,
        target="optimum",
        tours="3n",
        ants=4,
        diagnostics=True,
        scheduler="processes",
        workers=1,
    )


def test_named_configurations_and_budgets_for_each_instance(found):
    assert [row["configuration"] for row in found.summary] == ["full", ODD, "blind"] * 3
    for row, diagnostics in zip(found.runs, found.diagnostics, strict=True):
        assert row["tour_limit"] == 3 * row["cities"] >= row["total_ants"]
        assert (
            (row["stopped"] == "target")
            == (row["gap"] == 0)
            == (row["tours_to_target"] is not None)
        )
        assert row["stopped"] == "target" or row["total_ants"] > row["tour_limit"] - 4
        assert len(diagnostics["entropy"]) == row["iterations"]


def test_the_statistics_agree_with_other_libraries(found):
    lengths = np.array([row["length"] for row in found.runs]).reshape(3, 3, 5)
    for row, own, first in zip(
        found.summary, lengths.reshape(9, 5), lengths[:, 0].repeat(3, 0), strict=True
    ):
        assert row["median_length"] == np.median(own)
        assert row["success_rate"] == np.mean(own == row["target"])
        if row["configuration"] != "full":
            assert row["rank_p_value"] == pytest.approx(stats.mannwhitneyu(first, own).pvalue)
    ours = [list(each.values()) for each in found.verdict["post_hoc"].values()]
    np.testing.assert_allclose(
        ours, scikit_posthocs.posthoc_nemenyi_friedman(lengths.mean(2)), atol=1e-6
    )
    assert found.verdict["critical_difference"] == pytest.approx(
        2.343 * (2 / 3) ** 0.5, abs=1e-3
    )  # Demšar
    assert alike_runs([1, 1.5, 2.2, 2.4, 4], 1) == [(0, 1), (1, 3)]


def test_the_table_has_the_best_in_bold(found, tmp_path):
    header, *lines = csv.reader(io.StringIO(found.table("median_gap", "csv")))
    assert header == ["instance", "full", ODD, "blind"]
    assert [float(x) for line in lines for x in line[1:]] == [
        x["median_gap"] for x in found.summary
    ]
    assert found.table().count("*") == found.table(form="latex").count("textbf") == 3
    assert "*1.00" in found.table("success_rate")
    found.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page[: page.index("<img")].count("<table") == 2 and "<b>" not in page
    with pytest.raises(InputError, match="no measure 'gaps'"):
        found.table("gaps")


@pytest.mark.slow
def test_every_figure_is_saved_for_print(found, tmp_path):
    found.save(tmp_path)
    kinds = ("curves", "target", "memory", "phases", "tour")
    stems = {"ranks", *(f"{name}-{kind}" for name in ("a", "b-c", "d") for kind in kinds)}
    assert (
        {x.stem for x in tmp_path.glob("*.pdf")}
        == {x.stem for x in tmp_path.glob("*.svg")}
        == stems
    )
    assert found.figure("curves", "d").axes[0].get_xlabel() == "tours built"
    line = found.figure("target", "d", "seconds").axes[0].lines[0]
    assert line.get_ydata()[-1] == found.summary[6]["success_rate"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles(found, tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{start}\n{found.table(form='latex')}\\end{{document}}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL
    )


@pytest.mark.parametrize(
    ("given", "right"),
    [
        ("n/10", 20),
        ("0.5 * n", 100),
        ("3n/4", 150),
        ({"a": "n"}, 200),
        (lambda n: n + 1, 201),
        (7, 7),
    ],
)
def test_limits(given, right):
    assert limit_for("time_limit", given, "a", 200, {}) == right


@pytest.mark.parametrize("given", ["n/0", "__import__('os')", {"b": 1}])
def test_faulty_limits(given):
    with pytest.raises(InputError, match="time_limit"):
        limit_for("time_limit", given, "a", 200, {})


@pytest.mark.slow
def test_the_command_reads_configurations(instance, write):
    file = write('[plain]\n[faco]\nconstruction = "faco"\nants = [5, 10]\n', "ablation.toml")
    runs = run_json("compare", instance, "--configurations", file, "--tours", "n/3", "--seeds", 1)[
        "runs"
    ]
    assert [(run["configuration"], run["iterations"]) for run in runs] == [
        ("plain", 2),
        ("faco, ants=5", 10),
        ("faco, ants=10", 5),
    ]


def test_compiling_counts_as_no_cpu_time():
    import time

    from numba import njit

    ours, all_of_it, compiled = cpu_seconds(True), time.thread_time(), compile_seconds()
    njit(lambda x: np.sort(x).sum())(np.ones(3))
    assert compile_seconds() > compiled
    assert cpu_seconds(True) - ours < 0.5 * (time.thread_time() - all_of_it)
