import csv
import json
import signal
import subprocess
import sys

import pytest
import tsplib95
from support import COMMAND, run, run_json


def test_solve_check_resume_report(instance, tmp_path):
    tour, store = tmp_path / "best.tour", tmp_path / "run.zarr"
    facts = run_json(
        "solve", instance, "--iterations", 3, "--seed", 5, "--output", tour, "--store", store
    )
    assert facts["seed"] == 5 and facts["iterations"] == 3 and facts["pheromone_bytes"] > 0
    assert tsplib95.load(instance).trace_tours(tsplib95.load(tour).tours) == [facts["length"]]
    assert run("check", instance, tour).stdout == f"{facts['length']}\n"
    assert run_json("resume", store, "--iterations", 5)["iterations"] == 5
    assert run("report", store).returncode == 0
    assert (tmp_path / "run.html").read_text().count("data:image/png") == 5


def test_standard_input_and_the_default_budget():
    done = run("solve", "-", input=run("example", "--cities", 20).stdout)
    assert "20 cities, length" in done.stdout
    assert "no budget given: running for 1 s" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--bogus"], "--bogus"),
        (["--ants", "x"], "--ants"),
        (["--start", "999"], "no city is labelled"),
    ],
)
def test_bad_input_is_one_line_and_status_2(instance, flags, cause):
    done = run("solve", instance, *flags)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_ctrl_c_writes_the_best_tour(instance, tmp_path):
    command = [
        *COMMAND,
        "solve",
        instance,
        "--time-limit",
        "200",
        "--json",
        "--output",
        tmp_path / "best.json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if line.startswith(b"iteration"))
        process.send_signal(signal.SIGINT)
        facts = json.loads(process.communicate()[0])
    assert (process.returncode, facts["stopped"]) == (0, "interrupted")
    assert json.loads((tmp_path / "best.json").read_text())["length"] == facts["length"]


def test_help_imports_nothing_heavy():
    code = "import sys, mmasflow.cli.main; print({'numpy', 'numba', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_compare(instance, tmp_path):
    backends = ["--backend", "dense", "--backend", "fixed:length=2"]
    flags = [
        "--seeds",
        2,
        "--iterations",
        12,
        "--error",
        "--csv",
        "--report",
        tmp_path / "page.html",
    ]
    dense, fixed = csv.DictReader(run("compare", instance, *backends, *flags).stdout.splitlines())
    assert int(dense["pheromone_bytes"]) == 8 * 150**2 < int(dense["peak_memory_bytes"])
    assert (
        float(dense["largest_error"])
        == 0
        < float(fixed["mean_error"])
        < float(fixed["largest_error"])
    )
    assert fixed["most_stored"] == "2"
    assert "fixed:length=2" in (tmp_path / "page.html").read_text()
