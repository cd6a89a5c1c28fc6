"""The command line: one file for each command. Numerics are imported only once a command runs."""
