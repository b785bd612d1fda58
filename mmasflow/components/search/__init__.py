"""Local searches: the protocol, and one file for each search."""
