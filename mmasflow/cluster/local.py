"""A Dask cluster on loopback, in a process of its own: `python -m mmasflow.cluster.local N`.

Apart from the caller, it cannot change the caller's environment, import its script again, or
catch its Ctrl-C. It prints its address, and lasts until its standard input closes.
"""

import contextlib
import logging
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator

import dask.config

CLOSING_SECONDS = 15.0


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    """Start a cluster, and give its scheduler's address."""
    settings = {name: dask.config.get(name, {}) for name in ("distributed", "mmasflow")}
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(path or os.getcwd() for path in sys.path),
        "DASK_INTERNAL_INHERIT_CONFIG": dask.config.serialize(settings),
    }
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(workers)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        text=True,
        start_new_session=True,
    )
    assert process.stdin and process.stdout
    try:
        address = process.stdout.readline().strip()
        if not address:
            raise OSError("its process ended at the start")
        yield address
    finally:
        process.stdin.close()
        process.stdout.close()
        try:
            process.wait(CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _serve(workers: int) -> None:
    from distributed import LocalCluster

    with os.fdopen(os.dup(1), "w") as caller:
        os.dup2(2, 1)  # what plugins print must not fill a pipe that no one reads
        # Dask has its workers hand freed memory straight back, so each task would fault it in anew.
        dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            memory_limit=0,
            silence_logs=logging.CRITICAL + 1,  # to Dask, a caller that is killed is critical
        )
        with cluster:
            with contextlib.suppress(BrokenPipeError):
                os.write(caller.fileno(), f"{cluster.scheduler_address}\n".encode())
            sys.stdin.read()


if __name__ == "__main__":
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _serve(int(sys.argv[1]))
