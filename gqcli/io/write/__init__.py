"""Rows to a table, CSV, JSON or Parquet, and forecasts to charts."""
