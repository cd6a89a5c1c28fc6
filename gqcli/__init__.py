"""Forecast a stock level: where it will be, the chance that it runs out, and how much to add."""

__version__ = "0.1.0"
