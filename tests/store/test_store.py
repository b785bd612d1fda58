import json
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import zarr
from support import COMMAND, ROOT, cities, run

import mmasflow
from mmasflow.algorithms.focused import algorithm, preparation
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.store.improvements import Improvements
from mmasflow.store.location import Location
from mmasflow.store.reader import read_store

MMAS = {
    "algorithm": "mmas",
    "ants": 2,
    "local_search": "2-opt",
    "restart": "stagnation:after=5,patience=1",
}
BACKENDS = ["sparse", "dense", "fixed:length=3", "dynamic", "improved", "zarr"]


def assert_same_run(one, other):
    assert one.tour.tolist() == other.tour.tolist()
    for column in ("iteration", "iteration_length", "restarted", "stored"):
        assert one.history[column].tolist() == other.history[column].tolist()


@pytest.fixture
def store(tmp_path):
    mmasflow.solve(cities(60), iterations=6, seed=1, store=tmp_path / "run.zarr", **MMAS)
    return tmp_path / "run.zarr"


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "options", [MMAS, {"algorithm": "focused", "colonies": 3}], ids=["mmas", "focused"]
)
def test_resume_equals_an_unbroken_run(tmp_path, backend, options):
    options = {"backend": backend, "seed": 4, **options}
    mmasflow.solve(cities(200), iterations=3, store=tmp_path, **options)
    mmasflow.resume(tmp_path, iterations=8)
    resumed = mmasflow.resume(tmp_path, iterations=14)
    assert_same_run(resumed, mmasflow.solve(cities(200), iterations=14, **options))


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
def test_resume_after_a_time_limit_cut_an_iteration(tmp_path, algorithm):
    options = {"algorithm": algorithm, "seed": 4, "iterations": 6}
    mmasflow.solve(cities(1000), store=tmp_path, **options | {"iterations": 2})
    mmasflow.resume(tmp_path, iterations=6, time_limit=0.05)
    assert_same_run(
        mmasflow.resume(tmp_path, iterations=6), mmasflow.solve(cities(1000), **options)
    )


def test_plain_zarr_reads_it(store):
    root = zarr.open_group(store, mode="r")
    head, problem = root.attrs["head"], cities(60)
    assert root.attrs["format_version"] == 4
    assert root["problem/coordinates"][:].tolist() == problem.coordinates.tolist()
    assert root["history/iteration"][:].tolist() == [1, 2, 3, 4, 5, 6]
    lengths = list(map(problem.length, root["tours/tour"][:]))
    assert lengths == root["tours/length"][:].tolist() == sorted(set(lengths), reverse=True)
    assert problem.length(root[f"{head['checkpoint']}/tour"][:]) == head["length"] == lengths[-1]


def test_an_fsspec_url():
    url, options = "memory://runs/one.zarr", {"seed": 1, **MMAS}

    def intrude(_):
        with pytest.raises(mmasflow.StoreError, match="another run"):
            mmasflow.resume(url)

    mmasflow.solve(cities(60), iterations=2, store=url, callback=intrude, **options)
    assert_same_run(
        mmasflow.resume(url, iterations=5), mmasflow.solve(cities(60), iterations=5, **options)
    )


def test_nothing_is_overwritten_unasked(store, tmp_path):
    with pytest.raises(mmasflow.StoreError, match="--overwrite"):
        mmasflow.solve(cities(9), iterations=1, store=store)
    with pytest.raises(mmasflow.StoreError, match="left alone"):
        mmasflow.solve(cities(9), iterations=1, store=tmp_path, overwrite=True)
    assert read_store(store).result.problem.n == 60
    mmasflow.solve(cities(3), store=store, overwrite=True)
    assert mmasflow.resume(store).problem.n == 3


KILLER = """
import os, signal, sys, mmasflow
left = int(sys.argv[2])
def kill_at_a_rename(event, arguments):
    global left
    if event == "os.rename" and sys.argv[1] in str(arguments[1]) and (left := left - 1) < 0:
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(kill_at_a_rename)
mmasflow.resume(sys.argv[1], iterations=30, checkpoint_seconds=0)
"""


@pytest.mark.slow
def test_sigkill_in_the_middle_of_a_checkpoint(store):
    for files_written in (3, 26, 38, 55):
        killed = subprocess.run([sys.executable, "-c", KILLER, store, str(files_written)])
        assert killed.returncode == -signal.SIGKILL
        assert read_store(store).result.iterations >= 6
    assert_same_run(
        mmasflow.resume(store, iterations=30),
        mmasflow.solve(cities(60), iterations=30, seed=1, **MMAS),
    )


def test_a_second_writer_is_refused_until_the_first_dies(store):
    arguments = ["resume", store, "--time-limit", "100", "--workers", "1"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE) as first:
        while b"iteration" not in first.stderr.readline() and first.poll() is None:
            time.sleep(0.01)
        try:
            with pytest.raises(mmasflow.StoreError, match="another run"):
                mmasflow.resume(store)
        finally:
            first.kill()
    assert mmasflow.resume(store, iterations=7).iterations >= 7


def test_a_full_disk_leaves_the_last_checkpoint(store):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900))

    done = run("resume", store, "--iterations", 9, preexec_fn=no_room)
    assert done.returncode == 0 and "cannot write a checkpoint" in done.stderr
    assert read_store(store).result.iterations == 6


@pytest.mark.parametrize(
    "file",
    ["zarr.json", "problem/coordinates/c/0/0", "history/best_length/c/0", "checkpoint-*/tour/c/0"],
)
@pytest.mark.parametrize(
    "harm", [lambda path: path.write_bytes(path.read_bytes()[:-9]), lambda path: path.unlink()]
)
def test_damage_is_reported(store, file, harm):
    harm(next(store.glob(file)))
    with pytest.raises(mmasflow.StoreError, match=r"damaged|no mmasflow run store"):
        mmasflow.resume(store)


def test_a_newer_format_is_refused(store):
    zarr.open_group(store).attrs["format_version"] = 5
    with pytest.raises(mmasflow.StoreError, match="version 5, newer"):
        mmasflow.resume(store)


def test_a_plugins_state_comes_back_in_any_shape(tmp_path):
    saved = {"scalar": 3, "empty": np.empty((0, 2)), "flags": np.eye(2, dtype=bool)}
    restored = {}

    class Remembering:
        def should_restart(self, view):
            return False

        def state(self):
            return saved

        def restore(self, state):
            restored.update(state)

    mmasflow.solve(cities(20), restart=Remembering, iterations=1, store=tmp_path)
    mmasflow.resume(tmp_path, restart=Remembering, iterations=2)
    for name, array in saved.items():
        np.testing.assert_array_equal(restored[name], array, strict=True)


def test_improving_tours_are_thinned_to_a_bound():
    tours = Improvements(zarr.create_group({}), 2**22, None)
    for number in range(1000):
        tours.offer(number, 1000 - number, lambda: np.zeros(1))
    kept = [iteration for iteration, *_ in tours.waiting]
    assert len(kept) == 8 and kept[:4] == [0, 1, 2, 3] and kept[-1] > 8


@pytest.mark.parametrize(
    ("fixture", "largest_whole"),
    [
        ("1-mmas", 100),
        ("1-focused", 100),
        ("1-focused", 20),
        ("2-mmas", 100),
        ("2-focused", 100),
        ("2-regional", 20),
        ("2-asymmetric", 100),
        ("2-nearly-symmetric", 100),
        ("2-twins", 100),
    ],
)
def test_every_version_still_opens(tmp_path, monkeypatch, fixture, largest_whole):
    monkeypatch.setattr(algorithm, "LARGEST_SHARED", largest_whole)
    monkeypatch.setattr(preparation, "LARGEST_WHOLE", largest_whole)
    shutil.unpack_archive(ROOT / "tests/data" / f"version-{fixture}.zip", tmp_path)
    head = json.loads((tmp_path / "zarr.json").read_text())["attributes"]["head"]
    stored = read_store(tmp_path).result
    assert (stored.length, stored.iterations, stored.problem.n) == (head["length"], 3, 30)
    resumed = mmasflow.resume(tmp_path, iterations=6)
    assert resumed.iterations == 6 and resumed.length <= stored.length
    assert resumed.history[:3].tolist() == stored.history.tolist()
    assert zarr.open_group(tmp_path, mode="r").attrs["format_version"] == 4
    for budget in ({"iterations": 40}, {"time_limit": 0.3}):
        assert mmasflow.resume(tmp_path, **budget).length <= resumed.length


def test_a_writer_whose_claim_lapsed_leaves_the_next_run_alone(monkeypatch, caplog):
    url, later = "memory://runs/lapsed.zarr", []

    def sleep_an_hour(progress):
        if progress.iteration == 2:
            monkeypatch.setattr(time, "time", lambda clock=time.time: clock() + 3600)
            later.append(mmasflow.solve(cities(20), iterations=1, store=url, overwrite=True))

    options = {"store": url, "checkpoint_seconds": 0, "callback": sleep_an_hour, **MMAS}
    assert mmasflow.solve(cities(60), iterations=4, **options).iterations == 4
    assert "another run took the store" in caplog.text
    assert read_store(url).result.tour.tolist() == later[0].tour.tolist()


_FAIL_AFTER = """
import os, sys, mmasflow, numpy as np
left = int(sys.argv[2])
def fail(event, arguments):
    global left
    if event == "os.rename" and "run.zarr" in str(arguments[0]) and (left := left - 1) < 0:
        os._exit(9) if sys.argv[3] == "kill" else os.close(-1)
sys.addaudithook(fail)
points = np.random.default_rng(0).random((20, 2))
mmasflow.solve(points, algorithm="mmas", iterations=1, store=sys.argv[1], overwrite=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["kill", "error"])
def test_an_overwrite_that_fails_leaves_one_run_whole(store, tmp_path, mishap):
    sizes = []
    for writes in (3, 30, 55, 70):
        copy = shutil.copytree(store, tmp_path / str(writes) / "run.zarr")
        command = [sys.executable, "-c", _FAIL_AFTER, copy, str(writes), mishap]
        assert subprocess.run(command, capture_output=True).returncode
        sizes.append(mmasflow.resume(copy, iterations=7).problem.n)
        assert read_store(copy).result.iterations == 7
        assert sizes[-1] == 60 or not (copy / "replacement").exists()
    assert sizes == [60, 60, 20, 20]


def test_distances_too_small_to_scale_are_refused():
    with pytest.raises(mmasflow.InputError, match="too small"):
        mmasflow.solve(np.random.default_rng(1).random((30, 2)) * 1e-307)


def test_what_is_written_can_be_resumed(tmp_path):
    class Odd(Sparse):
        details = {"fill": np.float32(0.5), "spare_bytes": np.nan, "when": time}  # noqa: RUF012

        def state(self):
            return super().state() | {"big_endian": np.arange(3, dtype=">i4")}

    matrix = 2 * 10**18 + np.add.outer(np.arange(10), np.arange(10))
    problem = mmasflow.Problem.from_matrix(matrix, name=7)
    result = mmasflow.solve(problem, iterations=1, backend=Odd, store=tmp_path, **MMAS)
    stored = read_store(tmp_path).result
    assert stored.length == result.length == 2 * 10**19 + 90
    assert stored.details["fill"] == 0.5


def test_a_problem_too_large_to_read_back_is_not_stored(tmp_path, monkeypatch):
    small = psutil.virtual_memory()._replace(total=400_000)
    problem = mmasflow.Problem.from_coordinates(np.eye(3), labels=[f"{i:40000}" for i in range(3)])
    mmasflow.solve(problem, store=tmp_path / "earlier")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: small)
    with pytest.raises(mmasflow.StoreError, match=r"cannot write .* too large for this machine"):
        mmasflow.solve(problem, store=tmp_path / "run")
    with pytest.raises(mmasflow.StoreError, match=r"cannot read .* too large for this machine"):
        mmasflow.resume(tmp_path / "earlier")


def test_groups_are_removed_however_the_path_is_spelt(store):
    location = Location(store)
    location.path = f"file://{store}"  # not as `find` spells it, like a path with backslashes
    location.remove_group("problem")
    assert not list((store / "problem").rglob("zarr.json"))


def test_an_exact_run_of_version_2_still_opens(tmp_path):
    shutil.unpack_archive(ROOT / "tests/data/version-2-exact.zip", tmp_path)
    stored, resumed = read_store(tmp_path).result, mmasflow.resume(tmp_path)
    assert (resumed.length, resumed.stopped, resumed.iterations) == (stored.length, "optimal", 1)
