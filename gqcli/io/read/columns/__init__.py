"""Second stage: which column means what, and its cells as ids, times or numbers."""
