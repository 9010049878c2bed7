"""Where a file or variable came from, and what used it."""
