"""The driver from a file to a simulator, with its cache."""
