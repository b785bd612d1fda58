"""`exact` and the lower bound: dynamic programming, the Held-Karp bound, and branch and cut."""
