"""Launches and judges Moirai. Also what is known of it: its versions, input file and faults, and gcamdata's headers."""
