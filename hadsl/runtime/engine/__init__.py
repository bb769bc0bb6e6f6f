"""The kernels: one source, compiled once by Numba for every model, which reaches them as tables."""
