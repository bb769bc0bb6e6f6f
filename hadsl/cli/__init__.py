"""The `hadsl` command."""
