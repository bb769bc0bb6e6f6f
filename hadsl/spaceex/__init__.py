"""SpaceEx models to `.ha` text."""
