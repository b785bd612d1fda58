"""A moto server on loopback, with dummy credentials."""

import json
import os
import subprocess
import sys

import pytest
from support import run, run_json

SERVER = """
import sys
from moto.server import ThreadedMotoServer
server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
"""
OUTAGE = """
import os, signal, sys, s3fs, mmasflow
s3fs.S3FileSystem.retries = 1
def cut(progress):
    if progress.iteration == 1:
        os.kill(int(sys.argv[3]), signal.SIGKILL)
print(mmasflow.solve(
    sys.argv[1], iterations=2, store="s3://runs/a.zarr", checkpoint_seconds=0, callback=cut,
    output=sys.argv[2],
).length)
"""


@pytest.fixture
def s3():
    pytest.importorskip("moto")
    pytest.importorskip("s3fs")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    own = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    own |= {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy"}
    own |= {"AWS_EC2_METADATA_DISABLED": "true", "AWS_DEFAULT_REGION": "us-east-1"}
    own |= {"AWS_CONFIG_FILE": os.devnull, "AWS_SHARED_CREDENTIALS_FILE": os.devnull}
    own |= {"AWS_MAX_ATTEMPTS": "1", "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    with subprocess.Popen([sys.executable, "-c", SERVER], env=own, **pipes) as server:
        url = f"http://127.0.0.1:{int(server.stdout.readline())}"
        own |= {"AWS_ENDPOINT_URL": url, "FSSPEC_S3_ENDPOINT_URL": url}
        subprocess.run(
            [sys.executable, "-c", "import s3fs; s3fs.S3FileSystem().mkdir('runs')"],
            env=own,
            check=True,
        )
        yield server, own
        server.kill()


@pytest.mark.slow
def test_a_name_is_not_a_pattern(s3, instance):
    _, environment = s3
    flags = ["--iterations", 1, "--overwrite", "--store"]
    for name in ("run1", "run[1]", "run[1]"):
        run_json("solve", instance, *flags, f"s3://runs/{name}.zarr", env=environment)
    for name in ("run1", "run[1]"):
        resumed = run_json("resume", f"s3://runs/{name}.zarr", "--iterations", 2, env=environment)
        assert resumed["iterations"] == 2


@pytest.mark.slow
def test_an_outage_loses_no_tour(s3, instance, tmp_path):
    server, environment = s3
    command = [sys.executable, "-c", OUTAGE, instance, tmp_path / "best.json", str(server.pid)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "cannot write a checkpoint" in done.stderr, done.stderr
    assert json.loads((tmp_path / "best.json").read_text())["length"] == int(done.stdout)
    done = run("resume", "s3://runs/a.zarr", env=environment)
    assert done.returncode == 2 and "Traceback" not in done.stderr
