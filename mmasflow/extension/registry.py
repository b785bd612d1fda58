"""Finding plugins: the built-ins, installed entry points, and those a script registers."""

import functools
import logging
from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import pluggy

from mmasflow.base.errors import PluginError
from mmasflow.extension import builtin, hookspecs

logger = logging.getLogger("mmasflow")

HOOKS = {
    "backend": "mmasflow_backends",
    "local search": "mmasflow_local_searches",
    "restart": "mmasflow_restarts",
    "rule": "mmasflow_rules",
}


class Offer(NamedTuple):
    name: str
    factory: Callable[..., Any]
    provider: str


class Registry:
    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self.manager = pluggy.PluginManager(hookspecs.PROJECT)
        self.manager.add_hookspecs(hookspecs)
        self.manager.register(builtin, "mmasflow")
        for entry in entry_points(group=hookspecs.PROJECT):
            provider = f"{entry.dist.name}:{entry.name}" if entry.dist else entry.name
            try:
                self.manager.register(entry.load(), provider)
            except (Exception, SystemExit) as error:
                self._report(provider, error)

    def offers(self, kind: str) -> list[Offer]:
        found = []
        for hook in getattr(self.manager.hook, HOOKS[kind]).get_hookimpls():
            try:
                table = hook.function()
                if not isinstance(table, Mapping) or not all(map(callable, table.values())):
                    raise TypeError(f"{HOOKS[kind]} must return a dict of names and classes")
                found += [Offer(name, table[name], hook.plugin_name) for name in table]
            except Exception as error:
                self._report(hook.plugin_name, error)
        return found

    def find(self, kind: str, name: str) -> Callable[..., Any]:
        offers = self.offers(kind)
        matches = [offer for offer in offers if offer.name == name]
        if len(matches) > 1:
            providers = " and ".join(offer.provider for offer in matches)
            raise PluginError(f"the {kind} {name!r} is claimed by both {providers}; remove one")
        if not matches:
            names = ", ".join(offer.name for offer in offers)
            failed = f" (failed to load: {', '.join(self.failures)})" if self.failures else ""
            raise PluginError(f"unknown {kind} {name!r}; choose from {names}{failed}")
        return matches[0].factory

    def _report(self, provider: str, error: BaseException) -> None:
        if provider not in self.failures:
            self.failures[provider] = f"{type(error).__name__}: {error}"
            logger.warning("the plugin %s failed to load: %s", provider, self.failures[provider])


@functools.cache
def registry() -> Registry:
    return Registry()


def register(plugin: object, name: str | None = None) -> None:
    """Offer a script's plugins by name, as an installed package's entry point would.

    Parameters
    ----------
    plugin : module, class or object
        Has functions marked with `hookimpl`: `mmasflow_backends`, `mmasflow_local_searches` or
        `mmasflow_restarts`. Each returns a dict from names to classes.
    name : str, optional
        By default the plugin's own. An earlier plugin of this name is replaced, so a notebook
        cell can be run again.

    Raises
    ------
    PluginError
        If it has no hook, or one that mmasflow does not know.
    """
    plugin = plugin() if isinstance(plugin, type) else plugin
    name = name or str(getattr(plugin, "__name__", type(plugin).__name__))
    manager = registry().manager
    if manager.get_plugin(name) is builtin:
        raise PluginError(f"the plugin name {name!r} belongs to the built-ins")
    if manager.has_plugin(name):
        manager.unregister(name=name)
    try:
        manager.register(plugin, name)
        hooks = manager.get_hookcallers(plugin) or []
        if not hooks or not all(hook.has_spec() for hook in hooks):
            raise ValueError(f"its @hookimpl functions must be among {', '.join(HOOKS.values())}")
    except (pluggy.PluginValidationError, ValueError) as error:
        if manager.has_plugin(name):
            manager.unregister(name=name)
        raise PluginError(f"the plugin {name} cannot be registered: {error}") from None
