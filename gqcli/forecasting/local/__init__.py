"""The default method: how each series has really moved, over each horizon, gives the law its numbers.

    Panel -> moves -> season -> memory, volatility -> regression and spread at each knot -> fan -> walls

Past `moves`, arrays are single precision, in units of the series' own typical change.
"""
