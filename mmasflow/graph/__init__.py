"""The symmetric, whole-number graph that algorithms see, and the structures built on it."""
