"""A Dask cluster on loopback, in a process of its own: `python -m mmasflow.cluster.local N`.

It prints its address, and lasts until its standard input closes.
"""

import contextlib
import logging
import sys
import warnings
from collections.abc import Iterator

import dask.config

from mmasflow.base.processes import helper_process, line_to_the_caller


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    """Start a cluster, and give its scheduler's address."""
    settings = {name: dask.config.get(name, {}) for name in ("distributed", "mmasflow")}
    inherited = {"DASK_INTERNAL_INHERIT_CONFIG": dask.config.serialize(settings)}
    with helper_process(__name__, str(workers), **inherited) as (_, output):
        address = output.readline().decode().strip()
        if not address:
            raise OSError("its process ended at the start")
        yield address


def _serve(workers: int) -> None:
    from distributed import LocalCluster

    with contextlib.suppress(BrokenPipeError), line_to_the_caller() as caller:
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
                caller.write(f"{cluster.scheduler_address}\n".encode())
                caller.flush()
            sys.stdin.read()


if __name__ == "__main__":
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _serve(int(sys.argv[1]))
