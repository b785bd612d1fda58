"""A digest of what a run depends on, the same in every process.

Dask's `tokenize` will not do for a class from a script, which it pickles differently each time.
"""

import dis
import functools
import hashlib
import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from mmasflow.base.jit.kernel_sources import nested_code

_DEEPEST = 60
_CORE = ("mmasflow", "numpy", "scipy", *sys.stdlib_module_names)
_UNTRACEABLE = {"globals", "eval", "exec", "__import__", "import_module", "modules"}
_BOOKKEEPING = {
    *("__module__", "__doc__", "__firstlineno__", "__slotnames__", "__annotations__"),
    *("__dict__", "__weakref__", "_abc_impl", "__dataclass_fields__", "__dataclass_params__"),
}


def fingerprint(*values: Any) -> str:
    """Of plain data."""
    return Fingerprint(values).digest


class Fingerprint:
    """Follows the user's code to all that it names. A library counts by its version.

    `plugins` are followed even if they are installed as a library is.
    """

    def __init__(self, values: tuple[Any, ...], plugins: Iterable[Any] = ()) -> None:
        self.doubt = ""  # why an equal digest might not mean an equal run
        self.imported: list[Any] = []  # the user's code that another process imports for itself
        self._own = {_package(_unwrapped(plugin)) for plugin in plugins}
        self._seen: dict[int, tuple[int, Any]] = {}
        self._code: set[bytes] = set()
        digest = hashlib.sha256()
        for part in self._parts(values, 0):
            digest.update(f"{part}\0".encode(errors="replace") if isinstance(part, str) else part)
        self.digest = digest.hexdigest()[:32]
        self.code_digest = hashlib.sha256(b"".join(sorted(self._code))).hexdigest()[:32]

    def _parts(self, value: Any, depth: int) -> Iterator[str | memoryview]:
        plain = str | bytes | Number | np.generic | range | os.PathLike
        if value is None or isinstance(value, plain):
            yield repr(value)
        elif type(value) in (np.ndarray, np.memmap) and value.dtype.kind in "biuf":
            yield f"{value.dtype}{value.shape}"
            yield value.ravel().view(np.uint8).data
        elif id(value) in self._seen:
            yield f"#{self._seen[id(value)][0]}"
        elif depth == _DEEPEST:
            self.doubt = "it is nested too deeply"
        else:
            if type(value) is not tuple:  # which Python shares as it pleases
                self._seen[id(value)] = len(self._seen), value
            yield f"({type(value).__name__}"
            for member in self._members(value):
                yield from self._parts(member, depth + 1)
            yield ")"

    def _members(self, value: Any) -> list[Any]:
        if type(value) in (dict, MappingProxyType):
            return sorted(value.items(), key=lambda item: repr(item[0]))
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) in (list, tuple):
            return list(value)
        match value:
            case type() | FunctionType() | ModuleType():
                return self._definition(value)
            case partial() if self._is_library(type(value)):
                return [value.func, value.args, value.keywords]
            case MethodType():
                return [value.__func__, value.__self__]
            case property():
                return [value.fget, value.fset]
            case functools.cached_property():
                return [value.func]
            case CodeType():  # by what it does, and not by its file or its lines
                table = getattr(value, "co_exceptiontable", None)
                return [value.co_code, value.co_names, value.co_consts, table]
        if self._is_library(type(value)) and hasattr(value, "__wrapped__"):  # as by Numba
            return [value.__wrapped__, getattr(value, "targetoptions", None)]
        return self._pickled_state(value)

    def _pickled_state(self, value: Any) -> list[Any]:
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            self.doubt = f"it holds a {type(value).__name__}, which cannot be looked into"
            return []
        if isinstance(reduced, str):  # a global's name
            return [type(value), reduced]
        listed = [list(each) if isinstance(each, Iterator) else each for each in reduced]
        return [type(value), *listed]

    def _definition(self, thing: Any) -> list[Any]:
        name = getattr(thing, "__qualname__", thing.__name__)
        if self._is_library(thing):
            # A library's function may have been made for the user's data.
            cells = _cells(thing) if isinstance(thing, FunctionType) else []
            return [name, *_versions(_package(thing)), *cells]
        if _is_imported_by_name(thing):
            self.imported.append(thing)
        if isinstance(thing, ModuleType):
            return [name, {k: v for k, v in vars(thing).items() if not k.startswith("__")}]
        if isinstance(thing, type):
            members = {k: v for k, v in vars(thing).items() if k not in _BOOKKEEPING}
            return [name, type(thing), thing.__bases__, members]
        self._code.add(bytes.fromhex(fingerprint(thing.__code__)))
        defaults = thing.__defaults__, thing.__kwdefaults__
        return [thing.__code__, defaults, vars(thing), _cells(thing), self._outside(thing)]

    def _outside(self, function: FunctionType) -> dict[str, Any]:
        """The globals and the environment variables that it reads."""
        found: dict[str, Any] = {}
        for code in nested_code(function.__code__):
            if untraceable := _UNTRACEABLE.intersection(code.co_names):
                self.doubt = f"{function.__qualname__} uses {min(untraceable)}"
            if {"environ", "getenv"}.intersection(code.co_names):
                texts = [*code.co_consts, *map(function.__globals__.get, code.co_names)]
                found |= {f"${k}": os.environ.get(k) for k in texts if isinstance(k, str)}
            for step in dis.get_instructions(code):
                name = step.argval
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                    found[name] = function.__globals__[name]
                elif step.opname == "IMPORT_NAME" and not self._is_library_name(name):
                    self.doubt = f"{function.__qualname__} imports {name or 'a module'} as it runs"
        return found

    def _is_library(self, thing: Any) -> bool:
        return self._is_library_name(_package(thing))

    def _is_library_name(self, module: str) -> bool:
        package = module.partition(".")[0]
        return package in _CORE or (package not in self._own and _is_installed(package))


def _unwrapped(plugin: Any) -> Any:
    while isinstance(plugin, partial):
        plugin = plugin.func
    return plugin


def _package(thing: Any) -> str:
    is_module = isinstance(thing, ModuleType)
    module = thing.__name__ if is_module else getattr(thing, "__module__", None) or ""
    is_cython = not isinstance(module, str) or module.startswith("_cython")  # its own types
    return "builtins" if is_cython else module.partition(".")[0]


def _is_imported_by_name(thing: Any) -> bool:
    """As against being pickled with its code, as a script's classes are."""
    if _package(thing) in ("__main__", *cloudpickle.list_registry_pickle_by_value()):
        return False
    if isinstance(thing, ModuleType):
        return sys.modules.get(thing.__name__) is thing
    return getattr(sys.modules.get(thing.__module__), thing.__qualname__, None) is thing


def _cells(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or () if "empty>" not in repr(cell)]


@functools.cache
def _is_installed(package: str) -> bool:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return False
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any("site-packages" in place or "dist-packages" in place for place in places)


@functools.cache
def _versions(package: str) -> list[str]:
    if package in _CORE:
        return []
    distributions = _distributions().get(package, [])
    return [package, *sorted(map(importlib.metadata.version, distributions))]


_distributions = functools.cache(importlib.metadata.packages_distributions)
