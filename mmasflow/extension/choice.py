"""From `NAME:key=value,...`, a class or an object to a working plugin."""

import copy
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from mmasflow.base.errors import InputError, PluginError
from mmasflow.components.construction.protocol import Construction
from mmasflow.extension.kinds import MEMBERS
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.registry import registry

NUMBERS = ("ants", "candidates", "alpha", "beta", "rho", "q0")  # that a plugin's defaults may set
DEFAULT_PLUGINS = ("local_search", "rule")
_TRUTH = {"true": True, "on": True, "yes": True, "1": True}
_TRUTH |= {"false": False, "off": False, "no": False, "0": False}


class NamedFactory(partial[Any]):
    """A factory with its options, under the name that a user knows it by."""

    __name__: str


def as_factory(kind: str, choice: Any, **more: Any) -> Callable[..., Any]:
    """A name or a class as what makes the plugin, also in a process that has not registered it."""
    factory, options = resolve(kind, choice) if isinstance(choice, str) else (choice, {})
    named = NamedFactory(factory, **options | more)
    named.__name__ = choice_name(partial(choice, **more) if callable(choice) else choice)
    return named


def without_scratch(kind: str, choice: Any) -> Any:
    """Less the options that its class lists as `scratch_options`, which change no result."""
    if isinstance(choice, str):
        scratch = getattr(resolve(kind, choice)[0], "scratch_options", ())
        name, _, listed = choice.partition(":")
        kept = [each for each in listed.split(",") if each.partition("=")[0].strip() not in scratch]
        return f"{name}:{','.join(kept)}".removesuffix(":") if scratch else choice
    if type(choice) is partial and (scratch := getattr(choice.func, "scratch_options", ())):
        options = {key: value for key, value in choice.keywords.items() if key not in scratch}
        return partial(choice.func, *choice.args, **options)
    return choice


def maker_of(kind: str, choice: Any) -> Callable[..., Any]:
    """As `as_factory`. An object is copied for each call, so that no two users share it."""
    if isinstance(choice, str) or is_factory(kind, choice):
        return as_factory(kind, choice)
    named = NamedFactory(_copy_of, choice)
    named.__name__ = choice_name(choice)
    return named


def _copy_of(instance: Any, *_: Any) -> Any:
    try:
        return copy.deepcopy(instance)
    except Exception as error:
        raise InputError(f"it cannot be pickled, or copied for each colony: {error}") from error


def choice_name(choice: Any) -> str:
    if isinstance(choice, str):
        return choice
    if isinstance(choice, partial) and not hasattr(choice, "__name__"):
        plain = {k: v for k, v in choice.keywords.items() if isinstance(v, str | int | float)}
        options = ",".join(f"{key}={value}" for key, value in plain.items())
        return f"{choice_name(choice.func)}:{options}".removesuffix(":")
    return str(getattr(choice, "__name__", type(choice).__name__))


def is_factory(kind: str, choice: Any) -> bool:
    return isinstance(choice, type) or (callable(choice) and not hasattr(choice, MEMBERS[kind][0]))


def make_plugin(kind: str, choice: Any, *arguments: Any) -> Plugin[Any]:
    plugin = Plugin(kind, choice_name(choice), choice)
    if isinstance(choice, str):
        factory, options = resolve(kind, choice)
        with plugin.guarded():
            plugin = Plugin(kind, plugin.name, factory(*arguments, **options))
    elif is_factory(kind, choice):
        with plugin.guarded():
            plugin = Plugin(kind, plugin.name, choice(*arguments))
    lacking = [name for name in MEMBERS[kind] if not hasattr(plugin.instance, name)]
    if lacking:
        raise plugin.fault(f"it has no {', '.join(lacking)}")
    return plugin


def defaults_of(construction: Plugin[Construction], n: int) -> dict[str, Any]:
    """Those of its `defaults` that are numbers."""
    given = dict(getattr(construction.instance, "defaults", {}))
    if not given.keys() <= {*NUMBERS, *DEFAULT_PLUGINS}:
        raise construction.fault(f"defaults may set only {', '.join(DEFAULT_PLUGINS + NUMBERS)}")
    numbers = {name: given[name] for name in NUMBERS if name in given}
    return {name: value(n) if callable(value) else value for name, value in numbers.items()}


def default_plugins(construction: Any) -> dict[str, Any]:
    """Those that a chosen construction names in its `defaults`."""
    if construction is None:
        return {}
    with make_plugin("construction", construction).guarded() as instance:
        given = dict(getattr(instance, "defaults", {}))
    return {name: given[name] for name in DEFAULT_PLUGINS if name in given}


def resolve(kind: str, choice: str) -> tuple[Callable[..., Any], dict[str, Any]]:
    """The named factory, and its options converted to the types of their defaults."""
    name, _, listed = choice.partition(":")
    factory = registry().find(kind, name.strip())
    if not listed:
        return factory, {}
    known = options_of(kind, factory)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in known.values())
    options: dict[str, Any] = {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, text = map(str.strip, item.partition("="))
        where = f"the {kind} {name!r}"
        if not equals or key in options:
            raise PluginError(f"{where}: write each option once, as key=value, not {item!r}")
        if key not in known and not takes_any:
            raise PluginError(f"{where} has no option {key!r}; it has {', '.join(known) or 'none'}")
        try:
            options[key] = _convert(text, known.get(key))
        except (KeyError, ValueError):
            expected = _type_name(known[key])
            raise PluginError(f"{where}: {key} takes a {expected} value, not {text!r}") from None
    return factory, options


def options_of(kind: str, factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = list(inspect.signature(factory).parameters.items())
    return dict(parameters[1:] if kind == "backend" else parameters)


def _type_name(parameter: inspect.Parameter) -> str:
    annotation = parameter.annotation
    if annotation is parameter.empty:
        annotation = type(parameter.default)
    return str(getattr(annotation, "__name__", annotation)).removesuffix(" | None")


def _convert(text: str, parameter: inspect.Parameter | None) -> Any:
    readers: dict[str, Callable[[str], Any]] = {
        "bool": lambda text: _TRUTH[text.lower()],
        "int": int,
        "float": float,
        "str": str,
    }
    if parameter is not None and _type_name(parameter) in readers:
        return readers[_type_name(parameter)](text)
    for read in (int, float, readers["bool"]):
        try:
            return read(text)
        except (KeyError, ValueError):
            continue
    return text
