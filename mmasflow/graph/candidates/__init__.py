"""Candidate sets: the few edges at each city that ants and searches try."""
