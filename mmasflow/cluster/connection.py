"""Reaching a `distributed` scheduler, or starting one on loopback."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask.config
import dask.system
from distributed import Client, rejoin, secede

from mmasflow.base.arguments import require
from mmasflow.base.errors import ClusterError, InputError
from mmasflow.cluster.local import local_cluster

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 30.0
QUEUED_WORKER_SECONDS = 86_400.0  # for a cluster that is known to be starting some


def configured_seconds(name: str, default: float) -> float:
    """A wait in seconds, which Dask's configuration may change under `mmasflow.<name>`."""
    return float(dask.config.get(f"mmasflow.{name}", default))


def connect(target: Any, workers: int | None, stack: contextlib.ExitStack) -> Client:
    """`target` is a client, a cluster, an address, a scheduler file, or "processes".

    `stack` closes whatever was opened here.
    """
    if getattr(target, "asynchronous", False):
        raise InputError(
            "solving would block this asynchronous client's event loop; "
            "use `await asyncio.to_thread(mmasflow.solve, ..., client=client)`"
        )
    if isinstance(target, Client):
        return target
    is_cluster = hasattr(target, "scheduler_address")
    require(
        is_cluster or isinstance(target, str | os.PathLike),
        f"expected a distributed.Client, a cluster or an address, not {type(target).__name__}",
    )
    seconds = configured_seconds("connect-seconds", CONNECT_SECONDS)
    name = type(target).__name__ if is_cluster else os.fspath(target)
    try:
        if is_cluster:
            address = target
        elif name == "processes":
            address = stack.enter_context(local_cluster(workers or dask.system.CPU_COUNT))
        elif os.path.isfile(name) or name.endswith(".json"):
            address = json.loads(Path(name).read_text())["address"]
        else:
            address = name
        client = Client(address, timeout=seconds, set_as_default=False, name="mmasflow")
    except Exception as error:  # Dask reports a bad address in many ways
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise ClusterError(f"cannot reach the scheduler {name}: {cause}") from error
    stack.callback(_close, client)
    return client


def _close(client: Client) -> None:
    with contextlib.suppress(OSError):  # the scheduler may be gone
        client.close(timeout=2)


@contextlib.contextmanager
def leaving_the_thread_pool() -> Iterator[None]:
    """Inside a Dask task, give up the worker's thread: the run's own tasks may need it."""
    try:
        secede()
    except (ValueError, KeyError, AttributeError):  # not in a task, or it has left already
        yield
        return
    try:
        yield
    finally:
        rejoin()


def is_starting_workers(client: Client) -> bool:
    """Whether the client's cluster is adaptive, or has asked for workers that are yet to come.

    A worker that the cluster has given up for lost stays in its plan, but is not asked for again.
    """
    cluster = client.cluster
    return bool(getattr(cluster, "_adaptive", None) or getattr(cluster, "requested", None))
