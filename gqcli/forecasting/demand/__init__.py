"""The demand to come: its rate, its seasons and its paths."""
