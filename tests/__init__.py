"""A regular package, so that a `tests` installed by some dependency cannot take its place."""
