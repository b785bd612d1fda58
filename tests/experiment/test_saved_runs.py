import functools
import importlib
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from numba import njit
from support import ROOT, cities

import mmasflow
from mmasflow.experiment.fingerprint import Fingerprint

QUICK = {"iterations": 4, "ants": 2, "local_search": "none"}
PLUGINS = {
    "slots": "class P:\n __slots__ = ('k',)\nplugin = P(); plugin.k = {}",
    "nested code": "K = {}\ndef plugin(): return [K for _ in 'a']",
    "an object": "from types import SimpleNamespace as N\nK = N(k={})\ndef plugin(): return K.k",
    "a set": "K = set([{}])\ndef plugin(): return K",
    "a module": "import types\nm = types.ModuleType('m'); m.K = {}\ndef plugin(): return m.K",
    "a closure": "plugin = (lambda k: lambda: k)(bytearray([{}]))",
    "a base class": "class B: k = {}\nclass plugin(B): pass",
    "a generator": "K = np.random.default_rng({})\ndef plugin(): return K",
    "a mask": "K = np.ma.array([0, 0], mask=[{} == 1, 0])\ndef plugin(): return K",
    "a cache": "@functools.cache\ndef k(): return {}\ndef plugin(): return k()",
    "a kernel": "K = {}\n@njit\ndef k(): return K\ndef plugin(): return k()",
    "a dict's subclass": "class P(dict): pass\nplugin = P(); plugin.k = {}",
    "a function's attribute": "def plugin(): return plugin.k\nplugin.k = {}",
    "a cached property": "class plugin:\n @functools.cached_property\n def k(self): return {}",
    "a dataclass": "import dataclasses as d\n@d.dataclass(slots=True)\nclass plugin: k: int = {}",
    "the environment": "import os\nos.environ['K_OF_TEST'] = '{}'\nplugin = lambda: os.getenv('K_OF_TEST')",  # noqa: E501
}


def fingerprint_of(source):
    names = {"__name__": "__main__", "np": np, "functools": functools, "njit": njit}
    exec(source, names)
    return Fingerprint((names["plugin"],))


@pytest.mark.parametrize("holder", PLUGINS)
def test_a_plugin_is_known_by_all_that_it_reads(holder):
    one, same, other = (fingerprint_of(PLUGINS[holder].format(k)) for k in (1, 1, 2))
    assert one.digest == same.digest != other.digest
    assert not one.doubt


@pytest.mark.parametrize("body", ["globals()['k']", "eval('k')", "import my_helper", "LOCK"])
def test_what_cannot_be_followed_is_in_doubt(body):
    source = f"import threading\nLOCK = threading.Lock()\ndef plugin(): {body}"
    assert fingerprint_of(source).doubt


def restarts(restart, results, **options):
    comparison = mmasflow.compare(
        cities(20), 1, restart=restart, results=results, **QUICK, **options
    )
    return comparison.runs[0]


def test_a_plugin_in_doubt_is_run_again(tmp_path, caplog):
    class Unsure:
        def should_restart(self, _):
            return eval("False")

    for _ in range(2):
        assert restarts(Unsure, tmp_path / "runs")["restarts"] == 0
    assert len((tmp_path / "runs").read_text().splitlines()) == 3
    assert "uses eval" in caplog.text


@pytest.fixture
def module(tmp_path, monkeypatch):
    def write(answer):
        text = f"ON = True\nclass Restart:\n def should_restart(self, _): return ON and {answer}"
        (tmp_path / "edited.py").write_text(text)
        importlib.invalidate_caches()

    monkeypatch.syspath_prepend(tmp_path)
    yield write
    del sys.modules["edited"]


def test_a_worker_with_an_older_module_fails_its_run(module, tmp_path):
    module("True")
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
        client.run(exec, "import edited", {})
        module("False")
        restart = importlib.import_module("edited").Restart
        row = restarts(restart, tmp_path / "runs", client=client)
    assert "another version of edited" in row["error"]
    assert restarts(restart, tmp_path / "runs")["restarts"] == 0


def test_a_run_that_missed_a_patched_variable_is_marked_and_not_saved(module, tmp_path):
    module("True")
    edited = importlib.import_module("edited")
    assert "other_values" not in restarts(edited.Restart, tmp_path / "runs")
    edited.ON = False
    assert restarts(edited.Restart, tmp_path / "runs")["other_values"]
    assert len((tmp_path / "runs").read_text().splitlines()) == 2


def test_the_first_results_file_is_used_whole(tmp_path):
    fixture = ROOT / "tests/data/version-1-results.jsonl"
    points = np.random.default_rng(0).integers(0, 10_000, (20, 2))
    problems = {"twenty": mmasflow.Problem.from_coordinates(points, "EUC_2D")}
    options = {"backend": ["sparse", "fixed:length=3"], "iterations": 3}
    results = shutil.copy(fixture, tmp_path / "runs")
    saved = mmasflow.compare(problems, 2, results=results, **options).runs
    assert results.read_bytes() == fixture.read_bytes()
    afresh = mmasflow.compare(problems, 2, **options).runs
    assert [run["length"] for run in saved] == [run["length"] for run in afresh]


def test_files_that_were_joined_keep_every_run(tmp_path, caplog):
    files = [tmp_path / f"{seed}.jsonl" for seed in (1, 2)]
    for seed, file in enumerate(files, 1):
        mmasflow.compare({"a": cities(20)}, seeds=[seed], results=file, **QUICK)
    (both := tmp_path / "both.jsonl").write_bytes(joined := b"".join(map(Path.read_bytes, files)))
    mmasflow.compare({"a": cities(20)}, seeds=2, results=both, **QUICK)
    assert both.read_bytes() == joined and not caplog.text
