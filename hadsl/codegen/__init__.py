"""A system to a NumPy module, through Jinja templates."""
