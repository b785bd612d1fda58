"""Experiments on a real SLURM, whose jobs are ended in mid-run. `.ci/with-slurm` starts one."""

import json
import os
import subprocess
import sys
import threading
import time

import dask.config
import numpy as np
import pytest
from support import points

import mmasflow

pytestmark = pytest.mark.skipif(
    not os.environ.get("MMASFLOW_SLURM"), reason="there is no test SLURM"
)
RUN = {"iterations": 1500, "ants": 10}


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True).strip()


def wait_until(is_done):
    deadline = time.monotonic() + 200
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def checkpointed(folder):
    """The iterations of each run that has a checkpoint."""
    heads = []
    for root in folder.glob("runs.jsonl.checkpoints/*/zarr.json"):
        try:
            heads.append(json.loads(root.read_text())["attributes"]["head"]["iterations"])
        except (OSError, KeyError):
            continue
    return heads


@pytest.fixture
def instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cities.npy", points(600))
    return "cities.npy"


def test_an_array_of_jobs_is_ended_and_goes_on(instance, tmp_path):
    command = f"exec {sys.executable} -m mmasflow compare {instance} --seeds 2 --iterations 1500 "
    command += "--ants 10 --workers 1 --results runs.jsonl --checkpoint-seconds 0.2"

    def submit():
        return slurm("sbatch", "--parsable", "--array=1-2", "--output=%a.out", f"--wrap={command}")

    job = submit()
    wait_until(lambda: len(checkpointed(tmp_path)) == 2)
    slurm("scancel", job)
    wait_until(lambda: not slurm("squeue", "--noheader"))
    assert any("The experiment was stopped" in out.read_text() for out in tmp_path.glob("*.out"))
    # One run may have ended before the signal came.
    unfinished = 2 - (tmp_path / "runs.jsonl").read_text().count('"resumed": false')
    submit()
    wait_until(lambda: not slurm("squeue", "--noheader"))
    runs = mmasflow.load_comparison("runs.jsonl").runs
    assert len(runs) == 2 and sum(row["resumed"] for row in runs) == unfinished > 0
    for row in runs:
        whole = mmasflow.solve(instance, algorithm="mmas", seed=row["seed"], **RUN)
        assert (row["length"], row["restarts"]) == (whole.length, whole.restarts)


def test_dask_jobs_that_are_ended_again_and_again_are_no_crash(instance, tmp_path):
    from dask_jobqueue import SLURMCluster

    class Slow:
        def should_restart(self, run):
            time.sleep(0 if os.path.exists(tmp_path / "hurry") else 0.5)
            return False

    def end_jobs():
        for _ in range(5):
            reached = sum(checkpointed(tmp_path))
            wait_until(lambda reached=reached: sum(checkpointed(tmp_path)) > reached)
            slurm("scancel", *slurm("squeue", "--noheader", "--format=%i").split())
            wait_until(lambda: not slurm("squeue", "--noheader"))
            slurm("sbatch", "job.sh")
        (tmp_path / "hurry").touch()

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    worker = {"nanny": False, "worker_extra_args": ["--host", "127.0.0.1", "--no-dashboard"]}
    with SLURMCluster(cores=1, memory="2GB", scheduler_options=loopback, **worker) as cluster:
        (tmp_path / "job.sh").write_text(cluster.job_script())
        cluster.scale(1)
        threading.Thread(target=end_jobs, daemon=True).start()
        saving = {"results": "runs.jsonl", "checkpoint_seconds": 0.1, "client": cluster}
        with dask.config.set({"mmasflow.worker-seconds": 60}):
            (row,) = mmasflow.compare(instance, 1, restart=Slow, iterations=300, **saving).runs
    whole = mmasflow.solve(instance, algorithm="mmas", restart="never", iterations=300, seed=1)
    assert (row["error"], row["resumed"], row["length"]) == (None, True, whole.length)
