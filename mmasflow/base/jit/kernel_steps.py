"""Steps of kernels, compiled once each and only as far as a kernel needs them.

Numba's `register_jitable` compiles a function again for each kind of caller, and optimises it and
makes its machine code, although only the copy that is linked into a kernel ever runs.
"""

import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _UnfinishedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register_step(function: Callable[..., Any]) -> None:
    """Let Numba functions call `function`, which cannot allocate."""
    compiled: dict[tuple[Any, ...], Any] = {}

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            names = function.__code__.co_varnames[: function.__code__.co_argcount]
            rest = names[len(arguments) :]
            if len(arguments) > len(names) or set(keywords) != set(rest):
                return None
            arguments = tuple(map(_general, (*arguments, *map(keywords.get, rest))))
            if arguments not in compiled:
                compiled[arguments] = _compile(function, arguments)
            return compiled[arguments].signature.replace(pysig=inspect.signature(function))

    def lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        step = compiled[signature.args]
        context.add_linking_libs([step.library])
        return context.call_internal(builder, step.fndesc, signature, arguments)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _general(numba_type: Any) -> Any:
    plain = types.unliteral(numba_type)
    return types.int64 if plain == types.int32 else plain


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.fastmath, flags.error_model = False, FastMathOptions(False), "numpy"
    flags.forceinline, flags.boundscheck = True, None
    target = cpu_target.target_context
    library = _UnfinishedLibrary(target.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, arguments, None, flags, {}, library
    )
