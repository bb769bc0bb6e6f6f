"""The release, as pyproject.toml has it. Reading the installed metadata would slow every start."""

VERSION = "0.1.0"
