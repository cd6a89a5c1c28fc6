"""First stage: from the bytes of each format to a table."""
