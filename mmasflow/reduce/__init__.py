"""The chain of reductions from a user's problem to the graph that an algorithm sees."""
