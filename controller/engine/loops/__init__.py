"""Models that are repeated within a year until they agree."""
