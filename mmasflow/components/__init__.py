"""What plugins replace. Each folder has a protocol, and a file for each built-in."""
