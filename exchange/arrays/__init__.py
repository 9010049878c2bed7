"""Labelled arrays, in which all file formats meet."""
