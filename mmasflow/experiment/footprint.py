"""The memory that a backend holds, found by following its references."""

import gc
import sys
import types
from typing import Any

import numpy as np

from mmasflow.base.runner import BackendTasks

_LEAVES = (int, float, str, bytes, np.generic)
_NOT_ITS_OWN = (type, types.ModuleType, types.BuiltinFunctionType, types.CodeType, BackendTasks)


def footprint(root: object) -> int:
    """In bytes. Code is left out, and so are the solver's read-only arrays."""
    total, seen, waiting = 0, set(), [root]
    while waiting:
        item: Any = waiting.pop()
        if isinstance(item, _LEAVES):  # they are too many to remember
            total += sys.getsizeof(item)
        elif id(item) not in seen and not isinstance(item, _NOT_ITS_OWN):
            seen.add(id(item))
            size, held = _own_size(item)
            total, waiting[len(waiting) :] = total + size, held
    return total


def _own_size(item: Any) -> tuple[int, list[Any]]:
    """Also what it refers to."""
    if isinstance(item, np.ndarray):
        is_the_solvers = not item.flags.writeable and item.base is not None
        cells = item.ravel().tolist() if item.dtype == object else []
        return (0, []) if is_the_solvers else (sys.getsizeof(item), [item.base, *cells])
    if isinstance(item, types.FunctionType):
        return 0, list(item.__closure__ or ())
    kind = type(item)
    if kind.__name__ == "_MemInfo":  # the memory behind an array that Numba made
        return memoryview(item).nbytes, []
    if kind.__module__.startswith("numba.typed"):  # it hides its memory, so its items stand in
        return 0, [each for pair in item.items() for each in pair] if hasattr(
            item, "items"
        ) else list(item)
    if kind.__module__.startswith(("numba.", "logging")):
        return 0, []
    return sys.getsizeof(item), gc.get_referents(item)
