"""Filling the cache of kernels on two cores: `python -m mmasflow.solver.compiling METRIC PART...`.

Numba compiles under one lock, so a helper process takes some of the parts, and the caller then
finds them in the cache.
"""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence

import dask.system
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from mmasflow.base.clock import compile_seconds, counted_as_compiling
from mmasflow.base.jit.compiled import is_cached
from mmasflow.base.processes import helper_process
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distances, is_plane
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan

logger = logging.getLogger("mmasflow")

PLANE, OTHER = "euclidean", "manhattan"  # a metric of each of the two kinds of kernels
OWN_PARTS, HELPERS_PARTS = ("candidates", "local_search", "kicks"), ("edge_assembly", "trails")

_loaded: set[tuple[str, str]] = set()  # by metric and part, as a short run may load only some
_loading = threading.Lock()


def sample(metric: str, cities: int = 30) -> Problem:
    return Problem.from_coordinates(np.random.default_rng(0).random((cities, 2)), metric)


def load_focused(graph: Graph, is_over: Callable[[], bool]) -> None:
    """Have the kernels of `focused` ready, so that none holds up a run, or misleads its pace."""
    from mmasflow.algorithms.focused.preparation import is_cut
    from mmasflow.algorithms.focused.warm_up import WarmUp

    metric = PLANE if is_plane(graph.metric) else OTHER
    theirs = [*HELPERS_PARTS, *(["regions"] if is_cut(graph) else [])]
    with _loading, contextlib.ExitStack() as stack:
        parts = [part for part in (*OWN_PARTS, *theirs) if (metric, part) not in _loaded]
        if not parts or is_over():
            return
        compiled, wait = compile_seconds(), None
        warm_up = WarmUp(plan(sample(metric)).reduced)
        for done, part in enumerate(parts):
            if done and is_over():
                return
            if compile_seconds() > compiled:
                logger.info("compiling %d of %d: %s", done + 1, len(parts), part.replace("_", " "))
                if part in OWN_PARTS and not wait:
                    wait = stack.enter_context(helped(__name__, metric, *theirs))
            if wait and part in theirs:
                wait()
            getattr(warm_up, part)()
            _loaded.add((metric, part))


@contextlib.contextmanager
def helped(module: str, *arguments: str) -> Iterator[Callable[[], object]]:
    """Give a function that waits for the helper's next part. With no helper, it returns at once."""
    with contextlib.ExitStack() as stack:
        output = None
        if dask.system.CPU_COUNT > 1 and is_cached(distances):
            with contextlib.suppress(OSError):
                _, output = stack.enter_context(helper_process(module, *arguments))

        def wait() -> None:
            with global_compiler_lock, counted_as_compiling():
                if output:
                    output.readline()

        yield wait


def help_with(parts: Sequence[Callable[[], object]]) -> None:
    """Print a line after each part. The caller meets any fault again, and reports it."""

    def leave_with_caller() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=leave_with_caller, daemon=True).start()
    with contextlib.suppress(Exception):
        for part in parts:
            part()
            print(flush=True)
    os._exit(0)


if __name__ == "__main__":
    from mmasflow.algorithms.focused.warm_up import WarmUp

    tiny = WarmUp(plan(sample(sys.argv[1])).reduced)
    help_with([getattr(tiny, part) for part in sys.argv[2:]])
