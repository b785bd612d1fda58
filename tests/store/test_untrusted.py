"""A store from someone else is data, and the folder around a store is the user's."""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import zarr
from support import cities

import mmasflow
from mmasflow.store import layout


@pytest.fixture
def store(tmp_path):
    mmasflow.solve(cities(40), iterations=2, restart="never", seed=1, store=tmp_path / "run.zarr")
    return tmp_path / "run.zarr"


def edit_json(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def forge(store, change):
    """Change the head, and give it the checksum to match."""

    def resign(root):
        change(root["attributes"]["head"])
        root["attributes"]["checksum"] = layout.json_checksum(root["attributes"]["head"])

    edit_json(store / "zarr.json", resign)


def consolidate(store):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        zarr.consolidate_metadata(store)


def test_consolidated_metadata_is_not_used(store):
    def name_pickle(root):
        for node in root["consolidated_metadata"]["metadata"].values():
            if "codecs" in node:
                node["codecs"].append({"name": "numcodecs.pickle", "configuration": {}})

    consolidate(store)
    assert mmasflow.resume(store, iterations=3).iterations == 3
    consolidate(store)
    edit_json(store / "zarr.json", name_pickle)
    assert mmasflow.resume(store, iterations=4).iterations == 4
    assert zarr.open_group(store)["history/iteration"].shape == (4,)


@pytest.mark.parametrize("array", ["problem/coordinates", "history/seconds", "tours/tour"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda array: array["codecs"].append({"name": "numcodecs.pickle"}), "codec"),
        (lambda array: array.update(shape=[10**7] * len(array["shape"]) + [10**7]), ""),
        (lambda array: array.update(data_type="string"), "numbers"),
    ],
)
def test_only_plain_arrays_are_opened(store, array, change, cause):
    edit_json(store / array / "zarr.json", change)
    with pytest.raises(mmasflow.StoreError, match=cause or None):
        mmasflow.resume(store, iterations=3)


@pytest.mark.parametrize(
    "change",
    [
        {"checkpoint": "../precious"},
        {"checkpoint": "problem"},
        {"iterations": -1},
        {"iterations": 10**15},
        {"seconds": "soon"},
        {"phases": {"ants": None}},
        {"stopped": "\x1b[2J"},
        {"tours": {"count": 10**9, "seen": 1, "shortest": 1}},
    ],
    ids=str,
)
def test_a_forged_head(store, change):
    forge(store, lambda head: head.update(change))
    with pytest.raises(mmasflow.StoreError):
        mmasflow.resume(store, iterations=3)


@pytest.mark.parametrize(
    "harm", [lambda a: a + 2**30, lambda a: a - 2**30, lambda a: a.ravel()[:-1], np.float32]
)
@pytest.mark.parametrize(
    "name", ["best_tours", "colonies", "originals", "candidates", "counters", "precision", "tour"]
)
def test_a_forged_state_never_reaches_a_kernel(store, name, harm):
    root = zarr.open_group(store)
    path = f"{root.attrs['head']['checkpoint']}/{name}"
    array = harm(root[path][...])
    root.create_array(path, data=array, overwrite=True)
    forge(
        store, lambda head: head["checksums"]["checkpoint"].update({name: layout.checksum(array)})
    )
    with pytest.raises(mmasflow.StoreError, match="damaged"):
        mmasflow.resume(store, iterations=3)


@pytest.mark.parametrize(
    "entry", [".writer", "checkpoint-a", "checkpoint-b", "tours/tour", "zarr.json"]
)
def test_no_link_is_followed(store, tmp_path, entry):
    outside = tmp_path / "outside"
    if (store / entry).exists() and entry != ".writer":
        (store / entry).rename(outside)
    else:
        (store / entry).unlink(missing_ok=True)
        outside.write_text("precious")
    (store / entry).symlink_to(outside)

    def contents():
        return {
            path: path.read_bytes() for path in (outside, *outside.rglob("*")) if path.is_file()
        }

    before = contents()
    with pytest.raises(mmasflow.StoreError, match="link"):
        mmasflow.resume(store, iterations=4)
    with pytest.raises(mmasflow.StoreError, match="link"):
        mmasflow.solve(cities(9), iterations=1, store=store, overwrite=True)
    assert contents() == before != {}


def test_the_store_itself_may_be_a_link(store, tmp_path):
    (tmp_path / "latest").symlink_to(store)
    assert mmasflow.resume(tmp_path / "latest", iterations=3).iterations == 3


def test_a_stored_path_is_not_obeyed(tmp_path, caplog):
    backend = f"zarr:path={tmp_path / 'chosen'},compression=lz4"
    mmasflow.solve(cities(20), iterations=1, backend=backend, store=tmp_path / "run")
    (tmp_path / "chosen").rmdir()
    assert mmasflow.resume(tmp_path / "run", iterations=2).iterations == 2
    assert not (tmp_path / "chosen").exists() and "--backend" in caplog.text
    mmasflow.resume(tmp_path / "run", iterations=3, backend=backend)
    assert (tmp_path / "chosen").exists()


def test_overwriting_leaves_the_users_files(store):
    mine = [
        store / name for name in ("notes.txt", "plots/a.png", "tours/best.csv", "checkpoint-a/x")
    ]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    mmasflow.solve(cities(9), iterations=3, store=store, overwrite=True, checkpoint_seconds=0)
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert mmasflow.resume(store).problem.n == 9


@pytest.mark.parametrize(
    "url",
    [
        "ftp://me:secret@127.0.0.1:1/run",
        "zip://run::runs.zip",
        "simplecache::memory://a",
        "odd://a",
    ],
)
def test_urls_that_cannot_hold_a_store(url):
    with pytest.raises(mmasflow.StoreError, match=r"cannot be on|not known") as caught:
        mmasflow.solve(cities(9), iterations=1, store=url)
    assert "secret" not in str(caught.value)


POWER_CUT = """
import os, sys, mmasflow
unsynced, synced, commits, fsync = set(), set(), [], os.fsync
def note_sync(descriptor):
    path = os.readlink(f"/proc/self/fd/{descriptor}")
    synced.add(path), unsynced.discard(path), fsync(descriptor)
def watch(event, arguments):
    path = os.fspath(arguments[event == "os.rename"]) if event in ("os.rename", "os.remove") else ""
    if not path.startswith(sys.argv[1]) or path.endswith((".partial", ".writer")):
        return
    if event == "os.remove":
        assert sys.argv[1] not in unsynced, "a deletion came before its commit was synced"
        return
    if path == sys.argv[1] + "/zarr.json":
        commits.append(not unsynced and os.fspath(arguments[0]) in synced)
    elif "/c/" in path:
        assert os.fspath(arguments[0]) in synced, path
    unsynced.add(os.path.dirname(path))
os.fsync = note_sync
sys.addaudithook(watch)
mmasflow.resume(sys.argv[1], iterations=4, checkpoint_seconds=0)
print(commits)
"""


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc")
def test_data_is_synced_before_its_commit(store):
    done = subprocess.run([sys.executable, "-c", POWER_CUT, store], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[True, True, True]\n", "")
