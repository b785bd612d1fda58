"""`mmas` with several colonies, each of which lives on a worker with trails of its own."""
