"""A regular package, so that a `benchmarks` installed by some dependency cannot take its place."""
