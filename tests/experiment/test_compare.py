import csv
import inspect
import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from support import cities, points, run, run_json, tsplib_text

import mmasflow
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.components.restart.never import Never

QUICK = {"iterations": 4, "ants": 3, "local_search": "none"}


@pytest.mark.slow
@pytest.mark.parametrize("scheduler", [None, "processes"])
def test_each_run_is_the_one_that_solve_gives(scheduler, tmp_path, fresh_registry):
    class Uncounted(Sparse):
        stored = property()

    mmasflow.register(Uncounted, name="mine")
    problems = {"a": cities(20), "b": cities(30)}
    varied = {"backend": ["sparse", "mine"], "rho": np.array([0.1, 0.9]), "rule": "as", **QUICK}
    if not scheduler:
        del problems["b"]
    found = mmasflow.compare(
        problems, [5, 8], optima={"a": 1000}, scheduler=scheduler, workers=2, **varied
    )
    frame = pd.DataFrame(found.runs)
    assert len(frame) == 8 * len(problems) and frame["error"].isna().all()
    assert list(frame["configuration"][:4:2]) == [
        "backend=sparse, rho=0.1",
        "backend=sparse, rho=0.9",
    ]
    for row, curve in zip(found.runs, found.curves, strict=True):
        alone = mmasflow.solve(
            problems[row["instance"]], rule="as", rho=row["rho"], seed=row["seed"], **QUICK
        )
        assert row["length"] == alone.length == curve[-1, 2] and row["beta"] == 2
        assert row["gap"] == (
            pytest.approx(alone.length / 10 - 100) if row["instance"] == "a" else None
        )
        assert row["most_stored"] == (
            None if row["backend"] == "mine" else alone.history["stored"].max()
        )
    means = frame.groupby(["instance", "configuration"], sort=False)["length"].mean()
    assert [row["mean_length"] for row in found.summary] == means.tolist()
    assert ("not comparable" in str(found)) == bool(scheduler)


def test_a_run_that_fails_or_dies_is_a_row(tmp_path):
    class Failing(Sparse):
        def use_candidates(self, candidates, costs, seed):
            if seed == 1:
                os._exit(1)
            if seed == 2:
                raise KeyError("<b>")

    found = mmasflow.compare(cities(20), backend=[Failing, "fixed:length=0"], **QUICK)
    died, raised, passed, *refused = (row["error"] for row in found.runs)
    assert "died" in died and "KeyError" in raised and "use_candidates" in raised and passed is None
    assert all("length must be" in error for error in refused)
    assert [(row["runs"], row["failed"]) for row in found.summary] == [(1, 2), (0, 3)]
    found.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and page.index("<table") < page.index("<img")


SCRIPT = """
    import json, os, sys, time
    import numpy as np
    import mmasflow
    from mmasflow.components.pheromone.sparse import Sparse

    class Mine(Sparse):
        def use_candidates(self, candidates, costs, seed):
            with open("log", "a") as log:
                print(seed, VERSION, file=log)
            while seed == 3 and os.path.exists("hang"):
                time.sleep(0.01)

    VERSION = int(sys.argv[1])
    xy = np.random.default_rng(0).random((20, 2))
    found = mmasflow.compare(xy, backend=Mine, iterations=2, results="results.jsonl")
    print(json.dumps([run["seed"] for run in found.runs if run["length"]]))
"""


@pytest.mark.slow
def test_a_killed_script_goes_on_until_its_plugin_changes(tmp_path):
    (tmp_path / "script.py").write_text(inspect.cleandoc(SCRIPT))
    log, command = tmp_path / "log", [sys.executable, "script.py"]
    for file in (log, tmp_path / "hang"):
        file.touch()
    with subprocess.Popen([*command, "1"], cwd=tmp_path) as process:
        while "3 1" not in log.read_text() and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    (tmp_path / "hang").unlink()
    with open(tmp_path / "results.jsonl", "a") as file:
        file.write('\n{"key": "cut o')
    for version in "12":
        assert json.loads(subprocess.check_output([*command, version], cwd=tmp_path)) == [1, 2, 3]
    assert log.read_text().split("\n") == ["1 1", "2 1", "3 1", "3 1", "1 2", "2 2", "3 2", ""]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rho": [0.1, 2]}, "rho must be"),
        ({"rho": []}, "rho is empty"),
        ({"roh": 0.1}, "no option 'roh'"),
        ({"store": "run.zarr"}, "no option 'store'"),
        ({"backend": ["sparse", "spares"]}, "unknown backend"),
        ({"algorithm": ["mmas", "focused"], "rule": "as"}, "only for the ants"),
        ({"seeds": [1, 1]}, "differ"),
        ({"seeds": 0}, "seeds must be"),
        ({"seeds": 2, "seed": [1, 2]}, "not both"),
        ({"optima": {"problem": -1}}, "the optimum of problem"),
        ({"heuristic": np.ones((3, 3))}, "shape"),
        ({"restart": type("Locked", (Never,), {"lock": threading.Lock()})()}, "pickled"),
        ({"scheduler": "processes", "workers": [1, 2]}, "cannot vary"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, cause, tmp_path):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.compare(cities(20), results=tmp_path / "results.jsonl", **options)
    assert not list(tmp_path.iterdir())


def test_another_file_is_not_taken_for_results(write):
    path = write("x,y\n1,2\n")
    with pytest.raises(mmasflow.InputError, match="left alone"):
        mmasflow.compare(cities(20), results=path)
    assert path.read_text() == "x,y\n1,2\n"


@pytest.mark.slow
def test_the_command_varies_repeated_flags(write, tmp_path):
    files = [write(tsplib_text(points(n)), f"=cities{n}.tsp") for n in (20, 30)]
    flags = ["--rho", 0.1, "--rho", 0.5, "--seed", 4, "--seed", 9, "--iterations", 2]
    flags += [
        "--optima",
        write('{"=cities20": 1}', "optima.json"),
        "--results",
        tmp_path / "r.jsonl",
    ]
    facts = run_json("compare", *files, *flags, "--runs", tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [(row["instance"], row["rho"], row["seed"]) for row in rows] == [
        (f"'=cities{n}", rho, seed) for n in (20, 30) for rho in ("0.1", "0.5") for seed in "49"
    ]
    assert [row["mean_gap"] is None for row in facts["summary"]] == [False, False, True, True]
    again = run("compare", files[0], *flags, "--label", "a", "--label", "b", "--json")
    assert "--label cannot be varied" in again.stderr
    again = run_json("compare", files[0], *flags)
    assert (again["name"], again["cities"], again["backends"]) == (
        "sample",
        20,
        facts["summary"][:2],
    )


def test_the_command_prints_what_it_has_and_then_fails(instance):
    backends = ["--backend", "sparse", "--backend", "fixed:length=0"]
    done = run("compare", instance, *backends, "--seeds", 1, "--iterations", 1, "--debug")
    assert done.returncode == 2 and "1 of the 2 runs failed" in done.stdout
    assert "in __init__" in done.stderr
