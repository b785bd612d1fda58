import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import cities, points, run, tsplib_text

import mmasflow
from mmasflow.base.isolation import Isolated
from mmasflow.batch import cores
from mmasflow.components.pheromone.sparse import Sparse

BATCH = np.stack([points(40, seed) for seed in range(12)])


@pytest.mark.parametrize("place", ["in turn", "threads", "helpers", "cluster"])
def test_each_gets_the_tour_of_solve_in_order_and_a_bad_one_loses_no_other(place, monkeypatch):
    monkeypatch.setattr(cores, "WORTH_HELPERS", -1 if place == "helpers" else 1e9)
    monkeypatch.setattr(cores, "LARGEST_SMALL", 0 if place == "threads" else 2000)
    cut_off = np.where(np.eye(20)[0], np.inf, np.ones((20, 20)))
    problems = [
        *BATCH,
        [[0, np.nan], [1, 2], [3, 4]],
        mmasflow.Problem.from_matrix(cut_off),
        BATCH[0],
    ]
    options, seen = {"iterations": 2, "seed": 3, "open_path": False}, {}
    scheduler = "processes" if place == "cluster" else None
    found = mmasflow.solve_many(
        problems, workers=2, scheduler=scheduler, callback=seen.__setitem__, **options
    )
    assert [seen[number] for number in range(len(problems))] == found
    assert isinstance(found.pop(12), mmasflow.InputError)
    assert isinstance(found.pop(12), mmasflow.NoTourError)
    expected = [mmasflow.solve(each, **options).tour.tolist() for each in (*BATCH, BATCH[0])]
    assert [each.tour.tolist() for each in found] == expected


def test_a_crash_in_a_helper_costs_one_problem(monkeypatch):
    monkeypatch.setattr(cores, "WORTH_HELPERS", -1)
    caller = os.getpid()

    class Crashing(Sparse):
        def __init__(self, n):
            if n == 41 and os.getpid() != caller:
                os._exit(1)
            super().__init__(n)

    problems = [cities(41), cities(41), *BATCH[:4]]
    found = mmasflow.solve_many(problems, workers=2, backend=Crashing, time_limit=0.2)
    errors = [str(each) for each in found if not isinstance(each, mmasflow.Result)]
    assert 1 <= len(errors) <= 2 and "process died" in errors[0]
    assert all(isinstance(each, mmasflow.Result) for each in found[2:])


def test_an_array_an_empty_list_and_an_object_as_a_plugin():
    backend = Sparse(40)
    found = mmasflow.solve_many(BATCH[:3], backend=backend, iterations=1)
    assert [each.problem.coordinates.tolist() for each in found] == BATCH[:3].tolist()
    assert backend.stored == 0 and mmasflow.solve_many([]) == []


@pytest.mark.parametrize(
    ("problems", "options", "cause"),
    [
        (BATCH[0], {}, "a list of problems"),
        ("a.tsp", {}, "a list of problems"),
        (BATCH, {"store": "run.zarr"}, "no option 'store'"),
        (BATCH, {"time_limit": -1}, "time_limit must be"),
        (BATCH, {"backend": "nothing"}, "unknown backend"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(problems, options, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.solve_many(problems, **options)


def test_ctrl_c_keeps_what_is_done():
    code = (
        "import mmasflow, numpy\n"
        "mmasflow.solve(numpy.random.rand(30, 2))\n"
        "problems = [numpy.random.rand(n, 2) for n in (5, 5, 5, *[50] * 9)]\n"
        "done = lambda number, _: print(flush=True)\n"
        "found = mmasflow.solve_many(problems, workers=2, time_limit=20, callback=done)\n"
        "print(*(getattr(each, 'stopped', 'none') for each in found))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        for _ in range(3):
            child.stdout.readline()
        child.send_signal(signal.SIGINT)
        stopped = child.communicate(timeout=100)[0].split()
    assert stopped[:3] == ["optimal"] * 3 and stopped[5:] == ["none"] * 7


def test_the_command_takes_several_files(write, tmp_path):
    files = [write(tsplib_text(points(n)), f"{n}.tsp") for n in (30, 8)]
    files.insert(1, write("x,y\n1,2\n3,oops\n5,6\n7,8\n", "bad.csv"))
    done = run("solve", *files, "--json", "--output", tmp_path / "{name}.tour")
    first, bad, last = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 2 and "1 of 3 files failed" in done.stderr
    assert bad["file"] == str(files[1]) and "oops" in bad["error"]
    for facts, file in ((first, files[0]), (last, files[2])):
        problem = mmasflow.load(file)
        tour = mmasflow.load_tour(file.with_suffix(".tour"), problem)
        assert problem.length(tour) == facts["length"]
    assert "needs {name}" in run("solve", *files, "--output", tmp_path / "one.tour").stderr


def test_a_helper_that_misses_its_signal_still_ends_by_itself(tmp_path):
    def turn_deaf():
        import atexit
        import signal

        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        atexit.register((tmp_path / "ended").touch)

    with Isolated() as helper:
        assert helper.call(turn_deaf) is None
    assert (tmp_path / "ended").exists()
