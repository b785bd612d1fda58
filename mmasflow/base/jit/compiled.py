"""The ways a function is compiled with Numba."""

import logging
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from mmasflow.base.jit.kernel_sources import note_import
from mmasflow.base.jit.numba_release import IS_NUMBA_CHECKED, IS_NUMBA_LATEST

logger = logging.getLogger("mmasflow")
_F = TypeVar("_F", bound=Callable[..., Any])

NO_ALLOCATION = {"_nrt": False} if IS_NUMBA_CHECKED else {}
_ALLOCATION = {"_nrt": True} if IS_NUMBA_CHECKED else {}

# Indexing with an unsigned number spares the test for a negative index.
unsigned: Any = numba.uint64
# A step is compiled once for each type of its arguments, so cities are widened as they are read.
wide: Any = numba.int64
narrow: Any = numba.int32

if not IS_NUMBA_CHECKED:
    logger.warning(
        "mmasflow is not tested with Numba %s, so its kernels are slower and are not cached; "
        "install 'numba<0.69' to avoid that",
        numba.__version__,
    )


def kernel(function: _F) -> _F:
    """An entry point: called from Python, releases the GIL, and is cached on disk."""
    return _entry_point(function, _ALLOCATION)


def lean_kernel(function: _F) -> _F:
    """A kernel that cannot allocate or return arrays, and so pays for no reference counts."""
    return _entry_point(function, NO_ALLOCATION)


def _entry_point(function: _F, options: dict[str, bool]) -> _F:
    compiler = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = compiler(function)
    if IS_NUMBA_CHECKED:
        from mmasflow.base.jit.kernel_cache import KernelCache

        note_import(function)
        dispatcher._cache = KernelCache(function)
    return cast(_F, dispatcher)


def formerly(old_module: str, module: str) -> None:
    """Keep a module's earlier name, as plugins' cached kernels record where its types were."""
    sys.modules[old_module] = sys.modules[module]


def interpreted(entry_point: _F) -> _F:
    """A kernel as plain Python."""
    return cast(_F, getattr(entry_point, "py_func", entry_point))


def is_cached(entry_point: Any) -> bool:
    return IS_NUMBA_CHECKED and entry_point._cache.cache_path is not None


def inline(function: _F) -> _F:
    """A step of a kernel, which is copied into each caller and cannot allocate."""
    note_import(function)
    if IS_NUMBA_LATEST:
        from mmasflow.base.jit.kernel_steps import register_step

        register_step(function)
    else:
        register_jitable(error_model="numpy", forceinline=True, **NO_ALLOCATION)(function)
    return function
