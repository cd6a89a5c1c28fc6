"""Overflow of a buffer fed by Gaussian input (Choe and Shroff)."""
