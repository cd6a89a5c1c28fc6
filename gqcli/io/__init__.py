"""Files in and out: text to table to Panel, and rows to table, CSV, JSON, Parquet or chart."""
