"""Costs: a protocol, a file for each source, and the checks of their values."""
