"""Whole jobs, from sources to rows. The commands and the Python API both call these."""
