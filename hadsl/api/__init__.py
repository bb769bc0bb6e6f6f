"""The Python interface: a loaded model, and the replay of a result file."""
