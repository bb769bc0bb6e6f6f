"""Summaries, figures, reports and result files."""
