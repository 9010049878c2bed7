"""Where two runs or two years part, and why."""
