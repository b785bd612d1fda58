"""Proofs of how short a tour can be: the Held-Karp bound, and the smallest problems' optima."""
