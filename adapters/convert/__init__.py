"""Conversions as steps of a run: formats, mappings, units and years."""
