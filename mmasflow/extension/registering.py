"""`register`: a script's plugins, offered by name."""

import logging
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import pluggy

from mmasflow.base.errors import PluginError
from mmasflow.extension import builtin
from mmasflow.extension.blame import describe
from mmasflow.extension.hookspecs import PROJECT, hookimpl
from mmasflow.extension.kinds import HOOKS, MEMBERS, YIELDED
from mmasflow.extension.registry import registry

logger = logging.getLogger("mmasflow")


def register(plugin: object, name: str | None = None) -> None:
    """Offer a script's plugins by name, as an installed package's entry point would.

    Parameters
    ----------
    plugin : module, class or object
        The class of a backend, local search, restart strategy, rule, construction or exchange. Or
        anything with functions marked with `hookimpl`: `mmasflow_backends`,
        `mmasflow_local_searches`, `mmasflow_restarts`, `mmasflow_rules`, `mmasflow_constructions`
        or `mmasflow_exchanges`, each of which returns a dict from names to classes.
    name : str, optional
        By default the plugin's own. An earlier plugin of this name is replaced, so a notebook
        cell can be run again.

    Raises
    ------
    PluginError
        If it is none of those, or has a hook that mmasflow does not know.
    """
    cls = plugin.func if isinstance(plugin, partial) else plugin
    name = name or str(getattr(cls, "__name__", type(cls).__name__))
    manager = registry().manager
    if isinstance(cls, type) and not any(
        manager.parse_hookimpl_opts(cls, each) for each in dir(cls)
    ):
        kinds = [kind for kind in MEMBERS if any(hasattr(cls, each) for each in MEMBERS[kind])]
        whole = [kind for kind in kinds if all(hasattr(cls, each) for each in MEMBERS[kind])]
        if whole and callable(plugin):
            return _register_hooks(_offering(plugin, name, whole), f"{name} ({whole[0]})")
        if kinds:
            lacking = ", ".join(each for each in MEMBERS[kinds[0]] if not hasattr(cls, each))
            raise PluginError(f"the {kinds[0]} {name!r} cannot be registered: it has no {lacking}")
    try:
        plugin = plugin() if isinstance(plugin, type) else plugin
    except Exception as error:
        raise PluginError(f"the plugin {name} cannot be registered: {describe(error)}") from error
    return _register_hooks(plugin, name)


def _offering(factory: Callable[..., Any], name: str, kinds: list[str]) -> object:
    """A plugin that offers just this one."""
    if ":" in name or name != name.strip():
        raise PluginError(f"{name!r} cannot be a name: it has a colon, or a space at an end")
    for kind in kinds:
        for offer in registry().offers(kind):
            is_yielded = (kind, name) in YIELDED and offer.provider == PROJECT
            if offer.name == name and offer.provider != f"{name} ({kinds[0]})" and not is_yielded:
                raise PluginError(
                    f"the {kind} {name!r} belongs to {offer.provider}; give another name"
                )
    return SimpleNamespace(**{HOOKS[kind]: hookimpl(lambda: {name: factory}) for kind in kinds})


def _register_hooks(plugin: object, name: str) -> None:
    manager = registry().manager
    if manager.get_plugin(name) is builtin:
        raise PluginError(f"the plugin name {name!r} belongs to the built-ins")
    if manager.has_plugin(name):
        manager.unregister(name=name)
    registry().failures.pop(name, None)
    try:
        manager.register(plugin, name)
        fault, hooks = registry().hook_fault(plugin), manager.get_hookcallers(plugin) or []
        if fault and not (hooks and all(hook.has_spec() for hook in hooks)):
            raise ValueError(fault)
    except (pluggy.PluginValidationError, ValueError) as error:
        if manager.has_plugin(name):
            manager.unregister(name=name)
        raise PluginError(f"the plugin {name} cannot be registered: {error}") from None
    if fault:
        logger.warning("the plugin %s: %s", name, fault)
