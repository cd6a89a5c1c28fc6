"""From files to Panels: bytes, then a table, the roles of its columns, values, and a grid of steps."""
