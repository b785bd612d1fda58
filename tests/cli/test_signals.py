"""However a process is stopped, it is quiet about it and leaves nothing behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import COMMAND

UNGUARDED = """
import os, sys, mmasflow
before = dict(os.environ)
def tell(progress):
    if progress.iteration == 1:
        print("running", flush=True)
result = mmasflow.solve(sys.argv[1], time_limit=200, scheduler="processes", callback=tell)
print(result.stopped, os.environ == before)
"""


@contextlib.contextmanager
def started(*command, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with psutil.Popen(
        list(map(str, command)), text=True, start_new_session=True, **pipes, **options
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def soon(holds):
    for _ in range(1200):
        if holds():
            return True
        time.sleep(0.1)
    return False


def are_gone(processes):
    def is_alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return soon(lambda: not any(map(is_alive, processes)))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_processes_in_a_script_with_no_main_guard(instance, tmp_path, number):
    (tmp_path / "script.py").write_text(UNGUARDED)
    with started(sys.executable, tmp_path / "script.py", instance) as process:
        assert process.stdout.readline() == "running\n"
        children = process.children(recursive=True)
        os.killpg(process.pid, number)
        output = process.communicate()
    assert children and are_gone(children)
    assert output == ("interrupted True\n" if number == signal.SIGINT else "", "")


def test_sigterm_while_reading_with_sigint_ignored():
    def ignore():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    with started(*COMMAND, "solve", "-", preexec_fn=ignore) as process:
        process.stdin.write("1,2\n" * 100_000)  # more than a pipe holds, so it is reading now
        process.terminate()
        assert process.wait(60) == 130


@pytest.mark.parametrize(
    ("command", "number"),
    [("solve", signal.SIGHUP), ("compare", signal.SIGTERM), ("compare", signal.SIGKILL)],
)
def test_no_child_and_no_folder_is_left(instance, tmp_path, command, number):
    flags = ["--backend", f"zarr:path={tmp_path / 'trails'}", "--time-limit", 200]
    with started(*COMMAND, command, instance, *flags) as process:
        assert soon(lambda: list(tmp_path.glob("trails/*/pass-*")))
        children = process.children(recursive=True)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert are_gone(children) and not list(tmp_path.glob("trails/*"))
