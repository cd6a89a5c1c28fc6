"""Third stage: the rows of each series, gathered, ordered and checked."""
