"""The world that the report, the LPJmL conversions and the built-in models share: labels, data and fitted trends."""
