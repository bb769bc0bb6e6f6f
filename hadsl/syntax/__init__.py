"""Text to a tree with source spans, and the diagnostics that every stage reports."""
