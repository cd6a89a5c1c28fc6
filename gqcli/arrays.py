"""Names for the kinds of array in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.floating]
"""Single precision, for speed. The type is wider because numpy's own annotations promote quotients."""
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
