"""Compiled kernels on disk, such that one can never be taken for another.

Numba's own cache writes an index and then a numbered file, so a failed write or a second process
can leave a name on the wrong code. Here an entry is one file, replaced whole. It starts with a
digest of its content and of all that it was compiled from, and is a miss unless that matches.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import uuid
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from mmasflow.base.compiled import IS_NUMBA_LATEST

_CONSTANT_TYPES = (int, float, str, tuple, np.generic, np.dtype)
_SEAL_BYTES = 32


class KernelCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        _file_digest(function.__code__.co_filename)  # as it was imported, even if it is upgraded

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            target = _target(sig, target_context.codegen())
            content = self._path(target).read_bytes()
            seal, pickled = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal != self._seal(target, pickled):
                return None
            _prepare(target_context)
            return self._impl.rebuild(target_context, pickle.loads(pickled))
        except (OSError, ImportError, AttributeError):  # absent, or naming a type that is gone
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        target, pickled = _target(sig, data.codegen), dumps(self._impl.reduce(data))
        path = self._path(target)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(self._seal(target, pickled) + pickled)
            os.replace(partial, path)
        except OSError:  # a full disk costs only the next run's time
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, target: bytes) -> Path:
        name = f"{self._impl.filename_base}.{hashlib.sha256(target).hexdigest()[:16]}.nbc"
        return Path(self.cache_path, name)

    def _seal(self, target: bytes, pickled: bytes) -> bytes:
        return hashlib.sha256(target + _sources(self._py_func) + pickled).digest()


def _prepare(target_context: Any) -> None:
    """Numba would first import all that it can compile. Loading needs only its runtime."""
    if IS_NUMBA_LATEST:
        from numba.core.runtime import rtsys

        rtsys.initialize(target_context)
    else:
        target_context.refresh()


def _target(sig: Any, codegen: Any) -> bytes:
    """The argument types, the processor, and how Numba compiles."""
    arguments = [_describe(each) for each in getattr(sig, "args", sig)]
    compiler = (numba.__version__, numba.config.BOUNDSCHECK, str(numba.config.OPT))
    return repr((arguments, codegen.magic_tuple(), compiler)).encode()


def _describe(numba_type: Any) -> Any:
    """A named tuple prints without its fields, and yet their order is compiled in."""
    if isinstance(numba_type, numba.types.BaseNamedTuple):
        members = [_describe(member) for member in numba_type]
        return repr(numba_type.instance_class), numba_type.fields, members
    return str(numba_type)


def _sources(function: FunctionType) -> bytes:
    """The files of a kernel and of its steps, and the constants and named tuples that they use."""
    steps = _steps_of(function, set())
    facts = {_file_digest(step.__code__.co_filename) for step in steps}
    for name in ("compiled.py", "kernel_steps.py"):
        facts.add(_file_digest(str(Path(__file__).with_name(name))))
    for step in steps:
        for name in step.__code__.co_names:
            value = step.__globals__.get(name)
            value = getattr(value, "_fields", value) if isinstance(value, type) else value
            if isinstance(value, _CONSTANT_TYPES):
                facts.add(f"{step.__name__}: {name} = {value!r}")
    return repr(sorted(facts)).encode()


def _steps_of(function: FunctionType, found: set[FunctionType]) -> set[FunctionType]:
    found.add(function)
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        step = getattr(value, "py_func", value)
        if isinstance(step, FunctionType) and step not in found:
            _steps_of(step, found)
    return found


@functools.cache
def _file_digest(file: str) -> str:
    path = Path(file)
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
