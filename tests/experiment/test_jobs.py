"""Experiments that are stopped, shared among jobs, and opened elsewhere."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import dask.config
import pytest
from distributed import Client, get_task_stream
from support import ROOT, cities, run

import mmasflow
from mmasflow.builtin import Sparse
from mmasflow.experiment.checkpoints import Checkpoints
from mmasflow.store.lock import StoreInUse

QUICK = {"iterations": 4, "ants": 3, "local_search": "none"}
SCRIPT = """
import json, os, sys, time
import numpy as np
import mmasflow

class Logged:
    def should_restart(self, run):
        with open("log", "a") as log:
            print(run.iteration, file=log)
        time.sleep(0.05 if os.path.exists("slow") else 0)
        return run.iteration % 6 == 0

xy = np.random.default_rng(0).random((40, 2))
found = mmasflow.compare(
    xy, int(sys.argv[1]), restart=Logged, iterations=16, ants=2, local_search="none",
    backend=f"zarr:path=scratch-{os.getpid()}" if sys.argv[3] == "zarr" else "sparse",
    results="results.jsonl", checkpoint_seconds=float(sys.argv[2]),
)
print(json.dumps([[run["length"], run["resumed"]] for run in found.runs] + [found.unfinished]))
"""


@pytest.fixture
def job(tmp_path):
    def start(seeds, seconds=30, backend="sparse", folder=tmp_path):
        folder.mkdir(exist_ok=True)
        (folder / "log").touch()
        command = [sys.executable, "-c", SCRIPT, str(seeds), str(seconds), backend]
        return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE)

    return start


def outcome(process):
    return json.loads(process.communicate()[0])


@pytest.mark.slow
@pytest.mark.parametrize(("how", "backend"), [("term", "zarr"), ("kill", "sparse")])
def test_a_run_outlives_its_job(job, tmp_path, how, backend):
    import psutil

    (*whole, _), log = outcome(job(2, folder=tmp_path / "whole")), tmp_path / "log"
    (tmp_path / "slow").touch()
    first = job(2, 30 if how == "term" else 0, backend)
    while len(log.read_text().split()) < 21 and first.poll() is None:
        time.sleep(0.01)
    for process in [*psutil.Process(first.pid).children(), first]:  # as SLURM does
        process.send_signal(signal.SIGTERM if how == "term" else signal.SIGKILL)
    printed = first.communicate()[0]
    assert how == "kill" or json.loads(printed) == [whole[0], 1]
    (tmp_path / "slow").unlink()
    assert outcome(job(2, backend=backend)) == [whole[0], [whole[1][0], True], 0]
    assert len(log.read_text().split()) <= 34
    assert not (tmp_path / "results.jsonl.checkpoints").exists()


@pytest.mark.slow
def test_jobs_that_share_a_file_share_the_runs(job, tmp_path):
    (tmp_path / "slow").touch()
    first, second = map(outcome, [job(4), job(4)])
    assert first == second and len(first) == 5
    assert len((tmp_path / "log").read_text().split()) == 4 * 16


@pytest.mark.slow
def test_workers_that_keep_being_ended_are_no_crash(tmp_path):
    class Ending:
        def should_restart(self, run):
            if run.iteration % 2 == 0 and not (mark := tmp_path / str(run.iteration)).exists():
                mark.touch()
                os._exit(1)
            return False

    options = QUICK | {"iterations": 11, "seeds": 1}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "set_as_default": False}
    with (
        # Or the cluster gives up a worker that is down again 15 s after it died.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        Client(n_workers=1, threads_per_worker=1, **local) as client,
        get_task_stream(client) as stream,
    ):
        saving = {"results": tmp_path / "runs.jsonl", "checkpoint_seconds": 0, "client": client}
        (row,) = mmasflow.compare({"my-map": cities(30)}, restart=Ending, **saving, **options).runs
    assert row["length"] == mmasflow.compare(cities(30), **options).runs[0]["length"]
    assert "mmasflow run: my_map, sparse" in {task["key"][0] for task in stream.data}


@pytest.mark.slow
def test_files_of_separate_jobs_are_merged(tmp_path):
    class Mine(Sparse):
        pass

    problems, files = (
        {"a": cities(20), "b": cities(25)},
        [tmp_path / f"{i}.jsonl" for i in range(3)],
    )
    options = QUICK | {"backend": Mine, "optima": {"a": 1000, "b": 2000}}
    jobs = [({"rho": 0.1}, [1, 2]), ({"rho": 0.1}, [2, 3]), ({"rho": 0.5}, [3, 1])]
    made = [
        mmasflow.compare(problems, seeds, results=file, **own, **options)
        for file, (own, seeds) in zip(files, jobs, strict=True)
    ]
    found = mmasflow.load_comparison(*files)
    assert [(row["instance"], row["configuration"], row["runs"]) for row in found.summary] == [
        (name, f"Mine, rho={rho}", runs) for name in "ab" for rho, runs in ((0.1, 3), (0.5, 2))
    ]
    assert found.summary[1]["mean_gap"] == made[2].summary[0]["mean_gap"]
    assert mmasflow.load_comparison(files[0]).summary == made[0].summary
    first = found.runs[0]
    assert first["mmasflow_version"] == mmasflow.__version__ and "numba" in first["libraries"]
    assert first["processor"] and first["date"].startswith(time.strftime("%Y", time.gmtime()))
    done = run("report", *files, "--paper", tmp_path / "paper")
    assert "Mine, rho=0.5" in done.stdout and (tmp_path / "paper/b-curves.pdf").exists()


def test_runs_of_an_edited_plugin_are_not_mixed_with_the_earlier(tmp_path):
    for version, seeds in ((1, 3), (2, 2)):
        backend = type("Mine", (Sparse,), {"version": version})
        mmasflow.compare(cities(20), seeds, backend=backend, results=tmp_path / "runs", **QUICK)
    found = mmasflow.load_comparison(tmp_path / "runs")
    assert len(found.runs) == 2 and "3 earlier runs of Mine are left out" in found.notes[0]


@pytest.mark.parametrize("name", ["version-1-results", "version-1-results-of-other-costs"])
def test_the_files_of_earlier_releases_open_whole(name, tmp_path):
    file = ROOT / f"tests/data/{name}.jsonl"
    saved = [json.loads(line) for line in file.read_text().split("\n")[1:]]
    found = mmasflow.load_comparison(file)
    assert [row["length"] for row in found.runs] == [
        x["record"]["measures"]["length"] for x in saved
    ]
    found.report(tmp_path / "page.html")


def test_what_is_no_results_file_is_refused(write):
    with pytest.raises(mmasflow.InputError, match="no results file"):
        mmasflow.load_comparison(write("{}"))


def test_a_plugins_version_is_recorded():
    (row,) = mmasflow.compare(cities(20), 1, backend="paco", **QUICK).runs
    assert row["plugin_versions"].startswith("mmasflow-paco ")


@pytest.mark.parametrize("removed", ["", "problem"])
def test_a_run_is_not_made_again_if_another_job_saves_it_and_removes_its_store(removed, tmp_path):
    problem, path = mmasflow.load(cities(40)), tmp_path / "checkpoints" / "run.zarr"
    mmasflow.solve(problem, algorithm="mmas", store=path, **QUICK)

    def is_saved():
        """The other job ends just after the first look."""
        was_saved = not (path / "problem").exists()
        shutil.rmtree(path / removed, ignore_errors=True)
        return was_saved

    with pytest.raises(StoreInUse, match="has made this run"):
        Checkpoints(path, 1.0, is_saved).solve(problem, QUICK | {"algorithm": "mmas"})
