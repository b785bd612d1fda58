"""Lin-Kernighan."""
