"""A single-server queue with autocorrelated service times (Roth and Prabhu)."""
