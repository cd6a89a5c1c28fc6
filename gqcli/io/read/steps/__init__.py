"""Last stage: the step of each series, and its rows on that step, as Panels."""
