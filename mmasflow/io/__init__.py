"""Reading problems and tours, and writing results."""
