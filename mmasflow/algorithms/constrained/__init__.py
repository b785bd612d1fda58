"""Routes with precedences, stages, sets and prizes."""
