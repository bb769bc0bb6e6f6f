"""Flow, events, robustness and derivatives of a generated module."""
