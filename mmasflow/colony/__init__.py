"""The two algorithms and the loop that runs them."""
