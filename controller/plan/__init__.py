"""From a config to the steps of each year, and all that can be checked before the first launch."""
