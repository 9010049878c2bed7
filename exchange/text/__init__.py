"""Text as people save and read it."""
