"""Update rules: the protocol, and one file for each member of the ant colony family."""
