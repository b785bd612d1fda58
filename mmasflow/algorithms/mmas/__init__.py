"""The classic algorithm, under any update rule: each ant builds a whole tour."""
