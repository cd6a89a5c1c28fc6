"""Each option, declared once. The command line and the Python functions are both made from these."""
