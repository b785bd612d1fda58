"""Branch and cut on HiGHS: the shortest tour of up to some hundreds of cities, and its proof."""
