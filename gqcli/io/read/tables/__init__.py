"""What every stage shares: a table of cells, and what a cell or a column's name looks like."""
