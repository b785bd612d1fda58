"""Exchanges: when colonies talk, to whom, and what a colony does with what it gets."""
