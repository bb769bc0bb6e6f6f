"""Exact robustness of signal temporal logic over piecewise-polynomial signals."""
