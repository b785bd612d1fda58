"""How an ant builds its tour: a protocol, and a file for each construction."""
