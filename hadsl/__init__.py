"""A compiler and falsifier for hybrid automata."""
