"""`mmasflow batch`."""

import csv
import gzip
import io

import numpy as np
import pytest
from support import brute_force, run, run_json, walk_length

import mmasflow
from mmasflow import InputError
from mmasflow.io.formats.data_sets import read_data_set
from mmasflow.io.source import Source

BATCH = np.random.default_rng(0).random((6, 7, 2))
MATRICES = np.linalg.norm(BATCH[:, :, None] - BATCH[:, None], axis=3)


def lines(tour):
    return "".join(f"{' '.join(map(str, xy.ravel()))} output {tour} \n" for xy in BATCH)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_gaps_are_against_the_tours_given(write, tmp_path):
    file = write(gzip.compress(lines("1 2 3 4 5 6 7 1").encode()), "tsp7.txt.gz")
    summary = run_json("batch", file, "--output", tmp_path / "out.csv")
    best = np.array(list(map(brute_force, MATRICES)))
    gaps = 100 * (best / [walk_length(matrix, list(range(7))) for matrix in MATRICES] - 1)
    assert summary["mean_length"] == pytest.approx(best.mean())
    assert [summary["mean_gap"], summary["worst_gap"]] == pytest.approx([gaps.mean(), gaps.max()])
    assert (summary["shorter"], summary["equal"], summary["longer"]) == (6, 0, 0)
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    for row, matrix, gap in zip(rows, MATRICES, gaps, strict=True):
        tour = [int(city) - 1 for city in row["tour"].split()]
        assert walk_length(matrix, tour) == pytest.approx(float(row["length"]))
        assert float(row["gap"]) == pytest.approx(gap)


def test_an_optimal_tour_is_equalled():
    done = run("batch", "-", input="0 0 0 3 4 3 4 0 output 2 1 4 3 2\n0 0 0 1 output\n")
    assert "2 of 2 instances" in done.stdout and "mean length 8\n" in done.stdout
    assert "(mean length 14): mean gap 0.0000 %" in done.stdout and "1 equal" in done.stdout


@pytest.mark.parametrize("array", [BATCH, MATRICES], ids=["points", "matrices"])
def test_an_array(array, write):
    summary = run_json("batch", write(npy(array), "set.npy"))
    assert summary["mean_length"] == pytest.approx(np.mean(list(map(brute_force, MATRICES))))
    assert "mean_gap" not in summary


@pytest.mark.parametrize("tour", ["2 1 3 4 5 6 7 2", "2 1 3 4 5 6 7", "1 0 2 3 4 5 6 1"])
def test_a_tour_counts_from_0_or_1_and_may_return(tour):
    data = f"\ufeff{lines(tour)}\n".replace("\n", "\r\n").encode()
    for instance, xy in zip(read_data_set(Source("set", data), None), BATCH, strict=True):
        assert (instance.problem.coordinates == xy).all()
        assert instance.tour.tolist() == [1, 0, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"0 0 1 1 output 1 2\n\n0 0 1 1 2 2 output 1 2 2 1", "line 3: its tour does not visit"),
        (b"0 0 1 1 2 2 output 1 2", "does not visit each of its 3 cities"),
        (b"0 0 1 output 1 2", "not pairs"),
        (b"0 0 1 nan output 1 2", "line 1: .*nan"),
        (b"0 0 1 1 output 1.5 2", "a line must be"),
        (b"x,y\n0,0", "mmasflow solve"),
        (npy(BATCH[0]), r"shape is \(7, 2\)"),
        (npy(BATCH.transpose(0, 2, 1)), r"shape is \(6, 2, 7\)"),
        (npy(np.zeros((5, 3, 3))), "points or matrices"),
        (npy(BATCH * np.array([1, np.inf, 1, 1, 1, 1])[:, None, None]), "instance 2"),
    ],
    ids=range(10),
)
def test_a_fault_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read_data_set(Source("set", data), None)


@pytest.mark.parametrize("data", [lines("1 2 3 4 5 6 7 1"), npy(BATCH)], ids=["text", "npy"])
def test_solve_points_to_batch(data, write):
    with pytest.raises(InputError, match="mmasflow batch"):
        mmasflow.load(write(data))


def test_a_line_may_hold_a_matrix(write):
    text = "".join(f"{' '.join(map(str, m.ravel()))} output 1 2 3 4 5 6 7 1\n" for m in MATRICES)
    instances = read_data_set(Source.read(write(text)), None)
    assert [each.problem.matrix.tolist() for each in instances] == MATRICES.tolist()


def test_the_mean_of_huge_lengths_does_not_overflow(write):
    matrices = np.broadcast_to(3e307 * (1 - np.eye(4)), (3, 4, 4))
    assert run_json("batch", write(npy(matrices)))["mean_length"] == pytest.approx(1.2e308)
