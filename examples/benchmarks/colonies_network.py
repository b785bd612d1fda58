"""Colonies on 8 workers behind a slow link, and then with one of them cut off for a while.

Run it as root: python examples/benchmarks/colonies_network.py TSPLIB_DIR

Every process is in a network namespace of this script's own, so nothing listens on the machine's
network. It needs Debian's iproute2, nftables, vde-switch and vde-wirefilter.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from distributed import Client
from measuring import gap, row

import mmasflow

WORKERS, DELAY, LIMIT, CUT = 8, 20, 40, (10, 25)  # ms each way; seconds
HEAD = "10.77.0.1"


def sh(space: str, command: str) -> None:
    subprocess.run(["ip", "netns", "exec", space, "sh", "-ec", command], check=True)


def start(stack: contextlib.ExitStack, space: str, command: str) -> None:
    quiet = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    words = ["ip", "netns", "exec", space, "sh", "-c", command]
    process = stack.enter_context(subprocess.Popen(words, start_new_session=True, **quiet))
    stack.callback(os.killpg, process.pid, signal.SIGKILL)


def new_space(stack: contextlib.ExitStack, name: str) -> str:
    space = f"mmasflow-{os.getpid()}-{name}"
    subprocess.run(["ip", "netns", "add", space], check=True)
    stack.callback(subprocess.run, ["ip", "netns", "delete", space])
    sh(space, "ip link set lo up")
    return space


def set_up(tsplib: str) -> None:
    """The workers share a bridge. The delay is between that and the scheduler and the client."""
    with contextlib.ExitStack() as stack:
        folder, head = stack.enter_context(tempfile.TemporaryDirectory()), new_space(stack, "head")
        sh(head, "ip link add workers type bridge; ip link add own type bridge")
        for tap, bridge in (("near", "own"), ("far", "workers")):
            sh(head, f"ip tuntap add {tap} mode tap; ip link set {tap} master {bridge} up")
            sh(head, f"ip link set {bridge} up")
        sh(head, f"ip addr add {HEAD}/24 dev own")
        start(stack, head, f"sleep infinity | vde_switch --hub --tap near --sock {folder}/hub")
        time.sleep(1)
        start(stack, head, f"sleep infinity | wirefilter -v {folder}/hub:tap://far -d {DELAY}")
        dask, quiet = f"{sys.executable} -m dask", "--no-dashboard --dashboard-address 127.0.0.1:0"
        start(stack, head, f"{dask} scheduler --host {HEAD} {quiet}")
        for number in range(2, 2 + WORKERS):
            space, address = new_space(stack, str(number)), f"10.77.0.{number}"
            sh(head, f"ip link add w{number} type veth peer name link netns {space}")
            sh(head, f"ip link set w{number} master workers up")
            sh(space, f"ip addr add {address}/24 dev link; ip link set dev link up")
            flags = f"--host {address} --nthreads 1 --no-nanny --memory-limit 0 {quiet}"
            start(stack, space, f"{dask} worker tcp://{HEAD}:8786 {flags}")
        sh(head, f"{sys.executable} {__file__} {tsplib} {space}")


def cut_off(space: str) -> None:
    time.sleep(CUT[0])
    chains = (
        f"chain {way} {{ type filter hook {way} priority 0; policy drop; }};"
        for way in ("input", "output")
    )
    sh(space, f"nft 'table inet cut {{ {' '.join(chains)} }}'")
    time.sleep(CUT[1] - CUT[0])
    sh(space, "nft delete table inet cut")


def measure(instance: Path, victim: str) -> None:
    with Client(f"tcp://{HEAD}:8786", timeout=120) as client:
        client.wait_for_workers(WORKERS, timeout=300)
        options = {"construction": "faco", "colonies": WORKERS, "client": client, "progress": False}
        mmasflow.solve(instance, iterations=6, **options)  # which loads the kernels
        began = time.perf_counter()
        client.run(int)
        row("a round trip to every worker", f"{1000 * (time.perf_counter() - began):.0f} ms")
        for case in ("delay", "delay and a cut"):
            seen: list[mmasflow.Progress] = []
            if "cut" in case:
                threading.Thread(target=cut_off, args=[victim]).start()
            result = mmasflow.solve(instance, time_limit=LIMIT, callback=seen.append, **options)
            assert result.length <= min(progress.length for progress in seen)
            during = sum(CUT[0] + 1 < progress.seconds < CUT[1] for progress in seen)
            busy = result.details["task_seconds"] / (WORKERS * result.seconds)
            counts = result.iterations, during, result.details["colonies_rebuilt"]
            row(
                case,
                f"{result.seconds:.1f} s",
                f"{busy:.0%}",
                *counts,
                f"{gap(instance, result.length):.3f} %",
            )


if __name__ == "__main__":
    if len(sys.argv) == 2:
        set_up(sys.argv[1])
    else:
        measure(Path(sys.argv[1], "usa13509.tsp"), sys.argv[2])
