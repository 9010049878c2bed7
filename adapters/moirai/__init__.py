"""Launches and judges Moirai, and reads its input file."""
