"""The directories that models run in."""
