"""Copying, hashing and syncing, and where the files of a run lie."""
