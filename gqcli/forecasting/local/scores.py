"""The normal scores at which a forecast's quantiles are estimated."""

import numpy as np
from scipy.special import ndtr, stdtrit

SPACING = 0.8
SCORES = SPACING * np.arange(-3, 4)
MIDDLE = len(SCORES) // 2
CHANCES = ndtr(SCORES)

STUDENT = stdtrit(5, CHANCES) * 3 * np.pi / (4 * np.sqrt(5))
"""The quantiles of Student's t with 5 degrees of freedom, scaled to a mean absolute value of 1."""
