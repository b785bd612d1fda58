"""The six kinds of plugin: each one's hook, and the members that it must have."""

HOOKS = {
    "backend": "mmasflow_backends",
    "local search": "mmasflow_local_searches",
    "restart": "mmasflow_restarts",
    "rule": "mmasflow_rules",
    "construction": "mmasflow_constructions",
    "exchange": "mmasflow_exchanges",
}
MEMBERS = {
    "backend": ("reset", "evaporate", "deposit", "clamp", "lookup", "state", "restore"),
    "local search": ("improve",),
    "restart": ("should_restart",),
    "rule": ("first_trail", "update"),
    "construction": ("build",),
    "exchange": ("senders", "receive"),
}
KEYWORDS = {kind.replace(" ", "_"): kind for kind in HOOKS}  # of `solve`, and their kinds
# Built-in names that a plugin for an earlier release may have taken. It keeps them.
YIELDED = {("backend", "constant")}
