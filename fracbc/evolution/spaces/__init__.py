"""A problem on nodes: the interface to time, and the two families behind it."""
