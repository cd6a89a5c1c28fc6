"""Rows to a table, CSV, JSON, Parquet, a workbook, a page or metrics, and forecasts to charts."""
