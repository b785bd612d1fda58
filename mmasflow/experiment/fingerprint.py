"""A digest of what a run depends on, the same in every process.

Dask's `tokenize` will not do for a class from a script, which it pickles differently each time.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

_DEEPEST = 24
_BOOKKEEPING = ("__module__", "__doc__", "__firstlineno__", "__slotnames__", "__annotations__")


def fingerprint(*values: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(values, {}, 0):
        digest.update(
            part if isinstance(part, memoryview) else f"{part}\0".encode(errors="replace")
        )
    return digest.hexdigest()[:32]


def _parts(value: Any, seen: dict[int, tuple[int, Any]], depth: int) -> Iterator[str | memoryview]:
    if value is None or isinstance(value, str | bytes | Number | np.generic | range | os.PathLike):
        yield repr(value)
    elif _is_array(value):
        array = np.ma.filled(np.asanyarray(value), 0)
        yield f"{array.dtype}{array.shape}"
        is_plain = array.dtype.kind in "biuf"
        yield array.ravel().view(np.uint8).data if is_plain else repr(array.tolist())
    elif id(value) in seen:
        yield f"#{seen[id(value)][0]}"
    elif depth < _DEEPEST:
        if not isinstance(value, tuple):  # which Python shares as it pleases
            seen[id(value)] = len(seen), value
        yield f"({type(value).__name__}"
        for member in _members(value):
            yield from _parts(member, seen, depth + 1)
        yield ")"


def _is_array(value: Any) -> bool:
    return hasattr(type(value), "__array__")


def _members(value: Any) -> list[Any]:
    """Code counts by what it does, and not by its file or its lines."""
    value = getattr(value, "py_func", value) if not isinstance(value, type) else value  # Numba's
    match value:
        case Mapping():
            return sorted(value.items(), key=lambda item: repr(item[0]))
        case set() | frozenset():
            return sorted(value, key=repr)
        case list() | tuple():
            return list(value)
        case partial():
            return [value.func, value.args, value.keywords]
        case staticmethod() | classmethod():
            return [value.__func__]
        case MethodType():
            return [value.__func__, value.__self__]
        case property():
            return [value.fget]
        case CodeType():
            return [value.co_code, value.co_names, value.co_consts]
        case FunctionType():
            return [value.__code__, value.__defaults__, value.__kwdefaults__, _free_names(value)]
        case type():
            own = [cls for cls in value.__mro__ if not _is_library(cls)]
            members = [{k: v for k, v in vars(cls).items() if k not in _BOOKKEEPING} for cls in own]
            return [value.__qualname__, *members]
    if inspect.ismodule(value):
        return [value.__name__]
    return [type(value), getattr(value, "__dict__", None)]


def _is_library(thing: Any) -> bool:
    package = str(getattr(thing, "__module__", "")).partition(".")[0]
    return package in ("mmasflow", "numpy", "scipy", *sys.stdlib_module_names)


def _free_names(function: FunctionType) -> dict[str, Any]:
    """The constants and arrays that it uses, and the helpers from its own module."""
    try:
        names = inspect.getclosurevars(function)
    except ValueError:  # a cell that is still empty
        return {}
    return {
        name: value
        for name, value in {**names.nonlocals, **names.globals}.items()
        if isinstance(value, str | Number | tuple | list | dict)
        or _is_array(value)
        or getattr(value, "__module__", None) == function.__module__
    }
