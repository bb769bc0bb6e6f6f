"""Searches for the least robust run. They see an objective and its search space."""
