"""Restart strategies: the protocol, and one file for each strategy."""
