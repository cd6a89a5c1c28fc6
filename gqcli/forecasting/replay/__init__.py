"""Paths that repeat a series' own past, for the rests, lumps and empty spells that the models smooth over.

Panel -> past -> share of the paths, analogues -> paths, mixed with the model's -> rescues
"""
