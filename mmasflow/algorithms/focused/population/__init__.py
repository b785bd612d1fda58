"""Individuals that live on the workers."""
