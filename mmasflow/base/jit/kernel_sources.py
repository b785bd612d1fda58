"""A digest of all that a kernel is compiled from, as this process imported it.

The files may have been replaced by an upgrade since, so none is read later than its import.
"""

import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

_CONSTANT_TYPES = (int, float, str, tuple, np.generic, np.dtype)
_files: dict[str, str] = {}


def note_import(function: Any) -> None:
    file = function.__code__.co_filename
    if file not in _files:
        _files[file] = _file_digest(Path(file))


@functools.cache
def sources_of(kernel: FunctionType) -> bytes:
    """The code and the files of a kernel and its steps, and the constants that they use."""
    facts = set(_DECORATORS)
    for step in _steps_of(kernel, set()):
        facts.add(_files.get(step.__code__.co_filename, ""))
        for code in nested_code(step.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            facts.add(repr((code.co_qualname, code.co_code, code.co_names, constants)))
        for name, value in _globals_of(step):
            value = getattr(value, "_fields", value) if isinstance(value, type) else value
            if isinstance(value, _CONSTANT_TYPES):
                facts.add(f"{step.__name__}: {name} = {value!r}")
    return hashlib.sha256(repr(sorted(facts)).encode()).digest()


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """It, and the comprehensions, lambdas, functions and classes within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _globals_of(function: FunctionType) -> list[tuple[str, Any]]:
    names = {name for code in nested_code(function.__code__) for name in code.co_names}
    return [(name, function.__globals__.get(name)) for name in names]


def _steps_of(function: FunctionType, found: set[FunctionType]) -> set[FunctionType]:
    found.add(function)
    for _, value in _globals_of(function):
        step = getattr(value, "py_func", value)
        if isinstance(step, FunctionType) and step not in found:
            _steps_of(step, found)
    return found


def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


_DECORATORS = [
    _file_digest(Path(__file__).with_name(name)) for name in ("compiled.py", "kernel_steps.py")
]
