"""Reads what a model wrote, and checks it against its contract and the step before."""
